"""Clause 10: the hum against a tone of known depth."""

import numpy as np

from humbench.analysis import formulas, uncertainty
from humbench.analysis.figures import add_harmonics, add_screen_loss, read_hum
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
    bench, line_hz = setup.bench, setup.line_hz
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
    uncertainty.add_waveform(figures.budget, bench, hum, against_tone=True)
    if hum and tone:
        leak_db = decibels(2 * tone.seen_v / readings["vref_v"])
        figures.biases_db["reference"] = leak_db
        filter_db = -decibels(tone_gain(bench.filter))
        add_harmonics(figures, measurement, bench, hum, tone.amplitude_v / depth, filter_db)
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
