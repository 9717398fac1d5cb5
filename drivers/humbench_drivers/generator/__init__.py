"""Drivers for the generator."""
