"""A run at a terminal or on a pipe: what is shown, and the answers."""
