"""A way of measuring hum: what it takes from the bench, and how that becomes a figure."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Protocol, TypedDict

from humbench.sdk.chain import Curve, Response
from humbench.sdk.roles import Spectrum, Trace

if TYPE_CHECKING:
    from humbench.plan.model import Bench

COVERAGE_FACTOR = 2.0

Use = Literal["hum", "tone", "sidebands", "envelope"]


class Readings(TypedDict, total=False):
    """result.schema.json describes each."""

    va_v: float
    vb_v: float
    expected_step_v: float
    carried_step_doubt_db: float
    cycles_asked: int
    cycles: int
    vpp_v: float
    vhum_v: float
    unaveraged_v: float
    few_sweeps_v: float
    noise_v: float
    tone_v: float
    low_tone_v: float
    pickup_v: float
    vref_v: float
    vref_screen_v: float
    period_s: float
    am_depth: float
    tone_hz: float
    line_hz: float
    carrier_dbm: float
    sidebands_dbm: list[float]
    sidebands_dbc: list[float | None]
    carrier_offset_hz: float
    noise_dbc_hz: float
    phase_modulation_db: float | None
    phase_modulation_deg: float | None
    levels_dbm: list[float]
    levels_v: list[float]
    attenuated_db: float
    attenuated_v: float
    attenuator_held: bool
    rates_hz: list[float]
    generator_dbm: float
    input_dbmv: float
    attenuation_db: float | None
    current_a: float
    voltage_v: float
    temperature_c: float
    current_read_at: str
    temperature_read_at: str


@dataclass
class Measurement:
    """What the instruments gave. A person at a screen gives readings where others give traces."""

    readings: Readings = field(default_factory=Readings)
    traces: dict[str, Trace] = field(default_factory=dict)
    spectrum: Spectrum | None = None


class MethodBench(Protocol):
    """The bench at one point, with its cables, current and temperature in place."""

    @property
    def line_hz(self) -> float: ...

    @property
    def cycles(self) -> int:
        """How many line cycles to average: the plan's, or fewer while an adaptive point looks."""

    def begin(self, *, may_stay_low: bool = False) -> Measurement:
        """Tune, and level at the calibration voltage, or a little under it if that is allowed."""

    def read_hum(self, into: Measurement, name: Literal["vpp_v", "vhum_v"] = "vpp_v") -> None:
        """The trace `hum`, as the plan's acquisition takes it; from a screen, that reading."""

    def read_step(self, into: Measurement) -> None:
        """`vb_v`, 1 dB down. It comes last. An adaptive point may carry an earlier step over."""

    def read_tone(self, into: Measurement) -> None:
        """The trace `reference` of 0.5 % AM at 400 Hz; from a screen, `vref_v`."""

    def read_sidebands(self, into: Measurement, offsets_hz: Sequence[float]) -> None:
        """`spectrum`; from a screen, `carrier_dbm` and `sidebands_dbm` at these offsets."""

    def read_envelope(self, into: Measurement) -> None:
        """The traces `envelope`, in volts, and `phase`, in radians, of an I/Q record."""


@dataclass(frozen=True)
class Setup:
    """What is known of the bench when a measurement is analysed."""

    line_hz: float
    bench: "Bench"  # of which `preamp_gain`, `step_db` and `filter` are public
    analyzer_depth: float | None = None  # the 0.5 % tone's, as an analyzer measured it here
    curve: Curve | None = None  # the detector's, where the bench could measure it
    response: Response | None = None  # likewise; it outranks `bench.filter`


@dataclass
class Budget:
    """Standard uncertainties in dB, by source."""

    entries: dict[str, float] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)

    @property
    def expanded_db(self) -> float:
        return COVERAGE_FACTOR * math.hypot(*self.entries.values())

    def add(self, source: str, standard_db: float, *, assumed: bool = False) -> None:
        self.entries[source] = math.hypot(self.entries.get(source, 0.0), standard_db)
        if assumed and source not in self.assumed:
            self.assumed.append(source)

    def plus(self, others: Mapping[str, float]) -> "Budget":
        budget = Budget(dict(self.entries), list(self.assumed))
        for source, standard_db in others.items():
            budget.add(source, standard_db)
        return budget


@dataclass
class Figures:
    readings: Readings
    hum_db: float
    budget: Budget  # of the harmonic figure, if there is one
    harmonic_db: float | None = None
    least_db: float | None = None  # given when hum_db is only an upper bound
    most_db: float | None = None  # given when the hum may be above hum_db; inf if nothing bounds it
    biases_db: dict[str, float] = field(default_factory=dict)  # known, but left in hum_db
    harmonics_db: list[float | None] | None = None
    disturbance: dict[str, float] | None = None
    flags: list[str] = field(default_factory=list)
    above_1khz: dict[str, float] | None = None
    tone_error_db: float = 0.0  # of this point's own tone, against the detector's curve


@dataclass(frozen=True)
class Method:
    name: str  # as plans give it
    version: int  # raise it whenever `analyse` would give another figure
    title: str
    acquire: Callable[[MethodBench], Measurement]  # it may be called again after a fault
    analyse: Callable[[Measurement, Setup], Figures]  # pure: `verify` calls it again
    uses: tuple[Use, ...] = ("hum",)  # which `read_` calls it makes; this sets its roles and time
    label: str = ""  # a few letters, for tables
    clause: str = ""  # of the standard; a method that has none is recorded as a deviation
