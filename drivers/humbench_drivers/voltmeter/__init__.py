"""Drivers for the voltmeter."""

from pathlib import Path

from humbench.sdk import Driver, yaml_driver
from humbench_drivers.voltmeter.keysight_34400 import Fluke8845A, Keysight34400


def _from_file(name: str, model: str) -> Driver:
    """The file is read only when the driver is used, which keeps every command's start quick."""
    file = Path(__file__).with_name(f"{name}.yaml")
    return Driver(
        name,
        "voltmeter",
        (model,),
        lambda connection: yaml_driver(file).create(connection),
        "public material",
    )


DRIVERS = [
    Driver(
        "keysight-34400",
        "voltmeter",
        ("34401A", "34460A", "34461A", "34465A"),
        Keysight34400,
        "public material",
    ),
    Driver("fluke-8845a", "voltmeter", ("8845A", "8846A"), Fluke8845A, "public material"),
    _from_file("keithley-2000", "2000"),
    _from_file("keithley-dmm6500", "DMM6500"),
]
