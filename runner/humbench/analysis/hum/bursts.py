"""Find bursts of interference: what is in one line cycle, and not in those beside it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from humbench.analysis.signals import Reals

_NEIGHBOURS = 3  # on each side; what lasts longer than that is a change in the hum
_ABOVE_NEIGHBOURS = 3.0
_LEAST_SHARE_OF_HUM = 0.02
_PIECES_A_CYCLE = 8
_ABOVE_NOISE = 16.0
_ABOVE_THE_OTHERS = 8.0


def struck_cycles(rows: Reals) -> NDArray[np.bool_]:
    """Of a long record, with a row for each cycle."""
    usual = np.median(rows - rows.mean(axis=1, keepdims=True), axis=0)
    rest = rows - usual
    ramp = np.linspace(-1, 1, rows.shape[1])
    powers = (rest - np.outer(rest @ ramp / (ramp @ ramp), ramp)).var(axis=1)
    if powers.size <= 2 * _NEIGHBOURS:
        return np.zeros(powers.size, dtype=np.bool_)
    beside = sliding_window_view(np.pad(powers, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    ordinary = np.maximum(np.median(beside, axis=1), np.median(powers))
    least = (_LEAST_SHARE_OF_HUM * np.ptp(usual)) ** 2
    return np.asarray(powers > _ABOVE_NEIGHBOURS * ordinary + least)


def burst_in_sweep(rest: Reals, cycle: float, hum_v: float) -> Reals | None:
    """What to take from a sweep, given what its fit left and the samples in a cycle.

    A burst is known only where two other cycles agree with each other and not with it.
    """
    if rest.size < 2.2 * cycle:
        return None
    at = np.arange(rest.size, dtype=np.float64)
    which = (at // cycle)[:, None]
    places = at[:, None] + cycle * ((which + np.array([1, 2])) % 3 - which)
    known = (places.max(axis=1) <= at[-1]) & (places.min(axis=1) >= 0) & (which[:, 0] < 3)
    first, second = np.interp(places, at, rest).T
    window = np.ones(max(round(cycle / _PIECES_A_CYCLE), 1))

    def power(volts: Reals) -> Reals:
        return np.asarray(np.convolve(known * volts**2, window / window.size, "same"))

    excess, between = rest - (first + second) / 2, power(first - second)
    least = max(
        _ABOVE_NOISE * float(np.median(between[known])) / 2, (_LEAST_SHARE_OF_HUM * hum_v) ** 2
    )
    # A spike in every cycle is hum, even where coarse samples catch it unequally.
    others = np.maximum(_ABOVE_THE_OTHERS * between, power(first + second) / 2)
    struck = known & (power(excess) > np.maximum(least, others))
    if not struck.any():
        return None
    return np.asarray(excess * known * (np.convolve(struck, window, "same") > 0))
