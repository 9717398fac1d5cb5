"""The bench's state, and the levels and currents that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from humbench.sdk import DutOutline, Simulation
from humbench_sim.physics import shapes
from humbench_sim.physics.chamber import Chamber
from humbench_sim.physics.detector import Detector
from humbench_sim.physics.dut import REFERENCE_A, Dut
from humbench_sim.physics.line import Line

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
    hz: float = 60.0
    load_ohms: float = math.inf  # while the load is off
    surge: float = 1.0
    fault_ohms: float = math.inf


@dataclass
class Actual:
    """What the bench really has, where a bench file declares or assumes a value."""

    preamp_gain: float
    filter_corner: float
    coupling: float = 0.0
    step: float = 1.0
    am_depth: float = 0.005
    voltmeter: float = 0.0
    oscilloscope: float = 0.0
    load: float = 0.02
    spectrum_analyzer: float = 0.0


@dataclass(frozen=True)
class Detected:
    """The detector's output, and the modulation that rides on it (peak-to-peak over the mean)."""

    dc_v: float
    volts_per_modulation: float
    dut_swing: float
    floor_swing: float
    am_depth: float
    am_hz: float
    supply_hz: float
    preamp_gain: float


@dataclass
class Abuse:
    """The worst that the DUT and the operator were put through."""

    input_over_limit_db: float = -math.inf
    amps: float = 0.0
    live_recablings: int = 0
    switch_ons: list[float] = field(default_factory=list)


class World:
    def __init__(self, simulation: Simulation, now: Callable[[], float]) -> None:
        settings = simulation.settings
        self.simulation, self.now = simulation, now
        self.seed: int = settings.get("seed", 0)
        self.carrier, self.power, self.chamber = Carrier(), Power(), Chamber()
        self.line = Line(**settings.get("line", {}))
        self.detector = Detector(**settings.get("detector", {}))
        declared = {
            "preamp_gain": simulation.preamp_gain,
            "filter_corner": simulation.filter_corner_hz,
        }
        self.actual = Actual(**{**declared, **settings.get("actual", {})})
        self.attenuation_db = 0.0
        self.switch_position = 1
        self.abuse = Abuse()
        self.history: list[tuple[float, Detected]] = []
        self._was_on = False
        self.fit(simulation.dut)

    def fit(self, outline: DutOutline | None) -> None:
        """Put a DUT that suits this plan on the bench."""
        settings = self.simulation.settings
        self.dut = Dut(settings.get("dut", {}), outline)
        self.path: str | None = next(iter(self.dut.paths))  # None is the jumper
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
        self.path = path

    def settle(self) -> None:
        """Call this after every change, so that a sweep under way sees it."""
        detected, abuse = self.detected(), self.abuse
        if not self.history or self.history[-1][1] != detected:
            self.history.append((self.now(), detected))
        if self.path is not None:
            abuse.amps = max(abuse.amps, self.amps)
            over_db = self.input_dbmv - self.dut.paths[self.path].max_input_dbmv
            abuse.input_over_limit_db = max(abuse.input_over_limit_db, over_db)
        if self.power.on and not self._was_on:
            abuse.switch_ons.append(self.now())
        self._was_on = self.power.on

    @property
    def volts(self) -> float:
        return self.power.volts * self.power.surge if self.power.on else 0.0

    @property
    def own_amps(self) -> float:
        return self.dut.own_a if self.path is not None and self.power.on else 0.0

    @property
    def amps(self) -> float:
        siemens = 1 / (self.power.load_ohms + _WIRING_OHMS) + 1 / self.power.fault_ohms
        return self.volts * siemens + self.own_amps

    def ohms_for(self, amps: float) -> float:
        """The load that makes the power analyzer show this current."""
        return self.power.volts / max(amps - self.own_amps, 1e-6) - _WIRING_OHMS

    @property
    def trigger_hz(self) -> float | None:
        hz = self.carrier.trigger_hz
        locked = self.simulation.settings.get("trigger_locked", True)
        return hz if hz is None or locked else hz + _FREE_RUNNING_HZ

    @property
    def input_dbmv(self) -> float:
        if not self.carrier.on:
            return -math.inf
        dbm = _STEP_PIVOT_DBM + (self.carrier.dbm - _STEP_PIVOT_DBM) * self.actual.step
        return dbm + DBMV_AT_0_DBM - self.simulation.input_loss_db

    @property
    def output_dbmv(self) -> float:
        if self.path is None:
            return self.input_dbmv
        path = self._switched_path(self.path)
        if path not in self.dut.paths:
            return self.input_dbmv + _ISOLATION_DB
        return self.input_dbmv + self.dut.gain_db(path, self.carrier.hz, powered=self.power.on)

    def detected(self) -> Detected:
        carrier, settings = self.carrier, self.simulation.settings
        dbmv = self.output_dbmv - self.attenuation_db + self._post_gain_db
        envelope_v = math.sqrt(2) * 10 ** (dbmv / 20) / 1000
        dut_swing, amps = 0.0, self.amps
        if self.path is not None and self.power.on:
            celsius = round(self.chamber.celsius(self.now()), 1)
            dut_swing = shapes.swing(min(self.dut.hum_db(carrier.hz, amps, celsius), -6.0))
        return Detected(
            self.detector.output_v(envelope_v, carrier.hz),
            self.detector.volts_per_modulation(envelope_v, carrier.hz),
            dut_swing,
            # The combiners' own ferrites saturate too.
            shapes.swing(settings.get("floor", -92.0)) * (amps / REFERENCE_A) ** 2,
            carrier.am_depth * self.actual.am_depth / 0.005,
            carrier.am_hz,
            self.power.hz,
            self.actual.preamp_gain,
        )

    def modulation(self, detected: Detected) -> shapes.Phasors:
        """The supply's harmonics in the envelope, as shares of the carrier."""
        turn = self.simulation.settings.get("floor_phase", 20.0) / 360
        floor = shapes.harmonics("saturation", detected.supply_hz) * np.exp(
            2j * np.pi * turn * np.arange(1, shapes.HARMONICS + 1)
        )
        dut = shapes.harmonics(self.dut.shape, detected.supply_hz)
        return np.asarray(detected.dut_swing * dut + detected.floor_swing * floor)

    def _switched_path(self, cabled: str) -> str:
        source, _, port = cabled.partition(">")
        positions = self.simulation.switch_ports
        if port not in positions:
            return cabled
        chosen = (name for name, at in positions.items() if at == self.switch_position)
        return f"{source}>{next(chosen, '')}"
