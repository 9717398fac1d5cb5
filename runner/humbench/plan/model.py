"""A checked plan and bench file, in SI units. Levels are in dBmV and temperatures in °C."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal, Protocol

PortKind = Literal["rf", "power", "rf+power"]
Band = tuple[float, float]

CARRIERS_HZ = (200e3, 10e9)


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

    @property
    def passes_power_between_combiners(self) -> bool:
        ends = (self.power_from, self.power_to or "")
        return all(self.ports.get(port) == "rf+power" for port in ends)


@dataclass(frozen=True)
class PowerRoute:
    from_port: str
    to_port: str | None = None


@dataclass(frozen=True)
class Level:
    """One of input and output is given. The ceiling defaults to the input."""

    max_input_dbmv: float
    input_dbmv: float | None = None
    output_dbmv: float | None = None


@dataclass(frozen=True)
class Limit:
    """Each condition that is given must hold. Bands include their edges, and may end at 0 or inf.

    An edge that was written as excluded is the next float inside it.
    """

    max_db: float  # negative, however it was written
    band_hz: Band | None = None
    current_a: float | None = None
    path: str | None = None
    more_currents_a: tuple[float, ...] = ()
    temperatures_c: tuple[Band, ...] = ()
    supplies_v: tuple[float, ...] = ()

    @property
    def currents_a(self) -> tuple[float, ...]:
        return () if self.current_a is None else (self.current_a, *self.more_currents_a)

    @property
    def edges_hz(self) -> tuple[float, ...]:
        """The edges that can be measured: not excluded, and possible as a carrier."""
        closed = (hz for hz in self.band_hz or () if CARRIERS_HZ[0] <= hz <= CARRIERS_HZ[1])
        return tuple(dict.fromkeys(hz for hz in closed if float(f"{hz:.15g}") == hz))

    def holds_at(self, temperature_c: float | None) -> bool:
        if temperature_c is None or not self.temperatures_c:
            return not self.temperatures_c
        return any(low <= temperature_c <= high for low, high in self.temperatures_c)

    def covers(self, point: "Point") -> bool:
        return (
            self.path in (None, point.path)
            and (not self.band_hz or self.band_hz[0] <= point.frequency_hz <= self.band_hz[1])
            and (self.current_a is None or point.current_a in self.currents_a)
            and (not self.supplies_v or point.supply_v in self.supplies_v)
            and self.holds_at(point.temperature_c)
        )


@dataclass(frozen=True)
class SignalPath:
    """A way through the DUT, with the plan's level, frequencies and limits or its own."""

    from_port: str
    to_port: str
    level: Level
    frequencies_hz: tuple[float, ...]
    limits: tuple[Limit, ...] = ()
    # None stands for the plan's: ask Plan.currents_for, temperatures_for and dut_for.
    currents_a: tuple[float, ...] | None = None
    temperatures_c: tuple[float, ...] | None = None
    power: PowerRoute | None = None
    missed_stops_hz: tuple[float, ...] = ()  # each range's `stop` that is not measured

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
    acquisition: Literal["standard", "fast", "adaptive"] = "standard"
    estimator: Literal["standard", "harmonic"] = "standard"
    decision: Literal["simple", "guarded"] = "simple"
    source: bytes = field(default=b"", repr=False)  # the file, byte for byte
    more_supplies_v: tuple[float, ...] = ()
    outer_loop: Literal["path", "temperature"] = "path"
    calibration_lasts_s: float = 8 * 3600.0

    def path(self, name: str) -> SignalPath:
        return self._paths_by_name[name]

    @cached_property
    def _paths_by_name(self) -> dict[str, SignalPath]:
        return {path.name: path for path in self.paths}

    def dut_for(self, path: SignalPath) -> Dut:
        """The DUT with this path's power route."""
        if path.power is None:
            return self.dut
        return replace(self.dut, power_from=path.power.from_port, power_to=path.power.to_port)

    def currents_for(self, path: SignalPath) -> tuple[float, ...]:
        if path.power is not None and path.power.to_port is None:
            return ()
        if path.currents_a is not None:
            return path.currents_a
        return self.currents_a if path.power or self.dut.power_to is not None else ()

    def temperatures_for(self, path: SignalPath) -> tuple[float, ...]:
        return self.temperatures_c if path.temperatures_c is None else path.temperatures_c

    @property
    def supplies_v(self) -> tuple[float, ...]:
        return (self.supply_v, *self.more_supplies_v)

    @property
    def all_currents_a(self) -> tuple[float, ...]:
        return tuple(sorted({amps for path in self.paths for amps in self.currents_for(path)}))

    @property
    def all_temperatures_c(self) -> tuple[float, ...]:
        """In the order of the longest list."""
        lists = sorted(map(self.temperatures_for, self.paths), key=len, reverse=True)
        return tuple(dict.fromkeys(celsius for each in lists for celsius in each))

    @cached_property
    def jumper_dut(self) -> Dut:
        """The route that the run's one jumper stands in for: one that can load it, if any can."""
        duts = [self.dut_for(path) for path in self.paths] or [self.dut]
        return next((dut for dut in duts if dut.passes_power_between_combiners), duts[0])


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
    identity: str | None = None  # as the bench file gives it, whatever the instrument says


@dataclass(frozen=True)
class Part:
    """Something in the signal's way that no driver works."""

    identity: str | None = None
    calibration_due: date | None = None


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
    iq_linearity_db: float | None = None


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
    parts: Mapping[str, Part] = field(default_factory=dict)  # those with an identity or a date


class _Driver(Protocol):
    @property
    def options(self) -> Collection[str]: ...


class Catalog(Protocol):
    """The installed drivers, by role and name, and the plug-ins that could not be loaded."""

    @property
    def drivers(self) -> Mapping[tuple[str, str], _Driver]: ...

    @property
    def problems(self) -> Sequence[str]: ...
