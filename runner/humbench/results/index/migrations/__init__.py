"""The steps that bring a database to the shape in tables.py. A released step never changes."""
