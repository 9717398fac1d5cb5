"""Refuse a capture that would give a false figure, and make a trace of one that will not."""

import numpy as np

from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.signals import SCREEN_RATE_HZ, thinned
from humbench.errors import BadInput
from humbench.offline.analyze.clipping import survey_levels
from humbench.offline.capture.model import Capture
from humbench.parsing.units import format_quantity
from humbench.sdk import Trace

_WHOLE_CYCLE = 0.995
_FEWEST_A_CYCLE = 5
_FEWEST_LEVELS, _COARSE_LEVELS = 4, 16
_COARSE_SAMPLES_A_LEVEL = 50
_FULL_BAND_RATE_HZ = HIGHEST_HARMONIC_HZ / 0.45
# Averaging thins a record to about this rate, and then holds several copies of it.
_AVERAGING_RATE_HZ, _MOST_AVERAGED = 24_000.0, 1_000_000


def is_too_short(capture: Capture, hz: float) -> bool:
    return capture.duration_s * hz < _WHOLE_CYCLE


def is_too_slow(capture: Capture, hz: float) -> bool:
    return capture.interval_s * hz * _FEWEST_A_CYCLE > 1


def require_cycles(capture: Capture, hz: float, cycles: int = 1) -> None:
    if is_too_short(capture, hz / cycles):
        raise BadInput(
            f"it is too short: {format_quantity(capture.duration_s, 's')}, where a cycle of "
            f"{hz:g} Hz takes {1e3 / hz:.3g} ms; capture 50 ms or more"
        )
    if is_too_slow(capture, hz):
        raise BadInput(
            f"its samples are {format_quantity(capture.interval_s, 's')} apart, too far for "
            f"{hz:g} Hz; sample every 100 µs or faster, or correct the times with --interval"
        )


def require_one_channel(capture: Capture, named: str | None, option: str) -> None:
    if named is None and len(capture.channels) > 1:
        raise BadInput(
            f"it has the channels {', '.join(capture.channels)}; name the detector's with {option}"
        )


def check_quality(capture: Capture, *, flat_ok: bool) -> list[str]:
    """The flags of a capture that can be used."""
    levels = survey_levels(capture.values)
    if levels.count == 1:
        raise BadInput(
            "every sample is the same, so it has no line-related content or is clipped "
            "throughout; check the channel, the coupling and the vertical range"
        )
    if levels.count < _FEWEST_LEVELS and not flat_ok:
        raise BadInput(
            f"it has only {levels.count} distinct values, so it is clipped or far too small for "
            "its vertical range; capture it again, filling about half of the screen"
        )
    if levels.clipped_at and not flat_ok:
        unit = "V" if capture.in_volts else "counts"
        where = " and ".join(format_quantity(value, unit) for value in levels.clipped_at)
        raise BadInput(
            f"it is clipped: {100 * levels.clipped_share:.2g} % of its samples lie flat at "
            f"{where}, so the hum would read too low; capture it again on a wider vertical "
            "range, or give --flat-ok if the waveform really is flat there"
        )
    found = {
        "flat_top": bool(levels.clipped_at) or levels.count < _FEWEST_LEVELS,
        "coarse": levels.count < min(_COARSE_LEVELS, capture.values.size / _COARSE_SAMPLES_A_LEVEL),
        "slow_sampling": capture.interval_s * _FULL_BAND_RATE_HZ > 1,
    }
    return [flag for flag, holds in found.items() if holds]


def as_on_a_screen(sweep: Trace) -> Trace:
    """As a run reads a sweep. More points would only add the peaks of their noise."""
    return thinned(sweep, SCREEN_RATE_HZ)


def trace_of(capture: Capture, notes: list[str]) -> Trace:
    """About its mean, as AC coupling would give it."""
    most = round(_MOST_AVERAGED * max(1.0, 1 / (capture.interval_s * _AVERAGING_RATE_HZ)))
    if capture.values.size > most:
        notes.append(f"Only its first {most * capture.interval_s:.0f} s are averaged.")
    volts = capture.values[:most] - capture.values[:most].mean()
    return Trace(volts, capture.interval_s, 0.0, float(np.ptp(volts)))
