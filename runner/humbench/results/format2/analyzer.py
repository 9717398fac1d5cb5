"""The tones and floors of the signal analyzer's chain, from measurement to result. Pure."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from humbench.analysis import signals
from humbench.analysis.check_signals import seen_tone, tone_rates_hz
from humbench.analysis.envelope.figures import envelope_figures, relative
from humbench.analysis.formulas import REFERENCE_DEPTH, decibels, modulation_factor
from humbench.plan.model import Bench, Plan
from humbench.results.format2.records import CalibrationResult, CheckResult, FloorResult
from humbench.results.rounding import rounded
from humbench.sdk import Measurement, Setup
from humbench.sdk.methods import Readings

_Result = TypeVar("_Result")

RECEIVER = "analyzer"
TONE_TRACES = ("envelope_tone", "envelope_low_tone")


def tone_rates(plan: Plan) -> tuple[float, float]:
    return tone_rates_hz(plan.line_hz, by_hand=False)


def through_db(readings: Readings) -> float:
    """The gain from the generator to the analyzer. It tells fixtures apart."""
    return readings["carrier_dbm"] - readings["generator_dbm"]


def evaluate_calibration(measurement: Measurement, plan: Plan, bench: Bench) -> CalibrationResult:
    """The tone proves the chain. It sets no scale, so the generator's own error does no harm."""
    envelope, rate_hz = measurement.traces[TONE_TRACES[0]], tone_rates(plan)[0]
    depth, mean_v = bench.am_depth or REFERENCE_DEPTH, float(envelope.volts.mean())
    swing = max(seen_tone(relative(envelope), rate_hz, plan.line_hz).peak_to_peak_v, 1e-12)
    hz, amplitudes = signals.amplitude_spectrum(envelope.volts, envelope.interval_s, padding=32)
    near = np.abs(hz - rate_hz) < plan.line_hz / 4
    error_db = decibels(swing / (2 * depth))
    return _rounded(
        CalibrationResult(
            receiver=RECEIVER,
            readings=measurement.readings,
            am_depth=depth,
            am_depth_measured=bench.am_depth is not None,
            tone_expected_v=2 * depth * mean_v,
            tone_measured_v=swing * mean_v,
            tone_period_s=1 / float(hz[near][np.argmax(amplitudes[near])]),
            tone_db=decibels(modulation_factor(depth)) + error_db,
            tone_error_db=error_db,
            tone_averaging_loss_db=None,
        )
    )


def evaluate_floor(measurement: Measurement, plan: Plan, bench: Bench) -> FloorResult:
    found = envelope_figures(measurement, Setup(plan.line_hz, bench))
    is_hidden = {"averaging_loss", "wrong_line"} & set(found.flags)
    floor_db = found.most_db if is_hidden and found.most_db else found.hum_db
    return _rounded(
        FloorResult(
            receiver=RECEIVER,
            readings=found.readings,
            hum_db=floor_db,
            hum_harmonic_db=floor_db,
            judged_db=floor_db,
            flags=found.flags,
        )
    )


def evaluate_check(measurement: Measurement, plan: Plan) -> CheckResult:
    """Mains at baseband cannot reach an envelope, so there is no pickup."""
    error_db, low_error_db, doubt_db = tone_errors_db(measurement, plan)
    return _rounded(
        CheckResult(
            receiver=RECEIVER,
            readings=measurement.readings,
            tone_error_db=error_db,
            low_tone_error_db=low_error_db,
            doubt_db=doubt_db,
            through_db=through_db(measurement.readings),
            pickup_db=None,
        )
    )


def evaluate_both_checks(
    measurement: Measurement, plan: Plan, of_the_detector: Callable[[Measurement], CheckResult]
) -> CheckResult:
    """The detector's check, with the analyzer's tones beside it if the measurement has them."""
    traces = {name: it for name, it in measurement.traces.items() if name not in TONE_TRACES}
    result = of_the_detector(replace(measurement, traces=traces))
    if len(traces) < len(measurement.traces):
        result["envelope_tones_db"] = [round(db, 3) for db in tone_errors_db(measurement, plan)]
    return result


def tone_errors_db(measurement: Measurement, plan: Plan) -> tuple[float, float, float]:
    """Each tone against 0.5 %, and what the rest of the record could have lent them."""
    tone, low_tone = (
        seen_tone(relative(measurement.traces[name]), hz, plan.line_hz)
        for name, hz in zip(TONE_TRACES, tone_rates(plan), strict=True)
    )
    due = 2 * REFERENCE_DEPTH
    return (
        decibels(max(tone.peak_to_peak_v / due, 1e-9)),
        decibels(max(low_tone.peak_to_peak_v / due, 1e-9)),
        decibels(1 + max(tone.doubt_v, low_tone.doubt_v) / due),
    )


def _rounded(result: _Result) -> _Result:
    return cast(_Result, rounded(result))
