"""Suggest where a path's hum comes from. These are hints, never proof."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from humbench.analysis.formulas import decibels

_BENCH_WITHIN_DB = 6.0
_GROWTH_WITH_CURRENT = 0.5  # dB of hum for each dB of current
_SPREAD_OVER_FREQUENCY_DB = 3.0

_RIPPLE = "This may be supply ripple: the hum is mostly at twice the line frequency"
HINT_WORDS = {
    "bench_loop": "This may be a ground loop in the bench rather than the DUT: the hum is close to "
    "the floor, and mostly at an odd harmonic of the line.",
    "grows_with_current": "This looks like ferrite saturation: the hum grows with the current, "
    "about {doubling_db:.0f} dB for each doubling.",
    "follows_frequency": "This may be ferrite saturation: the hum depends on the carrier's "
    "frequency. A second current would tell.",
    "second_harmonic_under_load": "This may be supply ripple or ferrite saturation: the hum is "
    "mostly at twice the line frequency. A second current would tell.",
    "second_harmonic": f"{_RIPPLE}.",
    "steady_second_harmonic": f"{_RIPPLE}, and it barely follows the current.",
    "fundamental": "This may be a ground loop through the DUT, or a failed rectifier: the hum is "
    "mostly at the line frequency itself.",
}


class Clue(NamedTuple):
    hum_db: float
    floor_db: float
    frequency_hz: float
    current_a: float | None
    temperature_c: float | None
    strongest_harmonic: int


class Hint(NamedTuple):
    cause: str
    code: str  # of its words
    doubling_db: float | None = None


def suggest_cause(clues: Sequence[Clue]) -> Hint | None:
    """From the points of one path that show any harmonic."""
    worst = max(clues, key=lambda clue: clue.hum_db)
    growth, harmonic = _growth_with_current(worst, clues), worst.strongest_harmonic
    if worst.hum_db - worst.floor_db < _BENCH_WITHIN_DB:
        return Hint("ground loop", "bench_loop") if harmonic % 2 else None
    if growth is not None and growth > _GROWTH_WITH_CURRENT:
        return Hint("saturation", "grows_with_current", round(growth * decibels(2), 3))
    if growth is None and _spread_over_frequency_db(worst, clues) > _SPREAD_OVER_FREQUENCY_DB:
        return Hint("saturation", "follows_frequency")
    if harmonic == 2 and growth is not None:
        return Hint("supply ripple", "steady_second_harmonic")
    if harmonic == 2 and worst.current_a:
        return Hint("supply ripple or saturation", "second_harmonic_under_load")
    if harmonic == 2:
        return Hint("supply ripple", "second_harmonic")
    return Hint("ground loop", "fundamental") if harmonic == 1 else None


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
