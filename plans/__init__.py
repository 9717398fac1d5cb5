"""Example plans and bench files."""
