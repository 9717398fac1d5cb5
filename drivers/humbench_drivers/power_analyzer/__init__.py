"""Drivers for the power analyzer."""
