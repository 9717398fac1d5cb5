"""An oscilloscope's acquisition: triggering, clipping and quantising, and only then averaging."""

import math
from dataclasses import dataclass

import numpy as np

from humbench_sim.physics import video
from humbench_sim.physics.shapes import Reals
from humbench_sim.physics.world import World

_REARM_S = 0.001
_AUTO_TRIGGER_S = 0.0437
_NOISE_DIVISIONS = 0.025
_NOISE_V = 100e-6
_HIGH_RESOLUTION_GAIN = 16  # four more bits
_SAMPLES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Setup:
    """The front panel, in terms that every model shares. Volts are as the screen shows them."""

    window_s: float
    start_s: float  # of the first sample, from the trigger
    scale_v: float
    reach_divisions: float  # of the converter, each way
    codes_per_division: float
    centre_v: float = 0.0
    input_gain: float = 1.0  # the probe factor and the termination; 0 where no lead is
    trigger: str = "line"  # line, tone or none
    trigger_level_v: float = 0.0
    auto_trigger: bool = False
    averages: int = 1
    high_resolution: bool = False


class Acquisition:
    """It runs in the background, on the bench's clock, for `sweeps` sweeps or until stopped."""

    def __init__(self, world: World, setup: Setup, sweeps: float, *, starved: bool = False) -> None:
        self.setup = setup
        self._world, self._sweeps = world, sweeps
        self._seed = int(world.random(f"sweep at {world.now():.6f}").integers(2**63))
        self._first_s = self._period_s = math.inf
        self._records: dict[tuple[int, int], Reals] = {}
        trigger_hz = None if starved else self._trigger_hz()
        armed_s = world.now() + max(-setup.start_s, 0.0)
        if trigger_hz:
            self._first_s = math.ceil(armed_s * trigger_hz) / trigger_hz
            self._period_s = math.ceil((setup.window_s + _REARM_S) * trigger_hz) / trigger_hz
        elif setup.auto_trigger:
            self._first_s = armed_s + _AUTO_TRIGGER_S
            self._period_s = setup.window_s + _AUTO_TRIGGER_S

    @property
    def ends_s(self) -> float:
        if math.isinf(self._first_s):
            return math.inf
        return self._first_end_s + (self._sweeps - 1) * self._period_s

    @property
    def running(self) -> bool:
        return self.done < self._sweeps

    @property
    def done(self) -> int:
        since_s = self._world.now() - self._first_end_s + 1e-9
        return 0 if since_s < 0 else int(min(since_s // self._period_s + 1, self._sweeps))

    def stop(self) -> None:
        self._sweeps = self.done

    def volts(self, points: int) -> Reals:
        """The mean of the latest sweeps."""
        done = self.done
        if (done, points) not in self._records:
            numbers = np.arange(max(done - self.setup.averages, 0), done)
            random = np.random.default_rng([self._seed, done])
            batches = np.array_split(numbers, math.ceil(numbers.size * points / _SAMPLES_AT_ONCE))
            total = sum(self._digitise(batch, points, random).sum(axis=0) for batch in batches)
            self._records = {(done, points): np.asarray(total / numbers.size)}
        return self._records[done, points]

    @property
    def _first_end_s(self) -> float:
        return self._first_s + self.setup.start_s + self.setup.window_s

    def _trigger_hz(self) -> float | None:
        world, setup = self._world, self.setup
        if setup.trigger == "line":
            return world.live_line.mains_hz(world.power.hz)
        crosses = abs(setup.trigger_level_v) < world.carrier.trigger_v
        return world.trigger_hz if setup.trigger == "tone" and crosses else None

    def _digitise(self, numbers: np.ndarray, points: int, random: np.random.Generator) -> Reals:
        world, setup = self._world, self.setup
        triggers_s = self._first_s + self._period_s * numbers
        if setup.trigger == "line":
            for then, its in list(world.spans(triggers_s)):
                triggers_s[its] = then.line.crossings(triggers_s[its], then.supply_hz)
            if jitter_s := world.simulation.settings.get("trigger_jitter"):
                triggers_s += random.normal(0, jitter_s, numbers.size)
        interval_s = setup.window_s / points
        at_s = triggers_s[:, None] + (setup.start_s + interval_s * np.arange(points))
        volts = video.amplified_v(world, at_s, interval_s, random, smoothed=setup.high_resolution)
        volts *= setup.input_gain

        finer = _HIGH_RESOLUTION_GAIN if setup.high_resolution else 1
        noise_v = math.hypot(_NOISE_DIVISIONS * setup.scale_v, _NOISE_V) / finer
        volts += noise_v * random.standard_normal(at_s.shape, dtype=np.float32) - setup.centre_v
        step_v = setup.scale_v / setup.codes_per_division / finer
        reach_v = setup.reach_divisions * setup.scale_v
        return np.asarray(np.clip(np.round(volts / step_v) * step_v, -reach_v, reach_v)) + (
            setup.centre_v
        )
