"""Clause 10: the hum against a tone of known depth."""

import numpy as np

from humbench.analysis import formulas, uncertainty
from humbench.analysis.chain.scale import Scale, by_curve, combined
from humbench.analysis.figures import add_harmonics, add_screen_loss, as_measured, read_hum
from humbench.analysis.formulas import decibels
from humbench.analysis.tone import measure_tone, tone_gain
from humbench.sdk import Figures, Measurement, Method, MethodBench, Setup

_VREF_REACH = 0.01  # how far Vref may lie from the fitted tone


def acquire(bench: MethodBench) -> Measurement:
    measurement = bench.begin(may_stay_low=True)  # 10.4, 10.5
    bench.read_tone(measurement)  # 10.6 to 10.9
    bench.read_hum(measurement, "vhum_v")  # 10.10
    return measurement


def analyse(measurement: Measurement, setup: Setup) -> Figures:
    bench, line_hz = as_measured(setup), setup.line_hz
    readings = measurement.readings.copy()
    depth = readings["am_depth"] = (
        setup.analyzer_depth or bench.am_depth or formulas.REFERENCE_DEPTH
    )
    hum = read_hum(measurement, bench, line_hz, readings, "vhum_v")
    tone = hum and measure_tone(measurement.traces["reference_sweep"], line_hz, bench.filter, hum)
    if tone and "reference" not in measurement.traces:  # an adaptive point's early look
        readings["vref_v"] = 2 * tone.seen_v
    elif tone:
        screen_v = readings["vref_screen_v"] = float(np.ptp(measurement.traces["reference"].volts))
        # Hum that survives the averaging would swell Vref, and so flatter the DUT.
        least_v, most_v = (2 * tone.seen_v * (1 + side * _VREF_REACH) for side in (-1, 1))
        readings["vref_v"] = min(max(screen_v, least_v), most_v)
    figures = Figures(
        readings,
        formulas.differential_db(readings["vref_v"], readings["vhum_v"], depth),
        uncertainty.differential_budget(
            bench, depth_from_analyzer=setup.analyzer_depth is not None
        ),
    )
    tone_share = 1.0
    if hum and tone:
        scale = by_tone = Scale(tone.amplitude_v / depth, figures.budget, tone_share)
        if setup.curve:
            other = by_curve(setup.curve, readings["va_v"], bench)
            scale = combined(by_tone, other)
            figures.tone_error_db = decibels(by_tone.carrier_v / other.carrier_v)
            figures.biases_db["am_depth"] = decibels(scale.carrier_v / by_tone.carrier_v)
        figures.budget, tone_share = scale.budget, scale.tone_share
        figures.biases_db["reference"] = decibels(2 * tone.seen_v / readings["vref_v"])
        filter_db = -decibels(tone_gain(bench.filter))
        add_harmonics(figures, measurement, bench, hum, scale.carrier_v, filter_db)
    else:
        uncertainty.add_unseen_waveform(figures.budget, bench)
    uncertainty.add_waveform(
        figures.budget, bench, hum, against_tone=tone_share, response=setup.response
    )
    add_screen_loss(figures, readings["vhum_v"])
    return figures


METHOD = Method(
    "differential-voltage",
    1,
    "differential voltage",
    acquire,
    analyse,
    ("hum", "tone"),
    "diff",
    "clause 10",
)
