"""Drivers for the load."""

from humbench.sdk import Driver
from humbench_drivers.load.chroma_63800 import Chroma63800

DRIVERS = [Driver("chroma-63800", "load", ("63802", "63803", "63804"), Chroma63800, "manual")]
