"""A person in any role."""
