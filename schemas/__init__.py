"""JSON Schemas for humbench's files."""
