"""A list of carrier frequencies, with its ranges written out."""

from itertools import pairwise
from typing import NamedTuple

from humbench.parsing.entries import Entry
from humbench.parsing.units import exact
from humbench.plan.points import MOST_POINTS

_WIDE_GAP_HZ = 100e3


class Sweep(NamedTuple):
    frequencies_hz: tuple[float, ...]
    stops_hz: tuple[float, ...]  # of its ranges, whether or not a step lands there


class FrequencyReader:
    """Counts each range before writing it out, against one allowance for the whole file."""

    def __init__(self) -> None:
        self._allowed = MOST_POINTS

    def read(self, entries: Entry) -> Sweep:
        found: set[float] = set()
        for entry in entries:
            if entry.is_sound:
                found.update(self._range(entry) if entry.value is dict else [entry.get()])
        stops = {entry["stop"].get() for entry in entries if entry.is_sound} - {None}
        return Sweep(tuple(sorted(found)), tuple(sorted(stops)))

    def _range(self, entry: Entry) -> list[float]:
        _check_range(entry)
        if not entry.is_sound:
            return []
        start, stop, step = (exact(entry[key].get(0.0)) for key in ("start", "stop", "step"))
        count = entry["points"].get() or int((stop - start) / step) + 1
        if count > self._allowed:
            entry.reject(
                f"with this range of {count:,} frequencies the plan is past the limit of "
                f"{MOST_POINTS:,} points; use {'a larger step' if step else 'fewer'}"
            )
            return []
        self._allowed -= count
        if step:
            return [float(start + index * step) for index in range(count)]
        found = _spread(float(start), float(stop), count, entry["spacing"].get("linear"))
        if any(low >= high for low, high in pairwise(found)):
            entry["points"].reject("these points are under 1 Hz apart; use fewer, or a wider range")
        return found


def _check_range(entry: Entry) -> None:
    step, points = entry["step"], entry["points"]
    if step.is_given == points.is_given:
        entry.reject(
            "both `step` and `points` are given; keep one of the two"
            if step.is_given
            else "the range has no spacing; add `step: 100 MHz`, or `points: 10`"
        )
    elif step.get(1.0) <= 0:
        step.reject("the step is not above zero; give one such as 100 MHz")
    elif step.is_given and entry["spacing"].get("linear") != "linear":
        entry["spacing"].reject("a `step` is always linear; give `points` in its place")
    if entry["stop"].get() < entry["start"].get():
        entry["stop"].reject("the range stops below its start; swap them, or check the units")


def _spread(start: float, stop: float, count: int, spacing: str) -> list[float]:
    """Both ends exactly, and between them figures that a person can set on a generator."""
    shares = [index / (count - 1) for index in range(1, count)]
    if spacing == "linear":
        rest = [start + (stop - start) * share for share in shares]
    else:
        rest = [start * (stop / start) ** share for share in shares]
    digits = -3 if rest[0] - start >= _WIDE_GAP_HZ else 0
    return [start, *(round(hz, digits) for hz in rest[:-1]), stop]
