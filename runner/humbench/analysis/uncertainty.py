"""Uncertainty budgets by the GUM. Each entry is a standard uncertainty in dB."""

import math
from dataclasses import replace

from humbench.analysis.formulas import decibels, ratio_of, step_fraction
from humbench.analysis.tone import tone_gain
from humbench.analysis.waveform import Hum
from humbench.plan.model import Bench, Filter
from humbench.sdk import Budget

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
_ASSUMED_COUPLING_HZ = 3.0
_SCREEN_READING_DB = 0.5
_RECTANGULAR = math.sqrt(3)
_U_SHAPED = math.sqrt(2)
_FLOOR_SHARE_CAP = 0.9


def one_db_delta_budget(bench: Bench) -> Budget:
    budget = Budget()
    step_db, assumed = _tolerance(bench, "step_db")
    sensitivity = 1 / step_fraction(bench.step_db) - 1
    budget.add("step", step_db * sensitivity / _RECTANGULAR, assumed=assumed)
    for name in ("voltmeter", "preamp_gain", "oscilloscope", "detector_linearity_db"):
        _add_tolerance(budget, bench, name)
    return budget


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


def add_waveform(budget: Budget, bench: Bench, hum: Hum | None, *, against_tone: bool) -> None:
    """Noise, and how much this waveform's figure moves with what is not known of the filter."""
    if hum is None:
        filter_db = decibels(tone_gain(bench.filter)) if against_tone else 0.0
        budget.add("filter", filter_db)
        budget.add("noise", _SCREEN_READING_DB / _RECTANGULAR, assumed=True)
        return

    def change_db(other: Filter) -> float:
        tone = tone_gain(other) / tone_gain(bench.filter) if against_tone else 1.0
        declared_v = hum.harmonic_through(bench.filter)
        return decibels(tone * (hum.harmonic_through(other) / declared_v if declared_v else 1.0))

    share, assumed = _tolerance(bench, "filter_corner")
    lower = replace(bench.filter, corner_hz=bench.filter.corner_hz / (1 + share))
    budget.add("filter", change_db(lower) / _RECTANGULAR, assumed=assumed)
    if bench.filter.high_pass_hz is None:
        coupled = replace(bench.filter, high_pass_hz=_ASSUMED_COUPLING_HZ)
        budget.add("coupling", change_db(coupled) / _RECTANGULAR, assumed=True)
    budget.add("noise", decibels(1 + hum.noise_v / hum.harmonic_v))


def floor_uncertainty_db(hum_db: float, floor_db: float) -> float:
    """The floor adds at an unknown phase. Cancelling is the larger effect, so that is taken."""
    share = min(ratio_of(floor_db - hum_db), _FLOOR_SHARE_CAP)
    return -decibels(1 - share) / _U_SHAPED


def _tolerance(bench: Bench, name: str) -> tuple[float, bool]:
    declared = getattr(bench.tolerances, name)
    return (ASSUMED[name], True) if declared is None else (declared, False)


def _add_tolerance(budget: Budget, bench: Bench, name: str, source: str = "") -> None:
    half_width, assumed = _tolerance(bench, name)
    half_width_db = half_width if name.endswith("_db") else decibels(1 + half_width)
    budget.add(source or name.removesuffix("_db"), half_width_db / _RECTANGULAR, assumed=assumed)
