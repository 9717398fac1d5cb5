"""The peak-to-peak of noisy harmonics, without the bias that noise gives it."""

import functools
import hashlib
import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from humbench.analysis import signals
from humbench.analysis.signals import Phasors, Reals

# A harmonic's power in units of noise variance, where noise alone gives 2.
_KEPT_ABOVE = 6.0
_LISTED_ABOVE = 14.0
_DETECTED_ABOVE = 20.0
_DETECTED_TOGETHER_DEVIATIONS = 5.0
_BOUND_MARGIN_SIGMAS = 9.0
_TRIALS = 96
# The trials start from a waveform that noise has already roughened, so they see only part of
# the bias on a flat crest. Removing all of it widens the scatter.
_BIAS_FACTOR = 2.0
_SCATTER_FACTOR = 1.4


@dataclass(frozen=True, eq=False)
class Estimate:
    peak_to_peak: float  # an upper bound unless `detected`
    deviation: float
    detected: bool
    phasors: Phasors
    amplitudes: Reals  # zero for a harmonic that noise could have made
    doubt: float  # the standard uncertainty: `deviation`, and a share of the correction


def estimate_harmonics(measured: Phasors, sigma: float | Reals) -> Estimate:
    """`sigma` is the noise on each quadrature: of every harmonic, or of each."""
    power = np.abs(measured / sigma) ** 2
    together = (power.sum() - 2 * power.size) / math.sqrt(4 * power.size)
    detected = bool(power.max() > _DETECTED_ABOVE or together > _DETECTED_TOGETHER_DEVIATIONS)
    phasors = shrunk(measured, sigma)
    reading = signals.peak_to_peak(phasors)

    # Noise still lifts a flat crest. Adding more of it shows by how much (a bootstrap).
    noisier = shrunk(phasors + sigma * _unit_noise(measured.size), sigma)
    trials = np.ptp(signals.one_cycle(noisier), axis=-1)
    typical = math.sqrt(float(np.mean(np.square(sigma))))
    if detected:
        reading = max(reading - _BIAS_FACTOR * (float(trials.mean()) - reading), reading / 2)
    else:
        reading += _BOUND_MARGIN_SIGMAS * typical
    deviation = _SCATTER_FACTOR * max(float(trials.std()), 2 * typical)
    # The trials cannot see what was faded out, and some of that was hum.
    doubt = math.hypot(deviation, detected * (signals.peak_to_peak(measured) - reading) / 2)
    amplitudes = sigma * np.sqrt(np.where(power > _LISTED_ABOVE, power - 2, 0.0))
    return Estimate(reading, deviation, detected, phasors, amplitudes, doubt)


def shrunk(phasors: Phasors, sigma: float | Reals) -> Phasors:
    """Fade out harmonics near the noise. A hard threshold would not recompute the same anywhere."""
    power = np.maximum(np.abs(phasors / sigma) ** 2, _KEPT_ABOVE)
    return np.asarray(phasors * (1 - (_KEPT_ABOVE / power) ** 1.5), dtype=np.complex128)


@functools.cache
def _unit_noise(harmonics: int) -> Phasors:
    """Gaussian draws in opposite pairs. They come from a hash: numpy's generators may change."""
    stream = hashlib.shake_128(b"humbench").digest(4 * _TRIALS * harmonics)
    uniform = (np.frombuffer(stream, "<u4") + 0.5) / 2**32
    draws = np.array([NormalDist().inv_cdf(share) for share in uniform]).view(np.complex128)
    half = draws.reshape(_TRIALS // 2, harmonics)
    return np.vstack([half, -half])
