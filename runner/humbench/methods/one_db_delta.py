"""Clause 9: the hum against the carrier, which a 1 dB step measures."""

import math

from humbench.analysis import formulas, uncertainty
from humbench.analysis.chain import curve
from humbench.analysis.chain.scale import Scale, by_curve
from humbench.analysis.figures import add_harmonics, add_screen_loss, as_measured, read_hum
from humbench.analysis.formulas import decibels
from humbench.sdk import Figures, Measurement, Method, MethodBench, Setup

_STEP_DIFFERS_DB = 0.5


def acquire(bench: MethodBench) -> Measurement:
    measurement = bench.begin()  # 9.4, 9.5
    bench.read_hum(measurement, "vpp_v")  # 9.6 to 9.8
    bench.read_step(measurement)  # 9.9
    return measurement


def analyse(measurement: Measurement, setup: Setup) -> Figures:
    bench, line_hz = as_measured(setup), setup.line_hz
    readings = measurement.readings.copy()
    va, vb = readings["va_v"], readings["vb_v"]
    hum = read_hum(measurement, bench, line_hz, readings, "vpp_v")
    hum_db = formulas.one_db_delta_db(va, vb, readings["vpp_v"], bench.preamp_gain, bench.step_db)
    stepped_v = formulas.carrier_volts(va, vb, bench.step_db) * bench.preamp_gain
    scale = Scale(stepped_v, uncertainty.one_db_delta_budget(bench))
    expected_v, allowed_db = readings["expected_step_v"], _STEP_DIFFERS_DB
    if setup.curve:
        scale = by_curve(setup.curve, va, bench)
        expected_v = curve.step_v(setup.curve, va, bench.step_db)
        explained_db = uncertainty.step_effect_db(bench) + 2 * curve.doubt_db(setup.curve, va)
        allowed_db = max(allowed_db, explained_db)
    figures = Figures(readings, hum_db, scale.budget)
    if setup.curve:
        figures.biases_db["step"] = decibels(scale.carrier_v / stepped_v)
    uncertainty.add_waveform(figures.budget, bench, hum, against_tone=0, response=setup.response)
    # Either the generator's step is off, or the detector is not as it was calibrated.
    step_error_db = decibels((abs(va) - abs(vb)) / expected_v)
    if abs(step_error_db) > allowed_db:
        figures.flags.append("step_differs")
        figures.budget.add("step", step_error_db / (math.sqrt(2) if setup.curve else 1))
    if hum:
        add_harmonics(figures, measurement, bench, hum, scale.carrier_v, 0.0)
    else:
        uncertainty.add_unseen_waveform(figures.budget, bench)
    add_screen_loss(figures, readings["vpp_v"])
    return figures


METHOD = Method("one-db-delta", 1, "1 dB delta", acquire, analyse, ("hum",), "1 dB", "clause 9")
