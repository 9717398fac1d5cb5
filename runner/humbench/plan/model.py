"""A checked plan and bench file, in SI units. Levels are in dBmV and temperatures in °C."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, Protocol

PortKind = Literal["rf", "power", "rf+power"]
Band = tuple[float, float]


@dataclass(frozen=True)
class Dut:
    model: str
    ports: Mapping[str, PortKind]
    power_from: str
    power_to: str | None = None
    max_current_a: float | None = None
    max_voltage_v: float | None = None
    min_temperature_c: float | None = None
    max_temperature_c: float | None = None


@dataclass(frozen=True)
class Level:
    """One of input and output is given. The ceiling defaults to the input."""

    max_input_dbmv: float
    input_dbmv: float | None = None
    output_dbmv: float | None = None


@dataclass(frozen=True)
class Limit:
    max_db: float  # negative, however it was written
    band_hz: Band | None = None
    current_a: float | None = None
    path: str | None = None


@dataclass(frozen=True)
class SignalPath:
    """A way through the DUT, with the plan's level, frequencies and limits or its own."""

    from_port: str
    to_port: str
    level: Level
    frequencies_hz: tuple[float, ...]
    limits: tuple[Limit, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.from_port}>{self.to_port}"


@dataclass(frozen=True)
class Plan:
    name: str
    dut: Dut
    paths: tuple[SignalPath, ...]
    methods: tuple[str, ...]
    supply_v: float
    line_hz: float
    currents_a: tuple[float, ...] = ()
    temperatures_c: tuple[float, ...] = ()
    warm_up_s: float = 0.0
    soak_s: float = 0.0
    averages: int = 64
    max_floor_db: float = -75.0
    acquisition: Literal["standard", "fast"] = "standard"
    estimator: Literal["standard", "harmonic"] = "standard"
    decision: Literal["simple", "guarded"] = "simple"
    source: bytes = field(default=b"", repr=False)  # the file, byte for byte


@dataclass(frozen=True, slots=True)
class Point:
    """One measurement that a plan asks for."""

    path: str
    frequency_hz: float
    current_a: float | None
    temperature_c: float | None
    method: str
    supply_v: float = 0.0


@dataclass(frozen=True)
class InstrumentEntry:
    driver: str
    resource: str | None = None
    timeout_s: float = 5.0
    calibration_due: date | None = None
    frequency_range_hz: Band | None = None
    max_current_a: float | None = None
    # What the driver gets: channel, trigger_channel, serial, step, max and the `options` mapping.
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Filter:
    corner_hz: float
    order: int = 1
    shape: Literal["rc", "butterworth"] = "rc"  # rc: equal poles, each at the corner
    high_pass_hz: float | None = None  # the AC coupling's corner


@dataclass(frozen=True)
class Tolerances:
    """Half-widths that the bench file declares: in dB, or as a fraction of the value."""

    step_db: float | None = None
    am_depth: float | None = None
    voltmeter: float | None = None
    preamp_gain: float | None = None
    oscilloscope: float | None = None
    detector_linearity_db: float | None = None
    filter_corner: float | None = None
    spectrum_analyzer_db: float | None = None


@dataclass(frozen=True)
class Bench:
    name: str
    instruments: Mapping[str, InstrumentEntry]  # by role
    input_loss_db: float
    preamp_gain: float
    filter: Filter
    step_db: float = 1.0  # measured size of the generator's 1 dB step
    am_depth: float | None = None  # measured depth at the 0.5 % setting, as a fraction
    tolerances: Tolerances = Tolerances()
    test_point_loss_db: float | None = None  # DUT output, dBmV = analyzer dBm + this + 48.75
    settle_s: float = 0.05  # wait after the RF changes, before a sweep
    ambient_c: float = 25.0
    trigger_output: bool = True  # the generator's AM tone is wired to the oscilloscope's trigger
    switch_ports: Mapping[str, int] = field(default_factory=dict)  # DUT port: switch position
    visa_library: str = "@py"
    simulation: Mapping[str, Any] | None = None  # not None on a virtual bench
    source: bytes = field(default=b"", repr=False)


class _Driver(Protocol):
    @property
    def options(self) -> Collection[str]: ...


class Catalog(Protocol):
    """The installed drivers, by role and name, and the plug-ins that could not be loaded."""

    @property
    def drivers(self) -> Mapping[tuple[str, str], _Driver]: ...

    @property
    def problems(self) -> Sequence[str]: ...
