"""Drivers for the supply."""
