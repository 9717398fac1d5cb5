"""Drivers for the switch."""
