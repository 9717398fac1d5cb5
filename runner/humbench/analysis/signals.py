"""Small tools on sampled signals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from humbench.plan.model import Filter
from humbench.sdk import Trace

Reals = NDArray[np.float64]
Phasors = NDArray[np.complex128]

# A longer record holds more noise peaks, so every oscilloscope's 50 ms are cut to one width.
SCREEN_RATE_HZ = 499 / 0.05
_CYCLE_POINTS = 512


@dataclass(frozen=True)
class MeasuredFilter(Filter):
    """A preamplifier and an oscilloscope each have an AC coupling."""

    second_high_pass_hz: float = 0.0


def times(trace: Trace) -> Reals:
    return trace.start_s + trace.interval_s * np.arange(trace.volts.size, dtype=np.float64)


def cycle_samples(trace: Trace, hz: float) -> int:
    return round(1 / (hz * trace.interval_s))


def duration_s(trace: Trace) -> float:
    return trace.interval_s * trace.volts.size


def thinned(trace: Trace, rate_hz: float) -> Trace:
    """Block means at `rate_hz` or up to twice that, which keep noise from aliasing."""
    factor = int(1 / (trace.interval_s * rate_hz))
    if factor < 2 or trace.volts.size < 2 * factor:
        return trace
    whole = trace.volts[: trace.volts.size // factor * factor]
    return Trace(
        volts=whole.reshape(-1, factor).mean(axis=1),
        interval_s=trace.interval_s * factor,
        start_s=trace.start_s + trace.interval_s * (factor - 1) / 2,
        peak_v=trace.peak_v,
        clipped=trace.clipped,
    )


def response(declared: Filter | None, hz: Reals) -> Phasors:
    """The complex gain of the low-pass filter and the AC coupling."""
    gain = np.ones(hz.shape, dtype=np.complex128)
    if declared is None:
        return gain
    order = declared.order
    for index in range(order):
        angle = math.pi * (2 * index + order + 1) / (2 * order)
        pole = np.exp(1j * angle) if declared.shape == "butterworth" else -1.0
        gain *= -pole / (1j * hz / declared.corner_hz - pole)
    second_hz = declared.second_high_pass_hz if isinstance(declared, MeasuredFilter) else None
    for corner_hz in filter(None, (declared.high_pass_hz, second_hz)):
        gain *= 1j * hz / (1j * hz + corner_hz)
    return gain


def one_cycle(phasors: Phasors) -> Reals:
    """The waveform of harmonics 1, 2, ... over one cycle, for each row of phasors."""
    with_dc = np.insert(phasors, 0, 0, axis=-1)
    return np.fft.irfft(with_dc, _CYCLE_POINTS) * (_CYCLE_POINTS / 2)


def peak_to_peak(phasors: Phasors) -> float:
    return float(np.ptp(one_cycle(phasors)))


def rotations(at_s: Reals, hz: Reals) -> Phasors:
    """exp(jωt), a row for each time and a column for each frequency."""
    return np.asarray(np.exp(2j * np.pi * np.outer(at_s, hz)), dtype=np.complex128)


def fit_sinusoids(trace: Trace, hz: Reals, *, trend: int) -> tuple[Phasors, Reals]:
    """Least squares beside a polynomial of degree `trend`: phasors at the trigger, and residual."""
    turning = rotations(times(trace), hz)
    span = np.linspace(-1, 1, trace.volts.size)
    design = np.hstack([turning.real, -turning.imag, np.vander(span, trend + 1)])
    solution = np.linalg.lstsq(design.T @ design, design.T @ trace.volts, rcond=1e-10)[0]
    phasors = solution[: hz.size] + 1j * solution[hz.size : 2 * hz.size]
    return phasors, trace.volts - design @ solution


def amplitude_spectrum(volts: Reals, interval_s: float, *, padding: int = 1) -> tuple[Reals, Reals]:
    """Frequencies and peak amplitudes, through a Hann window."""
    window = np.hanning(volts.size + 2)[1:-1]
    size = padding * (1 << (volts.size - 1).bit_length())
    amplitudes = np.abs(np.fft.rfft((volts - volts.mean()) * window, size)) * 2 / window.sum()
    return np.fft.rfftfreq(size, interval_s).astype(np.float64), amplitudes


def noise_sigma(amplitudes: Reals) -> float:
    """The deviation of each quadrature of a noise bin. A median is deaf to a few tones."""
    return float(np.median(amplitudes)) / math.sqrt(2 * math.log(2))
