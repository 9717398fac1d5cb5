"""Drivers for the spectrum analyzer."""

from humbench.sdk import Driver
from humbench_drivers.spectrum_analyzer import keysight_xseries, rs_fsv

DRIVERS: list[Driver] = [keysight_xseries.DRIVER, rs_fsv.DRIVER]
