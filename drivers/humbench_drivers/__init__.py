"""The built-in drivers."""

from humbench.sdk import Driver, hookimpl
from humbench_drivers import (
    attenuator,
    chamber,
    generator,
    load,
    manual,
    oscilloscope,
    power_analyzer,
    spectrum_analyzer,
    supply,
    switch,
    voltmeter,
)

_PACKAGES = (
    generator,
    oscilloscope,
    voltmeter,
    attenuator,
    supply,
    load,
    power_analyzer,
    chamber,
    switch,
    spectrum_analyzer,
    manual,
)


@hookimpl
def humbench_drivers() -> list[Driver]:
    return [driver for package in _PACKAGES for driver in getattr(package, "DRIVERS", [])]
