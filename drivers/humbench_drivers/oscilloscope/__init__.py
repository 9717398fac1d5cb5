"""Drivers for the oscilloscope."""

from humbench.sdk import Driver
from humbench_drivers.oscilloscope import keysight_infiniivision

DRIVERS: list[Driver] = [keysight_infiniivision.DRIVER]
