"""Traces made by arithmetic, with a known truth and no help from the code under test."""

import numpy as np

from humbench.sdk import Trace

ENVELOPE_V = 0.92
_PHASE = np.arange(4096) / 4096 * 2 * np.pi
SHAPES = {
    "sine": np.sin(_PHASE),
    "ripple": _PHASE % np.pi,
    "saturation": -(np.abs(np.sin(_PHASE)) ** 8),
}


def harmonics(shape, hum_db, line_hz=60):
    """Phasors to 1 kHz whose peak-to-peak is `hum_db` below the envelope."""
    phasors = np.fft.rfft(SHAPES[shape])[1 : 1000 // line_hz + 1]
    size = np.ptp(np.fft.irfft(np.r_[0, phasors], 4096))
    return phasors / 2048 / size * ENVELOPE_V * 10 ** (hum_db / 20)


def trace(phasors, line_hz, *, seconds=0.05, averages=64, noise=1e-6, seed=0, tones=(), drift=0.0):
    """Through one pole at 1 kHz. `tones` are (Hz, peak volts); `drift` is in Hz a second."""
    interval = 5e-5
    times = np.arange(round(seconds / interval)) * interval - seconds / 2
    cycles = line_hz * times + drift * times**2 / 2
    volts = np.zeros(times.size)
    for number, phasor in enumerate(phasors, start=1):
        through = phasor / (1 + 1j * number * line_hz / 1000)
        volts += (through * np.exp(2j * np.pi * number * cycles)).real
    for hz, peak in tones:
        volts += (peak / (1 + 1j * hz / 1000) * np.exp(2j * np.pi * hz * times + 1j)).real
    white = np.random.default_rng(seed).normal(size=times.size)
    pole = 1 + 1j * np.fft.rfftfreq(times.size, interval) / 1000
    volts += np.fft.irfft(np.fft.rfft(white) / pole, times.size) * (
        noise * np.sqrt(0.5 / interval / averages)
    )
    return Trace(volts, interval, times[0], peak_v=max(2 * np.abs(volts).max(), 1e-4))


def in_db(volts):
    return 20 * np.log10(volts / ENVELOPE_V)
