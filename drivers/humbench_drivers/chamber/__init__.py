"""Drivers for the chamber."""
