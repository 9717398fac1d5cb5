"""What the methods share on the way from raw readings and traces to figures."""

from typing import Literal

import numpy as np

from humbench.analysis import formulas, uncertainty
from humbench.analysis.averaging_loss import lost_hum_v
from humbench.analysis.disturbance import find_disturbance
from humbench.analysis.formulas import decibels
from humbench.analysis.sidebands import sideband
from humbench.analysis.tone import measure_tone, tone_gain
from humbench.analysis.waveform import Hum, measure_hum
from humbench.plan.model import Bench
from humbench.sdk import Figures as Figures
from humbench.sdk import Measurement as Measurement
from humbench.sdk.methods import Readings

_STEP_DIFFERS_DB = 0.5
_VREF_REACH = 0.01  # how far Vref may lie from the fitted tone


def one_db_delta(measurement: Measurement, bench: Bench, line_hz: float) -> Figures:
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
    return figures


def differential_voltage(
    measurement: Measurement, bench: Bench, line_hz: float, analyzer_depth: float | None
) -> Figures:
    readings = measurement.readings.copy()
    depth = readings["am_depth"] = analyzer_depth or bench.am_depth or formulas.REFERENCE_DEPTH
    hum = read_hum(measurement, bench, line_hz, readings, "vhum_v")
    tone = hum and measure_tone(measurement.traces["reference_sweep"], line_hz, bench.filter, hum)
    if tone:
        screen_v = readings["vref_screen_v"] = float(np.ptp(measurement.traces["reference"].volts))
        # Hum that survives the averaging would swell Vref, and so flatter the DUT.
        least_v, most_v = (2 * tone.seen_v * (1 + side * _VREF_REACH) for side in (-1, 1))
        readings["vref_v"] = min(max(screen_v, least_v), most_v)
    figures = Figures(
        readings,
        formulas.differential_db(readings["vref_v"], readings["vhum_v"], depth),
        uncertainty.differential_budget(bench, depth_from_analyzer=analyzer_depth is not None),
    )
    uncertainty.add_waveform(figures.budget, bench, hum, against_tone=True)
    if hum and tone:
        leak_db = decibels(2 * tone.seen_v / readings["vref_v"])
        figures.biases_db["reference"] = leak_db
        filter_db = -decibels(tone_gain(bench.filter))
        add_harmonics(figures, measurement, bench, hum, tone.amplitude_v / depth, filter_db)
    return figures


def am_depth(measurement: Measurement) -> float | None:
    """The generator's true depth (A-21, A-22), or None if the analyzer shows no sidebands."""
    readings = measurement.readings
    if measurement.spectrum:
        dbc = sideband(measurement.spectrum, readings["tone_hz"]).dbc
    else:
        dbc = readings["sidebands_dbm"][0] - readings["carrier_dbm"]
    return None if dbc is None else formulas.depth_from_sideband(dbc)


def read_hum(
    measurement: Measurement,
    bench: Bench,
    line_hz: float,
    readings: Readings,
    name: Literal["vpp_v", "vhum_v"],
) -> Hum | None:
    if "hum" not in measurement.traces:
        return None
    hum = measure_hum(measurement.traces["hum"], line_hz, bench.filter)
    readings[name] = hum.peak_to_peak_v
    readings["line_hz"] = hum.line_hz
    return hum


def add_harmonics(
    figures: Figures,
    measurement: Measurement,
    bench: Bench,
    hum: Hum,
    carrier_v: float,
    tone_filter_db: float,
) -> None:
    def level_db(peak_to_peak_v: float) -> float:
        return formulas.against_peak_db(peak_to_peak_v, carrier_v)

    figures.harmonic_db = level_db(hum.harmonic_v)
    figures.harmonics_db = [level_db(2 * float(v)) if v else None for v in hum.amplitudes_v]
    filter_db = tone_filter_db
    if hum.detected:
        filter_db += decibels(hum.harmonic_through(None) / hum.harmonic_through(bench.filter))
    else:
        figures.flags.append("upper_bound")
    figures.biases_db["filter"] = filter_db
    figures.biases_db["noise"] = (
        figures.hum_db - figures.harmonic_db - sum(figures.biases_db.values())
    )

    single = measurement.traces.get("hum_sweep")
    if found := find_disturbance(hum, single, bench.filter):
        figures.flags.append("unlocked_disturbance")
        figures.disturbance = {"frequency_hz": found.hz, "level_db": level_db(found.peak_to_peak_v)}
    if single and (
        lost_v := lost_hum_v(measurement.traces["hum"], single, hum.line_hz, bench.filter)
    ):
        figures.flags.append("averaging_loss")
        figures.most_db = level_db(lost_v)
