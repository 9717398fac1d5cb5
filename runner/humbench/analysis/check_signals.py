"""What a check looks at: two tones through the chain, and the pickup with no carrier."""

import math
from dataclasses import dataclass

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import REFERENCE_TONE_HZ, other_line_hz
from humbench.analysis.hum.line_fit import harmonic_numbers
from humbench.analysis.hum.waveform import measure_hum
from humbench.plan.model import Filter
from humbench.sdk import Trace

CHECK_WINDOW_S = 0.1
_FIT_RATE_HZ = 10_000.0
_SCATTER = 2.0
_BESIDE_HZ = 35.0


def tone_rates_hz(line_hz: float, *, by_hand: bool) -> tuple[float, float]:
    """One about as at 8.6, and one among the hum, which a high-pass filter would take.

    Neither is near a harmonic of the line, except that a person keeps to the 400 Hz of 8.6.
    """
    clashes = line_hz == 50 and not by_hand
    return 425.0 if clashes else REFERENCE_TONE_HZ, float(round(1.38 * line_hz))


@dataclass(frozen=True)
class SeenTone:
    peak_to_peak_v: float
    doubt_v: float  # what the rest of the trace could have lent it


def seen_tone(trace: Trace, hz: float, line_hz: float) -> SeenTone:
    trace = signals.thinned(trace, _FIT_RATE_HZ)
    harmonics_hz = harmonic_numbers(line_hz, trace.interval_s) * line_hz
    phasors, rest = signals.fit_sinusoids(trace, np.append(hz, harmonics_hz), trend=2)
    # What lies at the tone's own frequency cannot be seen, but is much like what lies beside it.
    beside = np.abs(np.fft.rfftfreq(rest.size, trace.interval_s) - hz) <= _BESIDE_HZ
    beside_v = 4 * float(np.abs(np.fft.rfft(rest)[beside]).max()) / rest.size
    return SeenTone(2 * float(abs(phasors[0])), _SCATTER * beside_v)


def hum_left_in_a_tone_v(hum_v: float, averages: int) -> float:
    """An average on the tone's trigger lessens the hum as it does noise, which varies."""
    return hum_v * min(_SCATTER / math.sqrt(averages), 1.0)


def pickup_v(trace: Trace, line_hz: float, declared: Filter) -> float:
    """The mains need not be at the supply's frequency. Zero if nothing is above the noise."""
    fits = [measure_hum(trace, hz, declared) for hz in (line_hz, other_line_hz(line_hz))]
    return max(fit.harmonic_v * fit.detected for fit in fits)
