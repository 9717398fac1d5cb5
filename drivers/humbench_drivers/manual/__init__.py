"""A person in any role."""

from humbench.sdk import Driver
from humbench_drivers.manual import meters, power, rf

DRIVERS = [
    Driver("manual", role, ("any",), create)
    for role, create in {
        "generator": rf.Generator,
        "oscilloscope": meters.Oscilloscope,
        "voltmeter": meters.Voltmeter,
        "attenuator": rf.Attenuator,
        "supply": power.Supply,
        "load": power.Load,
        "power_analyzer": meters.PowerAnalyzer,
        "chamber": power.Chamber,
        "switch": rf.Switch,
        "spectrum_analyzer": meters.SpectrumAnalyzer,
    }.items()
]
