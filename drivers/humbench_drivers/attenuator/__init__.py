"""Drivers for the attenuator."""

from humbench.sdk import Driver
from humbench_drivers.attenuator.keysight_11713 import Keysight11713
from humbench_drivers.attenuator.minicircuits_rcdat import MiniCircuitsRcdat

DRIVERS = [
    Driver(
        "minicircuits-rcdat",
        "attenuator",
        ("RCDAT series", "RC4DAT series"),
        MiniCircuitsRcdat,
        "public material",
        ("channel",),
    ),
    Driver(
        "keysight-11713",
        "attenuator",
        ("11713B", "11713C"),
        Keysight11713,
        "public material",
        ("bank",),
    ),
]
