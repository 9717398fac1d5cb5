"""Hum from an exported waveform, through the same analysis as a run."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from humbench.analysis import formulas
from humbench.analysis.hum.waveform import Hum, measure_hum
from humbench.errors import BadInput
from humbench.methods import differential_voltage, one_db_delta
from humbench.offline.analyze import checks
from humbench.offline.analyze.clipping import survey_levels
from humbench.offline.analyze.line import LINES_HZ, LineSearch, has_line_content, is_off_line
from humbench.offline.analyze.reference import reference_traces
from humbench.offline.analyze.settings import Settings
from humbench.offline.analyze.words import WARNINGS
from humbench.offline.calc import CREDIBLE_DB
from humbench.offline.capture import naming, read_capture
from humbench.offline.capture.model import Capture
from humbench.results.rounding import rounded
from humbench.sdk import Figures, Measurement, Setup

_NOISY_DB = 1.0
_REFERENCE_CYCLES = 2


@dataclass(frozen=True)
class Analysis:
    result: dict[str, Any]
    hum: Hum


def analyze(
    capture: str | os.PathLike[str],
    *,
    describe: bool = False,
    va: float | None = None,
    vb: float | None = None,
    gain: float | None = None,
    step: float | None = None,
    reference: str | os.PathLike[str] | None = None,
    reference_channel: str | int | None = None,
    depth: float | None = None,
    line: float | None = None,
    filter_corner: float | None = None,
    filter_order: int | None = None,
    filter_shape: Literal["rc", "butterworth"] | None = None,
    flat_ok: bool = False,
    channel: str | int | None = None,
    interval: float | None = None,
    scale: float | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> dict[str, Any]:
    """What `humbench analyze --json` prints. Raises `BadInput`, naming the cause and its fix.

    Give `va`, `vb` and `gain`, or a `reference` capture, or `describe`. Quantities are in
    volts, seconds and hertz; `gain` is a ratio, `step` is in dB and `depth` is a fraction.
    """
    settings = Settings(
        va_v=va,
        vb_v=vb,
        gain=gain,
        step_db=step,
        reference=None if reference is None else Path(reference),
        reference_channel=None if reference_channel is None else str(reference_channel),
        am_depth=depth,
        line_hz=line,
        filter_hz=filter_corner,
        filter_order=filter_order,
        filter_shape=filter_shape,
        flat_ok=flat_ok,
        channel=None if channel is None else str(channel),
        interval_s=interval,
        scale_v=scale,
        decimal=decimal,
    )
    path = Path(capture)
    return describe_capture(path, settings) if describe else measure_capture(path, settings).result


def describe_capture(path: Path, settings: Settings) -> dict[str, Any]:
    """What the file holds. What would stop a measurement is only flagged here."""
    capture = read_capture(path, settings.hints)
    result = _description(path, capture)
    flags = ["clipped"] if survey_levels(capture.values).clipped_at else []
    line_hz = None
    if checks.is_too_short(capture, max(LINES_HZ)):
        flags.append("too_short")
    elif checks.is_too_slow(capture, max(LINES_HZ)):
        flags.append("too_slow")
    else:
        search = LineSearch(checks.trace_of(capture, capture.notes), settings.bench.filter)
        if nominal_hz := search.evident_hz():
            line_hz = search.hums[nominal_hz].line_hz
        elif search.found_nothing:
            flags.append("no_line_content")
    return result | {"line_hz": rounded(line_hz), "flags": flags, "notes": capture.notes}


def measure_capture(path: Path, settings: Settings) -> Analysis:
    settings.require_one_method()
    bench = settings.bench
    capture = read_capture(path, settings.hints)
    notes, result = capture.notes, _description(path, capture)
    encoding = capture.in_volts, capture.full_scale
    with naming(path):
        checks.require_cycles(capture, settings.line_hz or max(LINES_HZ))
        checks.require_one_channel(capture, settings.channel, "--channel")
        if not (capture.in_volts or settings.reference):
            raise BadInput(
                "its values look like converter counts; give --scale, the voltage of one"
            )
        flags = checks.check_quality(capture, flat_ok=settings.flat_ok)
        measurement = Measurement(traces={"hum": checks.trace_of(capture, notes)})
        del capture  # a reference may be as large again
        line_hz, hum = LineSearch(measurement.traces["hum"], bench.filter).settle(settings.line_hz)
    if hum.cycles == 1:
        measurement.traces["hum"] = checks.as_on_a_screen(measurement.traces["hum"])
        hum = measure_hum(measurement.traces["hum"], line_hz, bench.filter)

    if settings.reference:
        flags += _add_reference(measurement, settings.reference, settings, hum, encoding, notes)
        found = differential_voltage.analyse(measurement, Setup(line_hz, bench))
    else:
        found = _one_db_delta(measurement, settings, line_hz)
    if found.hum_db >= 0:
        raise BadInput(
            f"{path}: the hum comes to {found.hum_db:+.1f} dB, more than the whole carrier; "
            "check the gain or the reference, the probe factor and the units"
        )
    flags += _doubts(found, hum, notes)
    if settings.filter_hz is None:
        notes.append("The harmonic figure is not corrected for a filter; --filter declares one.")
    computed = {
        "method": "differential-voltage" if settings.reference else "one-db-delta",
        "line_hz": hum.line_hz,
        "nominal_line_hz": float(line_hz),
        "cycles_averaged": hum.cycles,
        "readings": {**found.readings, **({"gain": settings.gain} if settings.gain else {})},
        "hum_db": found.hum_db,
        "hum_percent": formulas.db_to_percent(found.hum_db),
        "hum_harmonic_db": found.harmonic_db,
        "harmonics_db": found.harmonics_db,
        "disturbance": found.disturbance,
        "above_1khz": found.above_1khz,
        "flags": list(dict.fromkeys(flags + found.flags)),
        "notes": notes,
    }
    return Analysis(result | rounded(computed), hum)


def _doubts(found: Figures, hum: Hum, notes: list[str]) -> list[str]:
    flags = []
    if found.hum_db < CREDIBLE_DB and hum.detected:
        flags.append("implausible")
    elif found.hum_db < CREDIBLE_DB:
        notes.append(WARNINGS["implausible"])
    if not has_line_content(hum):
        flags.append("no_line_content")
    elif is_off_line(hum):
        flags.append("off_line")
    elif found.biases_db["noise"] > _NOISY_DB:
        flags.append("noisy")
    return flags


def _description(path: Path, capture: Capture) -> dict[str, Any]:
    measured = {
        "interval_s": capture.interval_s,
        "duration_s": capture.duration_s,
        "min_v": capture.values.min(),
        "max_v": capture.values.max(),
    }
    return {
        "file": str(path),
        "channel": capture.channel,
        "channels": capture.channels,
        "samples": capture.values.size,
        **{key: float(f"{value:.12g}") for key, value in measured.items()},
        "unit": "V" if capture.in_volts else "counts",
    }


def _one_db_delta(measurement: Measurement, settings: Settings, line_hz: float) -> Figures:
    va_v, vb_v = settings.va_v or 0.0, settings.vb_v or 0.0
    # There is no calibration to hold the step against.
    measurement.readings = {"va_v": va_v, "vb_v": vb_v, "expected_step_v": abs(va_v) - abs(vb_v)}
    found = one_db_delta.analyse(measurement, Setup(line_hz, settings.bench))
    del found.readings["expected_step_v"]
    return found


def _add_reference(
    measurement: Measurement,
    path: Path,
    settings: Settings,
    hum: Hum,
    encoding: tuple[bool, int | None],
    notes: list[str],
) -> list[str]:
    """Adds its traces and notes, and returns its flags."""
    channel = settings.reference_channel or settings.channel
    capture = read_capture(path, replace(settings.hints, channel=channel))
    with naming(path):
        checks.require_cycles(capture, formulas.REFERENCE_TONE_HZ, _REFERENCE_CYCLES)
        checks.require_one_channel(capture, channel, "--reference-channel")
        in_volts, full_scale = encoding
        if capture.in_volts != in_volts:
            raise BadInput("one capture is in volts and the other in counts; export both alike")
        if capture.full_scale != full_scale:
            raise BadInput("its samples are of another size than the hum's; export both alike")
        flags = checks.check_quality(capture, flat_ok=False)
        traces, impure = reference_traces(checks.trace_of(capture, []), hum, settings.bench.filter)
    measurement.traces |= traces
    notes += [f"Reference: {note}" for note in capture.notes if note not in notes]
    return flags + impure
