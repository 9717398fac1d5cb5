"""Clause 9: the hum against the carrier, which a 1 dB step measures."""

from humbench.analysis import formulas, uncertainty
from humbench.analysis.figures import add_harmonics, add_screen_loss, read_hum
from humbench.analysis.formulas import decibels
from humbench.sdk import Figures, Measurement, Method, MethodBench, Setup

_STEP_DIFFERS_DB = 0.5


def acquire(bench: MethodBench) -> Measurement:
    measurement = bench.begin()  # 9.4, 9.5
    bench.read_hum(measurement, "vpp_v")  # 9.6 to 9.8
    bench.read_step(measurement)  # 9.9
    return measurement


def analyse(measurement: Measurement, setup: Setup) -> Figures:
    bench, line_hz = setup.bench, setup.line_hz
    readings = measurement.readings.copy()
    va, vb = readings["va_v"], readings["vb_v"]
    hum = read_hum(measurement, bench, line_hz, readings, "vpp_v")
    figures = Figures(
        readings,
        formulas.one_db_delta_db(va, vb, readings["vpp_v"], bench.preamp_gain, bench.step_db),
        uncertainty.one_db_delta_budget(bench),
    )
    uncertainty.add_waveform(figures.budget, bench, hum, against_tone=False)
    # At the calibration voltage the step should be what it was at 8.5.
    step_error_db = decibels((abs(va) - abs(vb)) / readings["expected_step_v"])
    if abs(step_error_db) > _STEP_DIFFERS_DB:
        figures.flags.append("step_differs")
        figures.budget.add("step", step_error_db)
    if hum:
        carrier_v = formulas.carrier_volts(va, vb, bench.step_db) * bench.preamp_gain
        add_harmonics(figures, measurement, bench, hum, carrier_v, 0.0)
    add_screen_loss(figures, readings["vpp_v"])
    return figures


METHOD = Method("one-db-delta", 1, "1 dB delta", acquire, analyse, ("hum",), "1 dB", "clause 9")
