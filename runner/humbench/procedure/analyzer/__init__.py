"""The receiving chain that is a signal analyzer alone."""
