"""A load bank, whose conductance drifts as it warms."""

import math
from dataclasses import dataclass

from humbench_sim.physics.dut import REFERENCE_A

_TIME_CONSTANT_S = 120.0


@dataclass
class Heating:
    _since_s: float = 0.0
    _then: float = 0.0
    _towards: float = 0.0

    def warmth(self, now_s: float) -> float:
        """0 when cold, and 1 after long at 15 A. It moves in small steps, to keep history short."""
        return round(self._exactly(now_s), 2)

    def carry(self, amps: float, now_s: float) -> None:
        self._then, self._since_s = self._exactly(now_s), now_s
        self._towards = min((amps / REFERENCE_A) ** 2, 2.0)

    def _exactly(self, now_s: float) -> float:
        left = math.exp(-max(now_s - self._since_s, 0.0) / _TIME_CONSTANT_S)
        return self._towards + (self._then - self._towards) * left
