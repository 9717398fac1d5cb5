"""What the oscilloscope dialects share: which lead is where, and the acquisition under way."""

import math
import re
from typing import ClassVar

import numpy as np

from humbench_sim.instrument import Instrument
from humbench_sim.physics import video
from humbench_sim.physics.digitizer import Acquisition, Setup
from humbench_sim.physics.shapes import Reals
from humbench_sim.settings import Refusal

_HARMLESS_HOLDOFF_S = 1e-3


def channels(prefix: str) -> str:
    return " ".join(f"{prefix}{number}" for number in range(1, 5))


class Scope(Instrument):
    """The hum is on the bench file's channel. The generator's tone is on every other input."""

    numbers = range(1, 5)
    divisions: ClassVar[int] = 10
    reach_divisions: ClassVar[float] = 4.0
    codes_per_division: ClassVar[float] = 32.0

    starved = False  # the next acquisition gets no trigger
    acquisition: Acquisition | None = None
    _held: Acquisition | None = None  # the last one that put a sweep on the screen
    _last_poll = ("", 0.0)  # the message, and when it was done

    @property
    def lead(self) -> int:
        return int(self.world.simulation.options.get(self.role, {}).get("channel", 1))

    @property
    def running(self) -> bool:
        return self.acquisition is not None and self.acquisition.running

    @property
    def sweeps_done(self) -> int:
        return self.acquisition.done if self.acquisition else 0

    def window_s(self) -> float:
        return float(self.state["timebase"] * self.divisions)

    def start_s(self) -> float:
        return float(self.state.get("delay", 0.0) - self.window_s() / 2)

    def averages(self) -> int:
        return round(self.state["averages"]) if self.state["type"] in ("AVE", "AVER") else 1

    def is_high_resolution(self) -> bool:
        return self.state["type"] in ("HRES", "HIR")

    def trigger_level_v(self) -> float:
        return float(self.state["level"])

    def restart(self) -> None:
        self.acquisition = self._held = None
        super().restart()

    def make_untidy(self, random: np.random.Generator) -> None:
        self.stop()
        super().make_untidy(random)
        if random.integers(2):
            self.acquire()

    def execute(self, line: str) -> bytes | None:
        """A client that waits by the wall clock lets no virtual time pass, so its polls do."""
        is_virtual = self.world.simulation.settings.get("clock") != "real"
        if is_virtual and self.running and self._last_poll == (line, self.world.now()):
            self.spend(self.window_s())
        reply = super().execute(line)
        self._last_poll = line, self.busy_until_s
        return reply

    def drive(self) -> None:
        """A change to the front panel begins the acquisition again."""
        if self.acquisition and self.running and self.acquisition.setup != self._setup():
            self.acquire(self._sweeps)

    def acquire(self, sweeps: float = math.inf) -> None:
        self.stop()
        self.world.settle()
        video.forget_the_past(self.world)
        self._sweeps = sweeps
        self.acquisition = Acquisition(self.world, self._setup(), sweeps, starved=self.starved)
        self.starved = False

    def stop(self) -> None:
        if self.acquisition:
            self.acquisition.stop()
            self._held = self.acquisition if self.acquisition.done else self._held

    def await_acquisition(self) -> None:
        if self.acquisition and self.running:
            self.busy_until_s = max(self.busy_until_s, self.acquisition.ends_s)

    def hang_up(self) -> None:
        """This stands in for the device clear that ends a wait with no trigger."""
        if math.isinf(self.busy_until_s):
            self.busy_until_s = self.world.now()
            self.stop()

    def shown(self) -> Acquisition:
        """Until a new sweep ends, the screen keeps the old one."""
        shown = self.acquisition if self.sweeps_done else self._held
        if shown is None:
            raise Refusal(-230, "Data corrupt or stale")
        return shown

    def volts(self, source: str | int, points: int) -> Reals:
        volts = self.shown().volts(points)
        return volts if str(source).endswith(str(self.lead)) else np.zeros(points)

    def codes(self, source: str | int, points: int, per_division: float) -> Reals:
        """Counted from the middle of the screen."""
        setup = self.shown().setup
        divisions = (self.volts(source, points) - setup.centre_v) / setup.scale_v
        return np.round(divisions * per_division)

    def _misses_triggers(self) -> bool:
        """Each of these would keep a sweep from ending in any useful time."""
        state = self.state
        return bool(
            state.get("segmented") in (True, "SEGM")
            or state.get("holdoff", 0.0) > _HARMLESS_HOLDOFF_S
            or state.get("holds_off") == "TIME"
            or state.get("trigger_coupling") == "LFR"
        )

    def _setup(self) -> Setup:
        state, lead = self.state, self.lead
        terminated = state.get(f"input{lead}") in ("FIFT", "FIFTY", 50)
        source = state["trigger"]
        trigger = "line" if source in ("LINE", "AC") else "tone"
        if re.fullmatch(rf"\D+{lead}", source) or self._misses_triggers():
            trigger = "none"
        sign = -1.0 if state.get(f"inverted{lead}") in (True, "INV") else 1.0
        connected = state[f"coupling{lead}"] != "GND"
        return Setup(
            window_s=self.window_s(),
            start_s=self.start_s(),
            scale_v=state[f"scale{lead}"],
            reach_divisions=self.reach_divisions,
            codes_per_division=self.codes_per_division,
            centre_v=state[f"offset{lead}"],
            input_gain=sign * connected * state[f"probe{lead}"] * (0.5 if terminated else 1.0),
            trigger=trigger,
            trigger_level_v=self.trigger_level_v(),
            auto_trigger=state["sweep"] == "AUTO",
            averages=self.averages(),
            high_resolution=self.is_high_resolution(),
        )
