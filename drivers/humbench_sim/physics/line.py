"""The phase of the mains, and of the supply that feeds the DUT. Phases are in cycles."""

from dataclasses import dataclass

import numpy as np

from humbench_sim.physics.shapes import Reals


def other_line_hz(hz: float) -> float:
    return 60.0 if hz < 55 else 50.0


@dataclass
class Line:
    frequency: float | None = None  # None: the same as the supply is set to
    offset: float = 0.0
    supply_slip: float = 0.0
    supply_lead: float = 0.0  # keeps the supply's phase unbroken when its slip changes
    wander: tuple[Reals, Reals] | None = None  # seconds, and the phase to add; it repeats

    def mains_hz(self, supply_hz: float) -> float:
        return (self.frequency or supply_hz) + self.offset

    def running_hz(self, supply_hz: float) -> float:
        return supply_hz + self.offset + self.supply_slip

    def mains_phase(self, at_s: Reals, supply_hz: float) -> Reals:
        return self._wandering(at_s, self.mains_hz(supply_hz))

    def supply_phase(self, at_s: Reals, supply_hz: float) -> Reals:
        return self._wandering(at_s, self.running_hz(supply_hz)) + self.supply_lead

    def crossings(self, near_s: Reals, supply_hz: float) -> Reals:
        """The moments, nearest to these, at which a cycle of the mains begins."""
        for _ in range(2 if self.wander else 1):
            phase = self.mains_phase(near_s, supply_hz)
            near_s = near_s - (phase - np.round(phase)) / self.mains_hz(supply_hz)
        return near_s

    def _wandering(self, at_s: Reals, hz: float) -> Reals:
        if self.wander is None:
            return at_s * hz
        seconds, cycles = self.wander
        return np.asarray(at_s * hz + np.interp(at_s % seconds[-1], seconds, cycles))
