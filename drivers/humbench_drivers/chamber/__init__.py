"""Drivers for the chamber."""

from humbench.sdk import Driver
from humbench_drivers.chamber.espec_p300 import EspecP300
from humbench_drivers.chamber.watlow_f4t import WatlowF4t

DRIVERS = [
    Driver("watlow-f4t", "chamber", ("F4T",), WatlowF4t, "manual", ("cascade", "fahrenheit_only")),
    Driver(
        "espec-p300", "chamber", ("P300", "SCP-220"), EspecP300, "public material", ("address",)
    ),
]
