"""A model's trend as a page."""
