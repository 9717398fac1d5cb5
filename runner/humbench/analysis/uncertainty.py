"""Uncertainty budgets by the GUM. Each entry is a standard uncertainty in dB."""

import math
from collections.abc import Mapping
from dataclasses import replace

from humbench.analysis.formulas import decibels, ratio_of, step_fraction
from humbench.analysis.hum.waveform import Hum
from humbench.analysis.tone import tone_gain
from humbench.plan.model import Bench, Filter
from humbench.sdk import Budget
from humbench.sdk.chain import Response
from humbench.sdk.methods import COVERAGE_FACTOR

# Half-widths where the bench file gives none. The step's is from 7.12.2.2; the rest are ours.
ASSUMED = {
    "step_db": 0.1,
    "am_depth": 0.10,
    "voltmeter": 0.001,
    "preamp_gain": 0.02,
    "oscilloscope": 0.03,
    "detector_linearity_db": 0.1,
    "filter_corner": 0.10,
    "spectrum_analyzer_db": 0.3,
}
_ASSUMED_COUPLING_HZ = 12.0  # a preamplifier at 2 Hz, and an oscilloscope at up to 10 Hz
_CORNERS = 6
_TILT_DB_A_HZ = 0.14  # on trapezoidal hum, which suffers most
_SCREEN_READING_DB = 0.5
_RECTANGULAR = math.sqrt(3)
_U_SHAPED = math.sqrt(2)
_FLOOR_SHARE_CAP = 0.9


def one_db_delta_budget(bench: Bench, curve_db: float | None = None) -> Budget:
    """`curve_db` is the doubt of the detector's curve, where that stands in for the single step."""
    budget = Budget()
    assumed = tolerance(bench, "step_db")[1]
    single_db = step_effect_db(bench) / _RECTANGULAR
    budget.add("step", single_db if curve_db is None else curve_db, assumed=assumed)
    for name in ("voltmeter", "preamp_gain", "oscilloscope", "detector_linearity_db"):
        _add_tolerance(budget, bench, name)
    return budget


def step_effect_db(bench: Bench) -> float:
    """How far a step at the edge of its tolerance moves the standard's figure."""
    return tolerance(bench, "step_db")[0] * (1 / step_fraction(bench.step_db) - 1)


def differential_budget(bench: Bench, *, depth_from_analyzer: bool) -> Budget:
    """The gains are common to both readings, except that the oscilloscope changes range."""
    budget = Budget()
    name = "spectrum_analyzer_db" if depth_from_analyzer else "am_depth"
    _add_tolerance(budget, bench, name, source="am_depth")
    _add_tolerance(budget, bench, "oscilloscope")
    return budget


def sidebands_budget(bench: Bench) -> Budget:
    budget = Budget()
    _add_tolerance(budget, bench, "spectrum_analyzer_db")
    return budget


def add_waveform(
    budget: Budget,
    bench: Bench,
    hum: Hum | None,
    *,
    against_tone: float,
    response: Response | None = None,
) -> None:
    """Noise, and how much this waveform's figure moves with what is not known of the filter.

    `against_tone` is how far the scale rests on the tone. With a `response`, that is the filter.
    """
    if hum is None:
        budget.add("filter", against_tone * decibels(tone_gain(bench.filter)))
        budget.add("noise", _SCREEN_READING_DB / _RECTANGULAR, assumed=True)
        return
    known = bench.filter

    def change_db(other: Filter) -> float:
        known_v = hum.harmonic_through(known)
        tone_db = against_tone * decibels(tone_gain(other) / tone_gain(known))
        return tone_db + decibels(hum.harmonic_through(other) / known_v if known_v else 1.0)

    def lowered_db(share: float) -> float:
        return change_db(replace(known, corner_hz=known.corner_hz / (1 + share)))

    def coupled_db(more_hz: float) -> float:
        return change_db(replace(known, high_pass_hz=(known.high_pass_hz or 0.0) + more_hz))

    if response:
        budget.add(
            "filter", math.hypot(lowered_db(response["corner_doubt"]), response["misfit_db"])
        )
        either_db = (coupled_db(side * response["coupling_doubt_hz"]) for side in (-1, 1))
        budget.add("coupling", math.hypot(*either_db) / math.sqrt(2))
    else:
        share, assumed = tolerance(bench, "filter_corner")
        budget.add("filter", lowered_db(share) / _RECTANGULAR, assumed=assumed)
        if known.high_pass_hz is None:
            # Over the whole range: the change can peak halfway, and be nothing at the end.
            corners_hz = [
                _ASSUMED_COUPLING_HZ * (step + 0.5) / _CORNERS for step in range(_CORNERS)
            ]
            rms_db = math.hypot(*map(coupled_db, corners_hz)) / math.sqrt(_CORNERS)
            budget.add("coupling", rms_db, assumed=True)
    budget.add("noise", decibels(1 + hum.doubt_v / hum.harmonic_v))


def add_unseen_waveform(budget: Budget, bench: Bench) -> None:
    """From a screen's reading, nothing shows how much the couplings have tilted the hum."""
    declared_hz = bench.filter.high_pass_hz
    most_db = _TILT_DB_A_HZ * (_ASSUMED_COUPLING_HZ if declared_hz is None else declared_hz)
    budget.add("coupling", most_db / 3, assumed=True)  # both the corner and the shape may be kinder


def with_biases(budget: Budget, biases_db: Mapping[str, float]) -> Budget:
    """For a figure in which known errors stay. Their sum is shared out among their sources."""
    net_db, apart_db = abs(sum(biases_db.values())), math.hypot(*biases_db.values())
    if "above_1khz" in biases_db:  # it may be many decibels, and k = 2 would double them
        reach_db = (net_db + budget.expanded_db) / COVERAGE_FACTOR
        net_db = min(net_db, math.sqrt(reach_db**2 - (budget.expanded_db / COVERAGE_FACTOR) ** 2))
    share = net_db / apart_db if apart_db else 0.0
    return budget.plus({source: share * db for source, db in biases_db.items()})


def floor_uncertainty_db(hum_db: float, floor_db: float) -> float:
    """The floor adds at an unknown phase. Cancelling is the larger effect, so that is taken."""
    share = min(ratio_of(floor_db - hum_db), _FLOOR_SHARE_CAP)
    return -decibels(1 - share) / _U_SHAPED


def tolerance(bench: Bench, name: str) -> tuple[float, bool]:
    declared = getattr(bench.tolerances, name)
    return (ASSUMED[name], True) if declared is None else (declared, False)


def _add_tolerance(budget: Budget, bench: Bench, name: str, source: str = "") -> None:
    half_width, assumed = tolerance(bench, name)
    half_width_db = half_width if name.endswith("_db") else decibels(1 + half_width)
    budget.add(source or name.removesuffix("_db"), half_width_db / _RECTANGULAR, assumed=assumed)
