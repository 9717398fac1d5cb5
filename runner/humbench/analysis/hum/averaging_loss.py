"""Whether an average holds less hum than the single sweep before it did.

A supply that runs free of the line trigger does that, and so does a preamplifier that dies, or a
supply at the other line frequency.
"""

from collections.abc import Sequence

import numpy as np

from humbench.analysis.formulas import other_line_hz
from humbench.analysis.hum.waveform import measure_hum
from humbench.analysis.signals import cycle_samples
from humbench.plan.model import Filter
from humbench.sdk import Trace

_LEAST_RATIO = 1.06  # half a decibel, which a restless line can give
_ABOVE_NOISE_SIGMAS = 5.0
_WORTH_A_FIT = 1.04  # as a ratio of powers


def lost_hum_v(averaged: Trace, single: Trace, line_hz: float, declared: Filter) -> float | None:
    """The single sweep's harmonic peak-to-peak, if the average or long record falls short of it."""
    if _repeating_power(single, line_hz) <= _WORTH_A_FIT * _repeating_power(averaged, line_hz):
        return None
    before = measure_hum(single, line_hz, declared)
    if not before.detected:
        return None
    after = measure_hum(averaged, line_hz, declared)
    least_v = before.harmonic_v - _ABOVE_NOISE_SIGMAS * before.noise_v
    return before.harmonic_v if least_v > _LEAST_RATIO * after.harmonic_v else None


def other_line_v(traces: Sequence[Trace], line_hz: float, declared: Filter) -> float | None:
    """The hum in any of these, if it repeats at 50 Hz where 60 Hz was planned, or the reverse."""
    other_hz, found_v = other_line_hz(line_hz), 0.0
    for trace in traces:
        if _repeating_power(trace, other_hz) > max(_repeating_power(trace, line_hz), 0.0):
            other = measure_hum(trace, other_hz, declared)
            least_v = other.harmonic_v - _ABOVE_NOISE_SIGMAS * other.noise_v
            own = measure_hum(trace, line_hz, declared) if other.detected else None
            if own and least_v > _LEAST_RATIO * own.harmonic_v * own.detected:
                found_v = max(found_v, other.harmonic_v)
    return found_v or None


def _repeating_power(trace: Trace, line_hz: float) -> float:
    """What each line cycle has in common with the next, which noise has no part in."""
    cycle = cycle_samples(trace, line_hz)
    shared = (trace.volts.size // cycle - 1) * cycle
    if shared <= 0:
        return float(trace.volts.var())
    first, second = trace.volts[:shared], trace.volts[cycle : cycle + shared]
    return float(np.mean((first - first.mean()) * (second - second.mean())))
