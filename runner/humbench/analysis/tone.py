"""The 400 Hz reference tone, fitted clear of the hum."""

from dataclasses import dataclass, replace

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import REFERENCE_TONE_HZ
from humbench.analysis.hum.line_fit import harmonic_numbers
from humbench.analysis.hum.waveform import Hum
from humbench.plan.model import Filter
from humbench.sdk import Trace

_FIT_RATE_HZ = 18_000.0
_LONGEST_FIT_S = 1.0
_SEARCH_HZ = (0.4 * REFERENCE_TONE_HZ, 12 * REFERENCE_TONE_HZ)


@dataclass(frozen=True)
class Tone:
    hz: float
    seen_v: float  # peak amplitude at the oscilloscope
    amplitude_v: float  # the same before the filter
    share: float  # its part of the power that is not hum; near 1 for a clean tone


def measure_tone(
    trace: Trace, line_hz: float, declared: Filter | None, hum: Hum | None = None
) -> Tone:
    """The strongest tone in the trace.

    On a 50 Hz line 400 Hz is the eighth harmonic, and no fit can part the two. `hum`, taken on
    the same line trigger with the tone off, is therefore subtracted first.
    """
    trace = signals.thinned(trace, _FIT_RATE_HZ)
    trace = replace(trace, volts=trace.volts[: int(_LONGEST_FIT_S / trace.interval_s)])
    if hum:
        trace = replace(trace, volts=trace.volts - hum.at(signals.times(trace)))
    tone_hz = _strongest_hz(trace)
    window_s = signals.duration_s(trace)
    hz = [tone_hz]
    if window_s * line_hz >= 1.9:
        harmonics = harmonic_numbers(line_hz, trace.interval_s) * (hum.line_hz if hum else line_hz)
        hz += list(harmonics[np.abs(harmonics - tone_hz) > 0.75 / window_s])
    phasors, residual = signals.fit_sinusoids(trace, np.array(hz), trend=2)
    seen_v = float(abs(phasors[0]))
    total = seen_v**2 / 2 + float(residual.var())
    return Tone(
        hz=tone_hz,
        seen_v=seen_v,
        amplitude_v=seen_v / tone_gain(declared, tone_hz),
        share=seen_v**2 / 2 / total if total else 0.0,
    )


def tone_gain(declared: Filter | None, hz: float = REFERENCE_TONE_HZ) -> float:
    return float(abs(signals.response(declared, np.array([hz]))[0]))


def _strongest_hz(trace: Trace) -> float:
    hz, amplitudes = signals.amplitude_spectrum(trace.volts, trace.interval_s, padding=16)
    band = np.flatnonzero((hz >= _SEARCH_HZ[0]) & (hz <= _SEARCH_HZ[1]))[:-1]
    if not band.size:
        return REFERENCE_TONE_HZ
    peak = band[np.argmax(amplitudes[band])]
    before, at, after = amplitudes[peak - 1 : peak + 2]
    bend = before - 2 * at + after
    offset = np.clip((before - after) / (2 * bend), -1, 1) if bend < 0 else 0.0
    return float(hz[peak] + offset * hz[1])
