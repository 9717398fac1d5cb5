"""Drivers for the power analyzer."""

from humbench.sdk import Driver
from humbench_drivers.power_analyzer.chroma_66200 import Chroma66200
from humbench_drivers.power_analyzer.yokogawa_wt300 import YokogawaWt300

DRIVERS = [
    Driver(
        "yokogawa-wt300",
        "power_analyzer",
        ("WT310", "WT310E", "WT310EH"),
        YokogawaWt300,
        "public material",
    ),
    Driver("chroma-66200", "power_analyzer", ("66202", "66205"), Chroma66200, "public material"),
]
