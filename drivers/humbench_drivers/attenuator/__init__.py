"""Drivers for the attenuator."""
