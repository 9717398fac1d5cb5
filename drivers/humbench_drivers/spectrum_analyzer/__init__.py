"""Drivers for the spectrum analyzer."""
