"""From a measurement to its result. Pure, so that a run and `verify` must agree."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar, cast

from humbench.analysis import figures
from humbench.analysis.check_signals import (
    SeenTone,
    hum_left_in_a_tone_v,
    pickup_v,
    seen_tone,
    tone_rates_hz,
)
from humbench.analysis.formulas import REFERENCE_DEPTH, db_to_percent, decibels, step_fraction
from humbench.analysis.hum.stray_line import allow_for_a_stray_line
from humbench.analysis.judging import Floor, judge_point
from humbench.analysis.tone import tone_gain
from humbench.analysis.tone_check import check_tone
from humbench.analysis.uncertainty import floor_uncertainty_db, with_biases
from humbench.methods import one_db_delta
from humbench.plan.model import Bench, Plan, Point
from humbench.plan.needs import installed_methods
from humbench.plan.points import limit_for
from humbench.results.format2 import adaptive
from humbench.results.format2.pickup import with_pickup
from humbench.results.format2.records import (
    CalibrationResult,
    ChainResult,
    CheckResult,
    DepthResult,
    FloorResult,
    PointResult,
)
from humbench.results.rounding import rounded
from humbench.sdk import Figures, Measurement, Setup
from humbench.sdk.methods import Readings

_Result = TypeVar("_Result")

_CREDIBLE_DB = (-200.0, 6.1)  # full modulation, peak to peak over the mean, is +6 dB


@dataclass(frozen=True)
class Basis:
    """What a point rests on besides its own measurement."""

    floor: Floor
    tone_error_db: float  # at 8.6
    analyzer_depth: float | None = None
    pickup_db: float | None = None
    chain: ChainResult | None = None  # its tone error outranks that of 8.6


def evaluate_point(
    measurement: Measurement, point: Point, plan: Plan, bench: Bench, basis: Basis
) -> PointResult:
    method, floor = installed_methods()[point.method], basis.floor
    setup = _setup(plan, bench, basis.chain, basis.analyzer_depth)
    measurement = adaptive.steadied(measurement, plan.line_hz)
    found = _credible(method.analyse, measurement, setup)
    allow_for_a_stray_line(found, measurement.spectrum, plan.line_hz)
    adaptive.widen_budget(found)
    limit_db = limit_for(plan, point)
    # The tone of 8.6 and the pickup pass through the detector, so only its methods feel them.
    by_detector = "hum" in method.uses
    tone_error_db = basis.chain["tone_error_db"] if basis.chain else basis.tone_error_db
    judgement = judge_point(found, floor, limit_db, plan, tone_error_db * by_detector)
    result = _rounded(
        PointResult(
            readings=found.readings,
            hum_db=found.hum_db,
            hum_percent=db_to_percent(found.hum_db),
            hum_harmonic_db=found.harmonic_db,
            hum_lower_bound_db=found.least_db,
            hum_upper_bound_db=found.most_db,
            judged_db=judgement.judged_db,
            uncertainty_db=judgement.budget.expanded_db,
            guard_db=judgement.guard_db,
            floor_db=floor.hum_db,
            floor_harmonic_db=floor.harmonic_db,
            pickup_db=None,
            limit_db=limit_db,
            margin_db=None if limit_db is None else limit_db - judgement.judged_db,
            verdict=judgement.verdict,
            flags=judgement.flags,
            budget_db=judgement.budget.entries,
            assumed=judgement.budget.assumed,
            harmonics_db=found.harmonics_db,
            disturbance=found.disturbance,
            above_1khz=found.above_1khz,
            plausible_db=_plausible_db(found, floor),
        )
    )
    result = with_pickup(result, basis.pickup_db if by_detector else None)
    return adaptive.with_stop(result, found, measurement, plan)


def evaluate_floor(
    measurement: Measurement, plan: Plan, bench: Bench, chain: ChainResult | None = None
) -> FloorResult:
    found = _credible(one_db_delta.analyse, measurement, _setup(plan, bench, chain))
    floor = Floor(found.hum_db, found.harmonic_db)
    if found.most_db is not None:  # the average lost it, so the floor is what one sweep showed
        floor = Floor(max(floor.hum_db, found.most_db), floor.harmonic_db and found.most_db)
    return _rounded(
        FloorResult(
            readings=found.readings,
            hum_db=floor.hum_db,
            hum_harmonic_db=floor.harmonic_db,
            judged_db=floor.judged_db(plan),
            flags=found.flags,
        )
    )


def floor_of(result: FloorResult) -> Floor:
    return Floor(result["hum_db"], result["hum_harmonic_db"])


def evaluate_calibration(
    measurement: Measurement, plan: Plan, bench: Bench, analyzer_depth: float | None
) -> CalibrationResult:
    tone = check_tone(measurement, bench, plan.line_hz, analyzer_depth)
    return _rounded(
        CalibrationResult(
            readings=measurement.readings,
            am_depth=tone.am_depth,
            am_depth_measured=analyzer_depth is not None or bench.am_depth is not None,
            tone_expected_v=tone.expected_v,
            tone_measured_v=tone.measured_v,
            tone_period_s=tone.period_s,
            tone_db=tone.reading_db,
            tone_error_db=tone.error_db,
            tone_averaging_loss_db=tone.averaging_loss_db,
        )
    )


def evaluate_check(measurement: Measurement, plan: Plan, bench: Bench) -> CheckResult:
    """Each tone against what the declared chain would give, as at 8.6."""
    readings, traces, line_hz = measurement.readings, measurement.traces, plan.line_hz
    carrier_v = readings["expected_step_v"] / step_fraction(bench.step_db)
    full_v = carrier_v * bench.preamp_gain
    rates_hz = tone_rates_hz(line_hz, by_hand=not traces)
    if traces:
        named = zip(("tone", "low_tone"), rates_hz, strict=True)
        seen = [seen_tone(traces[name], hz, line_hz) for name, hz in named]
    else:
        left_v = hum_left_in_a_tone_v(readings["vpp_v"], plan.averages)
        seen = [SeenTone(readings["tone_v"], left_v), SeenTone(readings["low_tone_v"], left_v)]
    due_v = [2 * REFERENCE_DEPTH * full_v * tone_gain(bench.filter, hz) for hz in rates_hz]
    errors_db = [
        decibels(max(it.peak_to_peak_v / v, 1e-9)) for it, v in zip(seen, due_v, strict=True)
    ]
    if "pickup" in traces:
        picked_v = pickup_v(traces["pickup"], line_hz, bench.filter)
    else:  # a screen's average still holds some noise
        picked_v = readings.get("pickup_v", 0.0) - 1.5 * readings.get("noise_v", 0.0) / math.sqrt(
            plan.averages
        )
    return _rounded(
        CheckResult(
            readings=readings,
            tone_error_db=errors_db[0],
            low_tone_error_db=errors_db[1],
            doubt_db=decibels(1 + max(it.doubt_v / v for it, v in zip(seen, due_v, strict=True))),
            through_db=through_db(readings, carrier_v),
            pickup_db=decibels(picked_v / full_v) if picked_v > 0 else None,
        )
    )


def through_db(readings: Readings, carrier_v: float) -> float:
    """The gain from the generator to the detector, plus a constant. It tells fixtures apart."""
    return decibels(carrier_v) - readings["generator_dbm"] + (readings["attenuation_db"] or 0.0)


def evaluate_depth(measurement: Measurement) -> DepthResult:
    return _rounded(DepthResult(am_depth=figures.am_depth(measurement)))


def _setup(
    plan: Plan, bench: Bench, chain: ChainResult | None, depth: float | None = None
) -> Setup:
    measured = (chain["curve"], chain["response"]) if chain else (None, None)
    return Setup(plan.line_hz, bench, depth, *measured)


def _credible(
    analyse: Callable[[Measurement, Setup], Figures], measurement: Measurement, setup: Setup
) -> Figures:
    found = analyse(measurement, setup)
    if not _CREDIBLE_DB[0] < found.hum_db < _CREDIBLE_DB[1]:
        raise ValueError(f"the hum would be {found.hum_db:.0f} dB")
    if not math.isfinite(found.budget.expanded_db):
        raise ValueError("the uncertainty is not a number")
    return found


def _plausible_db(found: Figures, floor: Floor) -> list[float | None]:
    best_db = found.harmonic_db or found.hum_db
    least_db = best_db if found.least_db is None else found.least_db
    if found.harmonic_db and "upper_bound" in found.flags:
        least_db = -math.inf
    budget = found.budget
    if not found.harmonic_db:  # otherwise the floor is common to both methods
        floor_db = floor_uncertainty_db(best_db, floor.hum_db)
        budget = with_biases(budget.plus({"floor": floor_db}), found.biases_db)
    return [least_db, best_db, budget.expanded_db]


def _rounded(result: _Result) -> _Result:
    return cast(_Result, rounded(result))
