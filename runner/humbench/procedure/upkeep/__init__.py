"""Work on a bench with no plan: checking it, and switching it off."""
