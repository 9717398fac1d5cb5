"""The worst points in detail: waveform, harmonics, readings and uncertainty budget."""

import heapq
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from humbench.analysis.hum.recovery import without_recovery
from humbench.analysis.hum.waveform import measure_hum
from humbench.record.traces import load_measurement
from humbench.report.charts.plots import PointPlot, TracePlot
from humbench.report.content.document import Block, Facts, Figure, Heading, Words
from humbench.report.content.envelope import envelope_plot
from humbench.report.content.points import point_notes
from humbench.report.content.rows import Row, grouped, margin, number, worst
from humbench.results.stored import StoredRun
from humbench.words import counted, method_title

Point = Mapping[str, Any]

_FEWEST, _MOST = 2, 3
_READINGS = (
    ("va_v", "Va", 1e3, "mV"),
    ("vb_v", "Vb", 1e3, "mV"),
    ("vpp_v", "Vpp", 1e3, "mV"),
    ("vref_v", "Vref", 1e3, "mV"),
    ("vhum_v", "Vhum", 1e3, "mV"),
    ("carrier_dbm", "carrier", 1, "dBm"),
    ("input_dbmv", "DUT input", 1, "dBmV"),
    ("voltage_v", "supply", 1, "V"),
    ("current_a", "load", 1, "A"),
    ("temperature_c", "chamber", 1, "°C"),
)
_SOURCES = {
    "step": "1 dB step",
    "above_1khz": "energy above 1 kHz",
    "carried_step": "carrying the step over",
    "coupling": "AC coupling",
    "am_depth": "AM depth",
    "iq_linearity": "analyzer linearity",
    "preamp_gain": "preamplifier gain",
}
_STOPS = {
    "certain": "enough to be certain of the verdict",
    "no_limit": "all that the plan allows, since there is no limit",
}


def worst_point_blocks(run: StoredRun, rows: Sequence[Row]) -> list[Block]:
    blocks: list[Block] = []
    for row in _chosen(rows):
        point = run.result["points"][row.index]
        blocks.append(Heading(f"Point {row.index + 1}: {row.where}, {method_title(row.method)}"))
        waveform, harmonics = _waveform(run, point), point["harmonics_db"] or ()
        trace = waveform or _spectrum(run, point)
        shown = ["waveform" if waveform else "spectrum"] * bool(trace)
        shown += ["harmonics"] * bool(harmonics)
        if shown:
            caption = f"{' and '.join(shown).capitalize()} of point {row.index + 1}"
            blocks.append(Figure(caption, PointPlot(trace, run.plan.line_hz, harmonics)))
        else:
            blocks.append(Words("This point has no waveform to show.", minor=True))
        blocks.append(Facts(_facts(row, point)))
    return blocks


def _chosen(rows: Sequence[Row]) -> list[Row]:
    """The worst of each path, and the runner-up when there is only one path."""
    leaders = [worst(group) for group in grouped(rows, lambda row: row.path).values()]
    if len(leaders) < _FEWEST:
        return heapq.nlargest(_FEWEST, rows, key=lambda row: row.badness)
    return heapq.nlargest(_MOST, leaders, key=lambda row: row.badness)


def _waveform(run: StoredRun, point: Point) -> TracePlot | None:
    if "envelope" in point["traces"]:
        return envelope_plot(run, point)
    if "hum" not in point["traces"]:
        return None
    trace = run.trace(point["traces"]["hum"])
    if is_look := "stop_reason" in point:
        trace = without_recovery(trace, run.plan.line_hz)
    try:
        hum = measure_hum(trace, run.plan.line_hz, run.bench.filter, is_record=is_look)
    except ValueError:  # a plug-in's method may keep a trace that ours could not use
        return None
    volts = hum.averaged.volts
    times_s = hum.averaged.start_s + hum.averaged.interval_s * np.arange(volts.size, dtype=float)
    fitted = hum.at(times_s)
    lines = {"Averaged": volts * 1e3, "Fitted harmonics": (fitted + np.mean(volts - fitted)) * 1e3}
    return TracePlot("Time (ms)", "At the oscilloscope (mV)", (times_s - times_s[0]) * 1e3, lines)


def _spectrum(run: StoredRun, point: Point) -> TracePlot | None:
    traces = {name: entry for name, entry in point["traces"].items() if name == "spectrum"}
    spectrum = load_measurement(run.folder, {**point, "traces": traces}).spectrum
    if spectrum is None:
        return None
    peak = int(np.argmax(spectrum.dbm))
    offsets_hz = (np.arange(spectrum.dbm.size, dtype=float) - peak) * spectrum.step_hz
    lines = {"Spectrum": spectrum.dbm - spectrum.dbm[peak]}
    return TracePlot("From the carrier (Hz)", "Level (dBc)", offsets_hz, lines)


def _facts(row: Row, point: Point) -> list[tuple[str, str]]:
    result = f"{row.hum} dB ± {row.uncertainty_db:.1f} dB"
    if row.margin_db is not None:
        result += f"; limit {row.limit_db:.1f} dB, margin {margin(row.margin_db, 'dB')}"
        result += f": {row.verdict}"
    estimates = [f"Peak to peak {point['hum_db']:.1f} dB ({point['hum_percent']:.3g} %)"]
    for key, words in (
        ("hum_harmonic_db", "harmonic estimate"),
        ("hum_lower_bound_db", "at least"),
        ("hum_upper_bound_db", "as much as"),
        ("pickup_db", "mains pickup"),
    ):
        if (level_db := point.get(key)) is not None:
            estimates.append(f"{words} {level_db:.1f} dB")
    if row.floor_db is not None:
        estimates.append(f"floor {row.floor_db:.1f} dB")
    readings = [
        f"{name} {point['readings'][key] * scale:.4g} {unit}".replace(" ", "\xa0")
        + " (carried over)" * (key == "vb_v" and "carried_step_doubt_db" in point["readings"])
        for key, name, scale, unit in _READINGS
        if point["readings"].get(key) is not None
    ]
    facts = [
        ("Result", result),
        ("Estimates", "; ".join(estimates)),
        ("Phase modulation", _phase(row, point)),
        ("Averaging", _averaging(point)),
        ("Readings", ", ".join(readings)),
        ("Standard uncertainties", _budget(point)),
    ]
    notes = point_notes(row)
    if found := point["disturbance"]:
        level = f"{found['level_db']:.1f} dB at {found['frequency_hz']:.0f} Hz"
        notes.append(f"the disturbance is {level}")
    if above := point.get("above_1khz"):
        level = f"{above['level_db']:.1f} dB by itself, and adds {above['adds_db']:.1f} dB"
        notes.append(f"what lies above 1 kHz is {level}")
    return [pair for pair in (*facts, ("Notes", "; ".join(notes))) if pair[1]]


def _phase(row: Row, point: Point) -> str:
    if row.phase_db is None:
        return "None above the noise" * ("phase_modulation_db" in point["readings"])
    degrees = point["readings"].get("phase_modulation_deg")
    size = f" ({degrees:.2g}° peak to peak)" if degrees else ""
    return f"{row.phase_db:.1f} dB{size}. It is no part of the hum, and is not judged"


def _averaging(point: Point) -> str:
    if "cycles" not in point:
        return ""
    why = _STOPS.get(point["stop_reason"], "all that the plan allows")
    return f"{counted(point['cycles'], 'line cycle')}: {why}"


def _budget(point: Point) -> str:
    entries = sorted(point["budget_db"].items(), key=lambda entry: -abs(entry[1]))
    words = ", ".join(
        f"{_SOURCES.get(source, source.replace('_', ' '))}\xa0{number(size, '.2f')}"
        + "*" * (source in point["assumed"])
        for source, size in entries
    )
    assumed = " * From an assumed tolerance: the bench file gives none." * bool(point["assumed"])
    return words and f"In dB: {words}.{assumed}"
