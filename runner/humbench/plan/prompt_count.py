"""How many prompts a plan takes where all goes well.

It is exact for connections and power. How often a level must be touched depends on the DUT, so
with a manual generator, voltmeter or attenuator it is an estimate.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby

from humbench.plan.model import Bench, Plan, Point
from humbench.plan.needs import installed_methods, methods_using, needs_detector
from humbench.plan.timing import cabling_numbers, floor_places


@dataclass(frozen=True)
class PromptCount:
    run: int
    unit: int  # in a lot, from the second on


@dataclass(frozen=True)
class _Steps:
    """The settings and readings in one piece of work on the RF side."""

    levels: float = 0  # the generator's settings that lead to a reading of the voltmeter
    volts: float = 0
    tones: float = 0  # its settings that lead to a reading of the screen
    sweeps: float = 0  # the oscilloscope's settings
    screens: float = 0
    merged: float = 0  # prompts, where one person works all three


_SET_LEVEL = _Steps(levels=5, volts=4, merged=2.5)
_NEW_FREQUENCY = _Steps(levels=0.8, volts=0.6, merged=1)
_LEVEL = _Steps(levels=2, volts=1, merged=1)
_CALIBRATION = _Steps(levels=7, volts=8, tones=3, sweeps=2, screens=2, merged=3)
_CHECK = _Steps(levels=1, volts=1, tones=4, sweeps=2, screens=2, merged=1)
_PICKUP = _Steps(tones=0.5, sweeps=1, screens=1, merged=1)
_NOISE = _Steps(levels=3.5, volts=3, sweeps=2, screens=1, merged=2)
_STEP = _Steps(levels=1, volts=1)
_USES = {"hum": _Steps(sweeps=2, screens=2), "tone": _Steps(tones=2, sweeps=2, screens=1)}
_MARKERS = {"sidebands": 4, "depth": 2}


def count_prompts(
    plan: Plan, bench: Bench, points: Sequence[Point], manual: Collection[str], *, merged: bool
) -> PromptCount:
    """`manual` has the roles that the plan uses and a person works."""
    counter = _Counter(plan, bench, manual, merged)
    unit = counter.unit(points)
    ending = "chamber" in manual
    return PromptCount(round(counter.calibration(points) + unit + ending), round(unit + ending))


class _Counter:
    def __init__(self, plan: Plan, bench: Bench, manual: Collection[str], merged: bool) -> None:
        self._plan, self._bench, self._manual, self._merged = plan, bench, manual, merged
        self._reads_current = "power_analyzer" in manual

    def calibration(self, points: Sequence[Point]) -> float:
        plan, places = self._plan, floor_places(self._plan, points)
        count: float = self._together("load", "supply", "generator", "chamber")
        count += 2 + self._on(None) + self._off(None) + self._rf(_SET_LEVEL, _CHECK, _CHECK)
        count += self._level_by_hand(points[0], first=True)
        if needs_detector(plan):
            count += self._rf(_CALIBRATION) + self._rf(_NOISE) * ("oscilloscope" in self._manual)
        frequencies = len({hz for _, hz in places})
        count += (frequencies - 1) * self._rf(_NEW_FREQUENCY)
        count += len(places) * self._rf(_LEVEL, _USES["hum"], _STEP)
        depths = 1 + frequencies * bool(methods_using(plan, "tone"))
        count += depths * self._markers("depth")
        if currents := [amps for amps, _ in groupby(amps for amps, _ in places) if amps]:
            count += self._on(currents[0]) + (len(currents) - 1) * self._change()
            return count + self._reads_current + self._off(currents[-1])
        return count + ("generator" in self._manual)

    def unit(self, points: Sequence[Point]) -> float:
        cablings, count = cabling_numbers(self._plan, self._bench), 0.0
        for _, cabled in groupby(points, lambda it: cablings[it.path]):
            before, count = None, count + 1
            for _, stretch in groupby(cabled, lambda it: (it.path, it.temperature_c, it.supply_v)):
                these = list(stretch)
                count += self._arrival(before, these[0]) + self._stretch(these)
                before = these[-1]
            count += self._off(before.current_a if before else None)
        return count

    def _arrival(self, before: Point | None, point: Point) -> float:
        plan, count = self._plan, 0.0
        if is_cold := before is None or before.supply_v != point.supply_v:
            count += self._on(point.current_a) + (self._off(before.current_a) if before else 0)
        elif before and before.current_a != point.current_a:
            count += self._change() - self._reads_current
        is_moved = before is None or before.temperature_c != point.temperature_c
        if (has_soak := is_moved and point.temperature_c is not None) and "chamber" in self._manual:
            count += 2 - self._merged + bool(plan.soak_s)
        if point.current_a and (has_soak or (is_cold and plan.warm_up_s)):
            count += self._reads_current
        if before is None or before.path != point.path:
            count += self._level_by_hand(point, first=False) + ("switch" in self._manual)
        return count

    def _stretch(self, points: Sequence[Point]) -> float:
        count = self._rf(_PICKUP, _SET_LEVEL, _CHECK, _CHECK, _PICKUP)
        count += (len({it.frequency_hz for it in points}) - 1) * self._rf(_NEW_FREQUENCY)
        count += (len(list(groupby(it.current_a for it in points))) - 1) * self._change()
        for point in points:
            uses = installed_methods()[point.method].uses
            steps = [_USES[use] for use in uses if use in _USES]
            count += self._rf(_LEVEL, *steps, *[_STEP] * (tuple(uses) == ("hum",)))
            count += self._markers("sidebands") * ("sidebands" in uses)
        last = points[-1]
        count += self._reads_current and last.current_a is not None
        return count + ("chamber" in self._manual and last.temperature_c is not None)

    def _level_by_hand(self, point: Point, *, first: bool) -> float:
        """The attenuator, and the test point of a DUT whose output is planned."""
        bench = self._bench
        turns = "attenuator" in self._manual and not (self._merged and "generator" in self._manual)
        reads_itself = "spectrum_analyzer" in bench.instruments and bench.test_point_loss_db
        is_read = self._plan.path(point.path).level.output_dbmv is not None and not reads_itself
        is_known = not first and point.path == self._plan.paths[0].name
        return turns * (1 + first) + 2 * (is_read and not is_known)

    def _rf(self, *pieces: _Steps) -> float:
        generator, voltmeter, scope = (
            role in self._manual for role in ("generator", "voltmeter", "oscilloscope")
        )
        count = 0.0
        for it in pieces:
            if not self._merged:
                count += generator * (it.levels + it.tones) + voltmeter * it.volts
                count += scope * (it.sweeps + it.screens)
            elif generator and voltmeter and scope:
                count += it.merged
            else:
                count += (generator or voltmeter) * it.volts + scope * it.screens
                count += (generator and not scope) * it.tones * 0.75
        return count

    def _markers(self, kind: str) -> int:
        return ("spectrum_analyzer" in self._manual) * _MARKERS[kind] * (2 - self._merged)

    def _together(self, *roles: str) -> int:
        count = sum(role in self._manual for role in roles)
        return min(count, 1) if self._merged else count

    def _off(self, amps: float | None) -> int:
        return self._together("supply", "generator", *["load"] * bool(amps))

    def _on(self, amps: float | None) -> int:
        supply = "supply" in self._manual
        if not amps:
            return supply
        is_one = self._merged and "load" in self._manual and self._reads_current
        return 1 if is_one else supply + self._trim()

    def _change(self) -> int:
        """The current that was held is read once more first."""
        return self._reads_current + self._trim()

    def _trim(self) -> int:
        if "load" not in self._manual:
            return 2 * self._reads_current  # it comes up from below
        return self._together("load", "power_analyzer")
