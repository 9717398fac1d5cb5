"""Drivers for the supply."""

from humbench.sdk import Driver
from humbench_drivers.supply.chroma_61500 import Chroma61500
from humbench_drivers.supply.keysight_ac6800 import KeysightAc6800

DRIVERS = [
    Driver(
        "chroma-61500", "supply", ("61500 series", "61600 series"), Chroma61500, "public material"
    ),
    Driver("keysight-ac6800", "supply", ("AC6800B series",), KeysightAc6800, "recall"),
]
