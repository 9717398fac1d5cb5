"""Measurements taken by hand: oscilloscope exports and sheets of readings."""
