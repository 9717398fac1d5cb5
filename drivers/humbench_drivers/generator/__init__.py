"""Drivers for the generator."""

from humbench.sdk import Driver
from humbench_drivers.generator import keysight_mxg

DRIVERS: list[Driver] = [keysight_mxg.DRIVER]
