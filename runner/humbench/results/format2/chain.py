"""What the bench measured of itself: from the readings to the result, and what a reader is told."""

import math
from collections.abc import Iterator
from typing import cast

from humbench.analysis import formulas, uncertainty
from humbench.analysis.chain.curve import carrier_v, fit_curve, scales_differ
from humbench.analysis.chain.response import GOOD_MISFIT_DB, filter_of, fit_response, seen_rate
from humbench.analysis.formulas import decibels
from humbench.analysis.tone import tone_gain
from humbench.plan.model import Bench, Plan
from humbench.results.format2.records import CalibrationResult, ChainResult, Value
from humbench.results.rounding import rounded
from humbench.sdk import Measurement
from humbench.sdk.chain import Curve, Response
from humbench.sdk.methods import Readings

Found = tuple[str, dict[str, Value]]

_HARMLESS_COUPLING_HZ = 3.0
_COUPLING_TOLERANCE = 0.25
_DEVIATIONS = 3.0


def trace_name(index: int) -> str:
    return f"am_{index}"


def evaluate_chain(
    measurement: Measurement, plan: Plan, bench: Bench, tone: CalibrationResult
) -> ChainResult:
    """`tone` is what 8.6 found just before."""
    va, vb = tone["readings"]["va_v"], tone["readings"]["vb_v"]
    curve = curve_of(measurement.readings, abs(va), bench)
    response = response_of(measurement, plan, bench)
    error_db = tone["tone_error_db"]
    if curve:
        error_db += decibels(formulas.carrier_volts(va, vb, bench.step_db) / carrier_v(curve, va))
    if response:
        error_db += decibels(tone_gain(bench.filter) / tone_gain(filter_of(response)))
    result = ChainResult(
        readings=measurement.readings, curve=curve, response=response, tone_error_db=error_db
    )
    return cast(ChainResult, rounded(result))


def curve_of(readings: Readings, at_v: float, bench: Bench) -> Curve | None:
    if "levels_dbm" not in readings:
        return None
    attenuated = None
    if "attenuated_db" in readings:
        attenuated = readings["attenuated_db"], readings["attenuated_v"]
    tolerance_db = uncertainty.tolerance(bench, "step_db")[0]
    levels = readings["levels_dbm"], readings["levels_v"]
    return fit_curve(*levels, at_v, bench.step_db, tolerance_db, attenuated)


def response_of(measurement: Measurement, plan: Plan, bench: Bench) -> Response | None:
    tones = [
        seen_rate(measurement.traces[trace_name(index)], hz, plan.line_hz)
        for index, hz in enumerate(measurement.readings.get("rates_hz", ()))
    ]
    tolerance = uncertainty.tolerance(bench, "filter_corner")[0]
    return fit_response([tone for tone in tones if tone], bench.filter, tolerance)


def findings(chain: ChainResult, bench: Bench) -> Iterator[Found]:
    readings = chain["readings"]
    if curve := chain["curve"]:
        for seam in curve["seams"]:
            yield "seam", {"level_dbm": seam["level_dbm"], "jump_db": seam["jump_db"]}
        if scales_differ(curve, readings.get("attenuated_db", 0.0)):
            yield "scales_differ", {"error_db": curve["attenuator_error_db"]}
    elif "levels_dbm" in readings:
        yield "no_curve", {}
    if response := chain["response"]:
        yield from _of_response(response, bench)
    elif "rates_hz" in readings:
        yield "no_response", {}


def _of_response(response: Response, bench: Bench) -> Iterator[Found]:
    declared, corner_hz = bench.filter, response["corner_hz"]
    allowed = math.log1p(uncertainty.tolerance(bench, "filter_corner")[0])
    allowed += _DEVIATIONS * response["corner_doubt"]
    kind = response["order"], response["shape"]
    if kind != (declared.order, declared.shape) or (
        abs(math.log(corner_hz / declared.corner_hz)) > allowed
    ):
        yield "filter_differs", {"corner_hz": _short(corner_hz), "order": kind[0], "shape": kind[1]}

    # A bench file has one corner, which may be the higher of the two or their sum.
    higher_hz, sum_hz = max(response["couplings_hz"]), sum(response["couplings_hz"])
    slack_hz = max(_HARMLESS_COUPLING_HZ, _COUPLING_TOLERANCE * sum_hz)
    slack_hz += response["coupling_doubt_hz"] * _DEVIATIONS
    if not higher_hz - slack_hz <= (declared.high_pass_hz or 0.0) <= sum_hz + slack_hz:
        yield "coupling_differs", {"high_pass_hz": _short(sum_hz)}
    if response["misfit_db"] > GOOD_MISFIT_DB:
        yield "odd_response", {"misfit_db": response["misfit_db"]}


def _short(hz: float) -> float:
    return float(f"{hz:.2g}")
