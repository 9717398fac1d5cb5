"""Drivers for the oscilloscope."""
