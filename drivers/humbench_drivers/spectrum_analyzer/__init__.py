"""Drivers for the spectrum analyzer."""

from humbench.sdk import Driver

DRIVERS: list[Driver] = []
