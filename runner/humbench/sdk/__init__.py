"""All that a plug-in imports. docs/writing-a-driver.md is its manual."""

from humbench.sdk.attenuator_range import AttenuatorRange
from humbench.sdk.clock import Clock, RealClock
from humbench.sdk.driver import Connection, Driver
from humbench.sdk.events import Event
from humbench.sdk.faults import (
    BenchFault,
    Doubtful,
    InstrumentFault,
    NoTrigger,
    OutOfRange,
    Overload,
    WrongInstrument,
)
from humbench.sdk.hooks import hookimpl
from humbench.sdk.link import Framing, Link
from humbench.sdk.methods import Budget, Figures, Measurement, Method, MethodBench, Setup
from humbench.sdk.operator import Operator, Prompt
from humbench.sdk.reporting import Reporter, Run
from humbench.sdk.roles import (
    Attenuator,
    Chamber,
    Generator,
    Instrument,
    IqAnalyzer,
    IqRecord,
    Load,
    Oscilloscope,
    PowerAnalyzer,
    PowerReading,
    ScreenAnalyzer,
    ScreenOscilloscope,
    Spectrum,
    SpectrumAnalyzer,
    Supply,
    Sweep,
    Switch,
    Trace,
    Voltmeter,
    Watchdog,
)
from humbench.sdk.scpi import ScpiInstrument
from humbench.sdk.scpi_supply import ScpiSupply
from humbench.sdk.simulation import (
    SIMULATED_MARK,
    DutOutline,
    PathOutline,
    Simulation,
    VirtualBench,
)
from humbench.sdk.yaml_drivers import yaml_driver

# Rises when something is added. Nothing is taken away.
SDK_VERSION = 2

__all__ = [
    "SDK_VERSION",
    "SIMULATED_MARK",
    "Attenuator",
    "AttenuatorRange",
    "BenchFault",
    "Budget",
    "Chamber",
    "Clock",
    "Connection",
    "Doubtful",
    "Driver",
    "DutOutline",
    "Event",
    "Figures",
    "Framing",
    "Generator",
    "Instrument",
    "InstrumentFault",
    "IqAnalyzer",
    "IqRecord",
    "Link",
    "Load",
    "Measurement",
    "Method",
    "MethodBench",
    "NoTrigger",
    "Operator",
    "Oscilloscope",
    "OutOfRange",
    "Overload",
    "PathOutline",
    "PowerAnalyzer",
    "PowerReading",
    "Prompt",
    "RealClock",
    "Reporter",
    "Run",
    "ScpiInstrument",
    "ScpiSupply",
    "ScreenAnalyzer",
    "ScreenOscilloscope",
    "Setup",
    "Simulation",
    "Spectrum",
    "SpectrumAnalyzer",
    "Supply",
    "Sweep",
    "Switch",
    "Trace",
    "VirtualBench",
    "Voltmeter",
    "Watchdog",
    "WrongInstrument",
    "hookimpl",
    "yaml_driver",
]
