"""The bench's state, and the levels and currents that follow from it."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from humbench.sdk import DutOutline, Simulation
from humbench_sim.physics import shapes
from humbench_sim.physics.bursts import Bursts
from humbench_sim.physics.chamber import Chamber
from humbench_sim.physics.detector import Detector
from humbench_sim.physics.dut import REFERENCE_A, Dut
from humbench_sim.physics.heating import Heating
from humbench_sim.physics.levels import Levels
from humbench_sim.physics.line import Line, other_line_hz
from humbench_sim.physics.realism import with_realism
from humbench_sim.physics.upsets import Pickup, Upsets
from humbench_sim.physics.watch import Watch

DBMV_AT_0_DBM = 10 * math.log10(75e-3) + 60
_LEAST_POST_GAIN_DB = 25.0
_WANTED_AT_DETECTOR_DBMV = 59.0
_STEP_PIVOT_DBM = 5.0
_ISOLATION_DB = -80.0
_WIRING_OHMS = 0.05
_FREE_RUNNING_HZ = 1.7  # how far an unlocked LF oscillator is off


@dataclass
class Carrier:
    hz: float = 1e9
    dbm: float = -110.0
    on: bool = False
    am_depth: float = 0.0
    am_hz: float = 400.0
    trigger_hz: float | None = None  # of the LF output, when that is on
    trigger_v: float = 1.0
    attenuator_held: bool = False


@dataclass
class Power:
    on: bool = False
    volts: float = 0.0
    told_hz: float = 60.0
    load_ohms: float = math.inf  # as it is set; infinite while the load is off
    runs_at_other_hz: bool = False

    @property
    def hz(self) -> float:
        return other_line_hz(self.told_hz) if self.runs_at_other_hz else self.told_hz

    @hz.setter
    def hz(self, told_hz: float) -> None:
        self.told_hz = told_hz


@dataclass
class Actual:
    """What the bench really has, where a bench file declares or assumes a value."""

    preamp_gain: float
    filter_corner: float
    coupling: float = 0.0
    oscilloscope_coupling: float = 0.0
    step: float = 1.0
    am_depth: float = 0.005
    voltmeter: float = 0.0
    oscilloscope: float = 0.0
    load: float = 0.02
    load_drift: float = 0.0
    spectrum_analyzer: float = 0.0


@dataclass(frozen=True)
class Detected:
    """All that a sweep depends on, at one moment. A swing is a peak-to-peak over the mean."""

    dc_v: float
    volts_per_modulation: float
    dut_swing: float
    floor_swing: float
    am_depth: float
    am_hz: float
    supply_hz: float
    preamp_gain: float
    oscilloscope_gain: float
    low_pass_hz: float
    high_pass_hz: float
    line: Line
    pickup: Pickup | None  # with its level at the present current
    output_dbmv: float
    carrier_hz: float


@dataclass
class Abuse:
    """The worst that the DUT and the operator were put through."""

    input_over_limit_db: float = -math.inf
    amps: float = 0.0
    live_recablings: int = 0
    switch_ons: list[float] = field(default_factory=list)


class World:
    def __init__(self, simulation: Simulation, now: Callable[[], float]) -> None:
        settings = with_realism(simulation.settings)
        self.simulation, self._clock = replace(simulation, settings=settings), now
        self._as_of_s: float | None = None
        self.seed: int = settings.get("seed", 0)
        self.carrier, self.power, self.chamber = Carrier(), Power(), Chamber()
        self.line = Line(**settings.get("line", {}))
        self.detector = Detector(**settings.get("detector", {}))
        declared = {
            "preamp_gain": simulation.preamp_gain,
            "filter_corner": simulation.filter_corner_hz,
        }
        self.actual = Actual(**{**declared, **settings.get("actual", {})})
        self.levels = Levels(self.random("levels"), **settings.get("generator", {}))
        self.bursts = Bursts(self.seed, **settings.get("bursts", {}))
        self._heating = Heating()
        self.attenuation_db = 0.0
        self.switch_position = 1
        self.abuse = Abuse()
        self.history: list[tuple[float, Detected]] = []
        self.upsets, self.watch = Upsets(), Watch(now)
        self.recablings = 0
        self.units_db = [0.0]  # how each unit that was called for differs from its lot
        self._fitted_db = 0.0  # and the one that is really there
        self._stuck_position = self.switch_position
        self._slipped_cycles = 0.0
        self._was_on = False
        self.dut = Dut(settings.get("dut", {}), simulation.dut)
        self.path: str | None = next(iter(self.dut.paths))  # None is the jumper
        self.fit(simulation.dut)

    def now(self) -> float:
        return self._clock() if self._as_of_s is None else self._as_of_s

    @contextlib.contextmanager
    def as_of(self, moment_s: float) -> Iterator[None]:
        """Date these changes to a moment that the clock has jumped over."""
        self._as_of_s = max(moment_s, self.history[-1][0])
        try:
            yield
        finally:
            self._as_of_s = None

    def fit(self, outline: DutOutline | None) -> None:
        """Put a DUT that suits this plan on the bench. The same plan finds it as it was left."""
        settings = self.simulation.settings
        dut = Dut(settings.get("dut", {}), outline)
        if dut.outline != self.dut.outline:
            self.dut, self.path = dut, next(iter(dut.paths))
            dut.offset_db = self.units_db[-1]
        needed_db = _WANTED_AT_DETECTOR_DBMV - self.dut.lowest_output_dbmv()
        self._post_gain_db: float = settings.get(
            "post_amplifier_gain", max(needed_db, _LEAST_POST_GAIN_DB)
        )
        if not self.power.on:
            self.power.hz = self.dut.outline.line_hz
        self.settle()

    def random(self, stream: str) -> np.random.Generator:
        """Each instrument has its own noise, so that one's traffic cannot change another's."""
        return np.random.default_rng([self.seed, *stream.encode()])

    def connect(self, path: str | None) -> None:
        self.abuse.live_recablings += self.power.on or self.carrier.on
        self.recablings += 1
        self.path, self._fitted_db = path, self.dut.offset_db

    def call_for_next_unit(self) -> None:
        """It is on the bench once it is connected."""
        spread_db = self.simulation.settings.get("dut", {}).get("spread", 0.0)
        self.dut.offset_db = float(self.random(f"unit {len(self.units_db)}").normal(0, spread_db))
        self.units_db.append(self.dut.offset_db)

    def true_hum_db(
        self, hz: float, amps: float | None, celsius: float | None, unit: int = -1
    ) -> float:
        """Of the unit that should be there, whatever has gone wrong. A lot counts from 1."""
        hum_db = self.dut.hum_db(hz, amps or self.dut.own_a, 25.0 if celsius is None else celsius)
        return hum_db - self.dut.offset_db + self.units_db[unit]

    def upset(self, upsets: Upsets) -> None:
        before, chamber = self.upsets, self.chamber
        if upsets == before:
            return
        self.upsets = upsets
        self._slipped_cycles += (before.slip_hz - upsets.slip_hz) * self.now()
        if not before.switch_is_stuck:
            self._stuck_position = self.switch_position
        self.power.runs_at_other_hz = upsets.supply_is_other
        chamber.steer(chamber.set_point_c, self.now())
        chamber.reach, chamber.runs_away = upsets.chamber_reach, upsets.chamber_runs_away
        self.settle()

    def settle(self) -> None:
        """Call this after every change, so that a sweep under way sees it."""
        self._heating.carry(self.load_amps, self.now())
        detected, abuse = self.detected(), self.abuse
        if not self.history or self.history[-1][1] != detected:
            self.history.append((self.now(), detected))
        if (path := self.live_path) is not None:
            abuse.amps = max(abuse.amps, self.amps)
            over_db = self.input_dbmv - self.dut.paths[path].max_input_dbmv
            abuse.input_over_limit_db = max(abuse.input_over_limit_db, over_db)
        if self.power.on and not self._was_on:
            abuse.switch_ons.append(self.now())
        if self.power.on != self._was_on:
            self.watch.switched(on=self.power.on)
        self._was_on = self.power.on

    @property
    def live_path(self) -> str | None:
        return None if self.upsets.jumper_is_in else self.path

    @property
    def live_line(self) -> Line:
        nominal_hz = self.line.frequency or self.power.told_hz
        return replace(
            self.line,
            frequency=other_line_hz(nominal_hz) if self.upsets.mains_is_other else nominal_hz,
            supply_slip=self.line.supply_slip + self.upsets.slip_hz,
            supply_lead=self._slipped_cycles,
        )

    @property
    def volts(self) -> float:
        return self.power.volts * self.upsets.volts_factor if self.power.on else 0.0

    @property
    def own_amps(self) -> float:
        return self.dut.own_a if self.live_path is not None and self.power.on else 0.0

    @property
    def load_amps(self) -> float:
        return self.volts * self.upsets.load_factor * self._drift / self._loop_ohms

    @property
    def _loop_ohms(self) -> float:
        return self.power.load_ohms + _WIRING_OHMS

    @property
    def _drift(self) -> float:
        drift = self.actual.load_drift
        return 1 + drift * self._heating.warmth(self.now()) if drift else 1.0

    @property
    def amps(self) -> float:
        return self.load_amps + self.volts / self.upsets.short_ohms + self.own_amps

    def ohms_for(self, amps: float) -> float:
        """The load that makes the power analyzer show this current."""
        volts = self.power.volts * (self.upsets.load_factor or 1.0) * self._drift
        return volts / max(amps - self.own_amps, 1e-6) - _WIRING_OHMS

    @property
    def trigger_hz(self) -> float | None:
        hz = self.carrier.trigger_hz
        locked = self.simulation.settings.get("trigger_locked", True)
        return hz if hz is None or locked else hz + _FREE_RUNNING_HZ

    @property
    def input_dbmv(self) -> float:
        carrier = self.carrier
        error_db = self.levels.error_db(carrier.dbm, held=carrier.attenuator_held)
        if not carrier.on:
            return -math.inf
        dbm = _STEP_PIVOT_DBM + (carrier.dbm - _STEP_PIVOT_DBM) * self.actual.step + error_db
        return dbm + DBMV_AT_0_DBM - self.simulation.input_loss_db

    @property
    def output_dbmv(self) -> float:
        if (cabled := self.live_path) is None:
            return self.input_dbmv
        path = self._switched_path(cabled)
        if path not in self.dut.paths:
            return self.input_dbmv + _ISOLATION_DB
        return self.input_dbmv + self.dut.gain_db(path, self.carrier.hz, powered=self.power.on)

    def detected(self) -> Detected:
        carrier, settings = self.carrier, self.simulation.settings
        upsets, output_dbmv = self.upsets, self.output_dbmv
        dbmv = output_dbmv - self.attenuation_db + self._post_gain_db
        envelope_v = math.sqrt(2) * 10 ** (dbmv / 20) / 1000
        dut_swing, amps = 0.0, self.amps
        if self.live_path is not None and self.power.on:
            celsius = round(self.chamber.celsius(self.now()), 1)
            hum_db = self.dut.hum_db(carrier.hz, amps, celsius) - self.dut.offset_db
            hum_db += self._fitted_db + 20 * math.log10(max(upsets.hum_factor, 1e-9))
            dut_swing = shapes.swing(min(hum_db, -6.0))
        return Detected(
            self.detector.output_v(envelope_v, carrier.hz),
            self.detector.volts_per_modulation(envelope_v, carrier.hz),
            dut_swing,
            # The combiners' own ferrites saturate too.
            shapes.swing(settings.get("floor", -92.0)) * (amps / REFERENCE_A) ** 2,
            carrier.am_depth * self.actual.am_depth / 0.005,
            carrier.am_hz,
            self.power.hz,
            self.actual.preamp_gain * upsets.preamp_factor,
            (1 + self.actual.oscilloscope) * upsets.oscilloscope_factor,
            upsets.low_pass_hz or self.actual.filter_corner,
            upsets.high_pass_hz,
            self.live_line,
            self._pickup_at(amps),
            output_dbmv,
            carrier.hz,
        )

    def spans(self, at_s: shapes.Reals) -> Iterator[tuple[Detected, Any]]:
        """Each state that the bench was in at these moments, with an index to its own."""
        first_s, last_s = at_s.min(), at_s.max()
        changes = [-math.inf, *(since_s for since_s, _ in self.history[1:]), math.inf]
        for (_, detected), since_s, until_s in zip(
            self.history, changes, changes[1:], strict=False
        ):
            if since_s <= first_s and last_s < until_s:
                yield detected, ...
            elif since_s <= last_s and first_s < until_s:
                yield detected, (at_s >= since_s) & (at_s < until_s)

    def modulation(self, detected: Detected) -> shapes.Phasors:
        """The supply's harmonics in the envelope, as shares of the carrier."""
        turn = self.simulation.settings.get("floor_phase", 20.0) / 360
        floor = shapes.harmonics("saturation", detected.supply_hz) * np.exp(
            2j * np.pi * turn * np.arange(1, shapes.HARMONICS + 1)
        )
        total = detected.dut_swing * self.dut.harmonics(detected.supply_hz)
        total[: floor.size] += detected.floor_swing * floor
        return total

    def phase_modulation(self, detected: Detected) -> shapes.Phasors:
        """The same harmonics in the carrier's phase, in radians. A detector does not see them."""
        hum = detected.dut_swing * self.dut.harmonics(detected.supply_hz)
        return hum * self.dut.phase_over_amplitude

    def _pickup_at(self, amps: float) -> Pickup | None:
        pickup = self.upsets.pickup
        if pickup is None or self.live_path is None:
            return None
        growth_db = pickup.current_slope_db * math.log2(max(amps, 1e-6) / REFERENCE_A)
        return replace(pickup, level_db=min(pickup.level_db + growth_db, -6.0))

    def _switched_path(self, cabled: str) -> str:
        source, _, port = cabled.partition(">")
        positions = self.simulation.switch_ports
        if port not in positions:
            return cabled
        made = self._stuck_position if self.upsets.switch_is_stuck else self.switch_position
        chosen = (name for name, at in positions.items() if at == made)
        return f"{source}>{next(chosen, '')}"
