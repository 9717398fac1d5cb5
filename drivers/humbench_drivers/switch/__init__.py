"""Drivers for the switch."""

from humbench.sdk import Driver
from humbench_drivers.switch.minicircuits_rc import MiniCircuitsRc

DRIVERS = [
    Driver(
        "minicircuits-rc",
        "switch",
        ("RC-nSPDT", "RC-nSP4T"),
        MiniCircuitsRc,
        "public material",
        ("switch",),
    )
]
