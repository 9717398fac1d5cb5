"""Find what averaging hides: modulation that is not locked to the line trigger."""

from dataclasses import dataclass, replace

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.hum.waveform import Hum
from humbench.plan.model import Filter
from humbench.sdk import Trace

_ABOVE_NOISE_SIGMAS = 7.0
_SHARE_OF_HUM = 0.15  # below this, trigger jitter or a drifting line could be the cause


@dataclass(frozen=True)
class Disturbance:
    hz: float
    peak_to_peak_v: float


def find_disturbance(hum: Hum, single: Trace | None, declared: Filter | None) -> Disturbance | None:
    """Search a long record's remainder, or else an unaveraged sweep less the average."""
    unlocked = hum.unlocked
    if unlocked is None:
        if single is None:
            return None
        locked = np.interp(signals.times(single), signals.times(hum.averaged), hum.averaged.volts)
        unlocked = replace(single, volts=single.volts - locked)
    unlocked = signals.thinned(unlocked, 4 * HIGHEST_HARMONIC_HZ)
    hz, amplitudes = signals.amplitude_spectrum(unlocked.volts, unlocked.interval_s, padding=4)
    band = (hz > 0) & (hz <= HIGHEST_HARMONIC_HZ)
    hz, amplitudes = hz[band], amplitudes[band]
    if declared:
        low_pass = Filter(declared.corner_hz, declared.order, declared.shape)
        amplitudes = amplitudes / abs(signals.response(low_pass, hz))
    colour = hum.noise.colour(hz)
    noise_v = signals.noise_sigma(amplitudes / colour) * colour
    least_v = np.maximum(_ABOVE_NOISE_SIGMAS * noise_v, _SHARE_OF_HUM * hum.peak_to_peak_v / 2)
    peak = int(np.argmax(amplitudes * (amplitudes > least_v)))
    if amplitudes[peak] <= least_v[peak]:
        return None
    return Disturbance(hz=float(hz[peak]), peak_to_peak_v=2 * float(amplitudes[peak]))
