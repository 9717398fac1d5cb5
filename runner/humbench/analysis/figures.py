"""What the methods share on the way from raw readings and traces to figures."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from humbench.analysis import formulas, signals
from humbench.analysis.chain.response import filter_of
from humbench.analysis.formulas import decibels
from humbench.analysis.hum.averaging_loss import lost_hum_v, other_line_v
from humbench.analysis.hum.disturbance import find_disturbance
from humbench.analysis.hum.waveform import Hum, measure_hum
from humbench.analysis.sidebands import sideband
from humbench.plan.model import Bench
from humbench.sdk import Figures, Measurement, Setup
from humbench.sdk.methods import Readings

# A person's two readings of one trace: noise peaks scatter, and the line is restless.
_UNAVERAGED_HUM, _UNAVERAGED_NOISE = 1.1, 1.5
_ABOVE_1KHZ_MATTERS_DB = 0.5
FEW_SWEEPS = 8  # a third of one sweep's noise, and too short for a slow slip to take much


def as_measured(setup: Setup) -> Bench:
    """The bench, with the response that it measured in place of the declared filter."""
    return replace(setup.bench, filter=filter_of(setup.response)) if setup.response else setup.bench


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
    is_look = "cycles_asked" in readings
    hum = measure_hum(measurement.traces["hum"], line_hz, bench.filter, is_record=is_look)
    if is_look:
        readings["cycles"] = hum.cycles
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
    if hum.detected and hum.upper.any():
        whole_v = signals.peak_to_peak(np.concatenate([hum.phasors, hum.upper]))
        adds_db = decibels(whole_v / signals.peak_to_peak(hum.phasors))
        if adds_db > _ABOVE_1KHZ_MATTERS_DB:
            upper_v = signals.peak_to_peak(np.concatenate([0 * hum.phasors, hum.upper]))
            figures.flags.append("above_1khz")
            figures.above_1khz = {"level_db": level_db(upper_v), "adds_db": adds_db}
            figures.biases_db["above_1khz"] = adds_db
    if hum.bursts:
        figures.flags.append("bursts")
    figures.biases_db["noise"] = (
        figures.hum_db - figures.harmonic_db - sum(figures.biases_db.values())
    )

    single = measurement.traces.get("hum_sweep")
    if found := find_disturbance(hum, single, bench.filter):
        figures.flags.append("unlocked_disturbance")
        figures.disturbance = {"frequency_hz": found.hz, "level_db": level_db(found.peak_to_peak_v)}
    averaged = measurement.traces["hum"]
    if single and (lost_v := lost_hum_v(averaged, single, hum.line_hz, bench.filter)):
        figures.flags.append("averaging_loss")
        figures.most_db = level_db(lost_v)
    if single and (other_v := other_line_v([averaged, single], hum.line_hz, bench.filter)):
        figures.flags.append("wrong_line")
        figures.most_db = max(level_db(other_v), figures.most_db or -math.inf)


def exceeds_its_average(readings: Readings, averaged_v: float) -> bool:
    """Whether a person saw more in one sweep than the average and the noise explain."""
    explained_v = _UNAVERAGED_HUM * averaged_v + _UNAVERAGED_NOISE * readings.get("noise_v", 0.0)
    return readings.get("unaveraged_v", 0.0) > explained_v


def least_on_a_screen_db(figures: Figures) -> float | None:
    """The hum that a person saw in one sweep or a few, even if all of the noise added to it."""
    readings = figures.readings
    noise_v = readings.get("noise_v", 0.0)
    least_v = max(
        readings.get("unaveraged_v", 0.0) - noise_v,
        readings.get("few_sweeps_v", 0.0) - noise_v / math.sqrt(FEW_SWEEPS),
    )
    averaged_v = readings.get("vpp_v") or readings.get("vhum_v")
    return figures.hum_db + decibels(least_v / averaged_v) if least_v > 0 and averaged_v else None


def add_screen_loss(figures: Figures, averaged_v: float) -> None:
    if exceeds_its_average(figures.readings, averaged_v):
        figures.flags.append("averaging_loss")
        figures.most_db = figures.hum_db + decibels(figures.readings["unaveraged_v"] / averaged_v)
