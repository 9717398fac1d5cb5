"""A pytest suite that holds a driver to its role."""
