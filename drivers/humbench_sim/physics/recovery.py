"""What each step of the detector's DC leaves behind two AC couplings.

The preamplifier's coupling comes first, then its rails, then the oscilloscope's coupling. So an
overloaded preamplifier can show as a quiet line in the middle of the screen.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from humbench_sim.physics.shapes import Reals

RAIL_V = 5.0
_NEGLIGIBLE_V = 1e-7


@dataclass(frozen=True)
class _Stretch:
    """A time with no step in it, all of it against a rail or none of it."""

    since_s: float
    wanted_v: float  # of the preamplifier, had it no rails
    railed: bool
    screen_v: float


class Recovery:
    def __init__(
        self, steps: Sequence[tuple[float, float]], preamp_hz: float, oscilloscope_hz: float
    ) -> None:
        """`steps` are times and volts at the preamplifier's output. A corner of 0 Hz is ideal."""
        self._first, self._second = 2 * math.pi * preamp_hz, 2 * math.pi * oscilloscope_hz
        if math.isclose(self._first, self._second, rel_tol=1e-4):
            self._second *= 1.0002  # equal poles would divide by zero
        self._stretches = list(self._follow(steps)) if preamp_hz or oscilloscope_hz else []

    def at(self, at_s: Reals) -> tuple[Reals, Reals] | None:
        """What the preamplifier would give, and what the screen shows. None once both are gone."""
        first_s, last_s, found = at_s.min(), at_s.max(), None
        ends_s = [*(stretch.since_s for stretch in self._stretches[1:]), math.inf]
        for stretch, until_s in zip(self._stretches, ends_s, strict=False):
            if until_s <= first_s or stretch.since_s > last_s or self._is_gone(stretch, first_s):
                continue
            found = found or (np.zeros(at_s.shape), np.zeros(at_s.shape))
            its = (at_s >= stretch.since_s) & (at_s < until_s)
            found[0][its], found[1][its] = self._after(stretch, at_s[its] - stretch.since_s)
        return found

    def _is_gone(self, stretch: _Stretch, at_s: float) -> bool:
        slowest = min(rate for rate in (self._first, self._second) if rate)
        left = math.exp(-slowest * max(at_s - stretch.since_s, 0.0))
        return (abs(stretch.wanted_v) + abs(stretch.screen_v)) * left < _NEGLIGIBLE_V

    def _after(self, stretch: _Stretch, seconds: Reals) -> tuple[Reals, Reals]:
        first, second = self._first, self._second
        slow, fast = np.exp(-first * seconds), np.exp(-second * seconds)
        falling_v = 0.0 if stretch.railed else stretch.wanted_v * first / (first - second)
        return stretch.wanted_v * slow, stretch.screen_v * fast + falling_v * (slow - fast)

    def _follow(self, steps: Sequence[tuple[float, float]]) -> Iterator[_Stretch]:
        wanted_v = screen_v = 0.0
        for (since_s, step_v), (until_s, _) in itertools.pairwise([*steps, (math.inf, 0.0)]):
            if self._first:
                screen_v += _railed(wanted_v + step_v) - _railed(wanted_v)
                wanted_v += step_v
            else:
                screen_v += step_v
            stretch = _Stretch(since_s, wanted_v, abs(wanted_v) > RAIL_V, screen_v)
            yield stretch
            if stretch.railed:
                freed_s = since_s + math.log(abs(wanted_v) / RAIL_V) / self._first
                if freed_s < until_s:
                    wanted_v, screen_v = self._end_of(stretch, freed_s)
                    yield (stretch := _Stretch(freed_s, wanted_v, False, screen_v))
            if math.isfinite(until_s):
                wanted_v, screen_v = self._end_of(stretch, until_s)

    def _end_of(self, stretch: _Stretch, at_s: float) -> tuple[float, float]:
        wanted_v, screen_v = self._after(stretch, np.array(at_s - stretch.since_s))
        return float(wanted_v), float(screen_v)


def _railed(volts: float) -> float:
    return min(max(volts, -RAIL_V), RAIL_V)
