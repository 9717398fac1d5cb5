"""Sheets of readings that were taken by hand."""
