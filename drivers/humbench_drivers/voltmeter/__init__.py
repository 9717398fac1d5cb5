"""Drivers for the voltmeter."""
