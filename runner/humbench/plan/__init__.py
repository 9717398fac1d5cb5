"""Plans and bench files: read, validate, expand into points."""
