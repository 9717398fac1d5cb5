"""The ways in which a virtual instrument can be reached."""
