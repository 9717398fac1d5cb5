"""Drivers for the voltmeter."""

from humbench.sdk import Driver
from humbench_drivers.voltmeter.keysight_34400 import Fluke8845A, Keysight34400

DRIVERS = [
    Driver(
        "keysight-34400",
        "voltmeter",
        ("34401A", "34460A", "34461A", "34465A"),
        Keysight34400,
        "public material",
    ),
    Driver("fluke-8845a", "voltmeter", ("8845A", "8846A"), Fluke8845A, "recall"),
]
