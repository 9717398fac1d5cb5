"""Suggest where a path's hum comes from. These are hints, never findings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from humbench.results.format1.analysis.formulas import decibels

_BENCH_WITHIN_DB = 6.0
_GROWTH_WITH_CURRENT = 0.5  # dB of hum for each dB of current
_SPREAD_OVER_FREQUENCY_DB = 3.0


class Clue(NamedTuple):
    hum_db: float
    floor_db: float
    frequency_hz: float
    current_a: float | None
    temperature_c: float | None
    strongest_harmonic: int


def suggest_cause(clues: Sequence[Clue]) -> tuple[str, str] | None:
    """A cause and the words for it, from the points of one path that show any harmonic."""
    worst = max(clues)
    growth = _growth_with_current(worst, clues)
    if worst.hum_db - worst.floor_db < _BENCH_WITHIN_DB:
        if worst.strongest_harmonic % 2 == 0:
            return None
        return "ground loop", (
            "This may be a ground loop in the bench rather than the DUT: the hum is close to the "
            "floor, and mostly at an odd harmonic of the line."
        )
    if growth is not None and growth > _GROWTH_WITH_CURRENT:
        return "saturation", (
            "This looks like ferrite saturation: the hum grows with the current, about "
            f"{growth * decibels(2):.0f} dB for each doubling."
        )
    if growth is None and _spread_over_frequency_db(worst, clues) > _SPREAD_OVER_FREQUENCY_DB:
        return "saturation", (
            "This may be ferrite saturation: the hum depends on the carrier's frequency. "
            "A second current would tell."
        )
    if growth is None and worst.current_a and worst.strongest_harmonic == 2:
        return "supply ripple or saturation", (
            "This may be supply ripple or ferrite saturation: the hum is mostly at twice the line "
            "frequency. A second current would tell."
        )
    steady = "" if growth is None else ", and it barely follows the current"
    if worst.strongest_harmonic == 2:
        return "supply ripple", (
            f"This may be supply ripple: the hum is mostly at twice the line frequency{steady}."
        )
    if worst.strongest_harmonic == 1:
        return "ground loop", (
            "This may be a ground loop through the DUT, or a failed rectifier: the hum is mostly "
            f"at the line frequency itself{steady}."
        )
    return None


def _growth_with_current(worst: Clue, clues: Sequence[Clue]) -> float | None:
    series = sorted(
        (clue.current_a, clue.hum_db)
        for clue in clues
        if clue.current_a
        and (clue.frequency_hz, clue.temperature_c) == (worst.frequency_hz, worst.temperature_c)
    )
    if not series or math.isclose(series[0][0], series[-1][0], rel_tol=0.05):
        return None
    (low_a, low_db), (high_a, high_db) = series[0], series[-1]
    return (high_db - low_db) / decibels(high_a / low_a)


def _spread_over_frequency_db(worst: Clue, clues: Sequence[Clue]) -> float:
    return worst.hum_db - min(
        clue.hum_db
        for clue in clues
        if (clue.current_a, clue.temperature_c) == (worst.current_a, worst.temperature_c)
    )
