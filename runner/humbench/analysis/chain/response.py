"""The response from the detector to the oscilloscope, from AM of one depth at several rates.

Only the tones' sizes are seen. Their phases follow from them, as they do for any network of plain
filters. Every corner is weighed by how well it explains the tones, so a corner that the tones say
little about stays near what is likely, and gets a wide uncertainty.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import decibels
from humbench.analysis.hum.line_fit import harmonic_numbers
from humbench.analysis.signals import MeasuredFilter, Reals
from humbench.plan.model import Filter
from humbench.sdk import Trace
from humbench.sdk.chain import Response

LEAST_TONES = 4
GOOD_MISFIT_DB = 0.1
_MOST_MISFIT_DB = 1.0
_FLATNESS_DB = 0.015  # assumed of the generator's depth from rate to rate, as a standard deviation
_FIT_RATE_HZ = 5_000.0
_SAMPLES_A_CYCLE = 25
_NEIGHBOURS = 6
_ABOVE_NOISE = 20.0
_LEAST_SHARE_OF_THE_REST = 0.2
_TURNS = 4
_OTHER_FILTERS: list[tuple[int, Literal["rc", "butterworth"]]] = [
    *((order, "rc") for order in (1, 2, 3, 4)),
    *((order, "butterworth") for order in (2, 3, 4, 6, 8)),
]
_CORNERS_HZ = 100 * np.exp(np.arange(0, 7, 0.002))
_HIGHER_HZ, _LOWER_HZ = (
    grid.ravel()
    for higher_hz in [3 * np.sinh(np.arange(0.003, 4.6, 0.006))[:, None]]
    for grid in np.broadcast_arrays(higher_hz, higher_hz * np.linspace(0.0125, 0.9875, 40))
)
_USUAL_COUPLING_HZ = 10.0


@dataclass(frozen=True)
class SeenRate:
    hz: float
    gain_db: float  # plus a constant
    doubt_db: float


def seen_rate(trace: Trace, hz: float, line_hz: float) -> SeenRate | None:
    """None if the tone is not there, as when a generator cannot make this rate."""
    thin = signals.thinned(trace, max(_FIT_RATE_HZ, _SAMPLES_A_CYCLE * hz))
    harmonics_hz = harmonic_numbers(line_hz, thin.interval_s) * line_hz
    phasors, rest = signals.fit_sinusoids(thin, np.append(hz, harmonics_hz), trend=2)
    bins_v = np.abs(np.fft.rfft(rest))[1:] * 2 / rest.size
    own = round(hz * signals.duration_s(thin)) - 1
    near_v = bins_v[max(own - _NEIGHBOURS, 0) : own + _NEIGHBOURS + 1]
    seen_v = float(abs(phasors[0]))
    noise_v = math.sqrt(float(np.mean(near_v**2)) / 2) if near_v.size else math.inf
    if seen_v <= max(_ABOVE_NOISE * noise_v, _LEAST_SHARE_OF_THE_REST * float(rest.std())):
        return None
    thinning = np.sinc(hz * thin.interval_s) / np.sinc(hz * trace.interval_s)
    return SeenRate(hz, decibels(seen_v / thinning), decibels(1 + noise_v / seen_v))


def fit_response(tones: Sequence[SeenRate], declared: Filter, tolerance: float) -> Response | None:
    """`tolerance` is that of the declared corner. None if no filter comes near the tones."""
    if len(tones) < LEAST_TONES:
        return None
    best = _fit(tones, declared, tolerance)
    if best["misfit_db"] > GOOD_MISFIT_DB / 2:
        others = (
            _fit(tones, replace(declared, order=order, shape=shape), 1.0)
            for order, shape in _OTHER_FILTERS
        )
        other = min(others, key=lambda it: it["misfit_db"])
        best = other if other["misfit_db"] < best["misfit_db"] / 2 else best
    return best if best["misfit_db"] <= _MOST_MISFIT_DB else None


def filter_of(response: Response) -> MeasuredFilter:
    lower_hz, higher_hz = response["couplings_hz"]
    return MeasuredFilter(
        response["corner_hz"], response["order"], response["shape"], higher_hz, lower_hz
    )


def _fit(tones: Sequence[SeenRate], declared: Filter, tolerance: float) -> Response:
    """The couplings shape the slow tones and the filter the fast, so each is fitted in turn."""
    hz, seen_db, doubts_db = np.array([(it.hz, it.gain_db, it.doubt_db) for it in tones]).T
    weights = 1 / (doubts_db**2 + _FLATNESS_DB**2)
    low_pass_db = _low_pass_db(tuple(hz), declared.order, declared.shape)
    couplings_db = _couplings_db(tuple(hz))
    sums_hz = _HIGHER_HZ + _LOWER_HZ
    likely_corners = _likely(np.log(_CORNERS_HZ / declared.corner_hz), max(tolerance, 0.01) / 2)
    likely_couplings = _likely(sums_hz - (declared.high_pass_hz or 0.0), _USUAL_COUPLING_HZ)

    # The slowest tones say nothing of the filter until the couplings are known.
    coupled_db, heeded = np.zeros(hz.size), weights * np.where(hz > 150, 1.0, 1e-6)
    for _ in range(_TURNS):
        corners = _weigh(seen_db - coupled_db, low_pass_db, heeded, likely_corners)
        filtered_db, heeded = corners @ low_pass_db, weights
        couplings = _weigh(seen_db - filtered_db, couplings_db, weights, likely_couplings)
        coupled_db = couplings @ couplings_db
    rest_db = seen_db - filtered_db - coupled_db
    rest_db -= np.average(rest_db, weights=weights)
    log_corner, corner_doubt = _mean_and_deviation(np.log(_CORNERS_HZ), corners)
    return Response(
        corner_hz=math.exp(log_corner),
        order=declared.order,
        shape=declared.shape,
        couplings_hz=[round(float(couplings @ it), 3) for it in (_LOWER_HZ, _HIGHER_HZ)],
        corner_doubt=round(corner_doubt, 4),
        coupling_doubt_hz=round(_mean_and_deviation(sums_hz, couplings)[1], 3),
        misfit_db=math.sqrt(np.average(rest_db**2, weights=weights)),
    )


def _weigh(seen_db: Reals, trials_db: Reals, weights: Reals, likely: Reals) -> Reals:
    """Each trial's probability. The depth is unknown, so a constant is taken from its misses."""
    misses_db = trials_db - seen_db
    squares = misses_db**2 @ weights - (misses_db @ weights) ** 2 / weights.sum()
    # Where even the best trial misses by more than the doubts, the doubts were too small.
    squares /= max(float(squares.min()) / seen_db.size, 1.0)
    chances = likely * np.exp((squares.min() - squares) / 2)
    return np.asarray(chances / chances.sum())


def _likely(distances: Reals, width: float) -> Reals:
    """With long tails, so that the tones can overrule the bench file."""
    return np.asarray(1 / (1 + (distances / width) ** 2))


def _mean_and_deviation(values: Reals, chances: Reals) -> tuple[float, float]:
    mean = float(chances @ values)
    return mean, math.sqrt(float(chances @ (values - mean) ** 2))


def _low_pass_db(hz: tuple[float, ...], order: int, shape: str) -> Reals:
    squares = (np.array(hz) / _CORNERS_HZ[:, None]) ** 2
    loss = 1 + squares**order if shape == "butterworth" else (1 + squares) ** order
    return np.asarray(-10 * np.log10(loss))


@functools.lru_cache(maxsize=2)
def _couplings_db(hz: tuple[float, ...]) -> Reals:
    lower, higher = (1 + (it[:, None] / np.array(hz)) ** 2 for it in (_LOWER_HZ, _HIGHER_HZ))
    return np.asarray(-10 * np.log10(lower * higher))
