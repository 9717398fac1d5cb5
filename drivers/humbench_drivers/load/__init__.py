"""Drivers for the load."""
