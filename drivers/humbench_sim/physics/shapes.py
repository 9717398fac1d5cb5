"""One line cycle of each kind of hum, as harmonics."""

import functools

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Phasors = NDArray[np.complex128]

HARMONICS = 48
POINTS = 8192
_COUNTED_UP_TO_HZ = 1000.0  # what the standard counts as hum
_RECHARGE_SHARE = 0.3
_EDGE_SHARE = 0.06  # of a cycle, for the quasi-square wave to cross
_SPIKE_S = 60e-6  # the standard deviation of its bell
_SPIKE_HARMONICS = 160


def _sine(cycles: Reals) -> Reals:
    return np.sin(2 * np.pi * cycles + 0.6)


def _ripple(cycles: Reals) -> Reals:
    """A reservoir capacitor: a short recharge twice a cycle, then a steady discharge."""
    share = (2 * cycles) % 1
    recharge = (1 - np.cos(np.pi * share / _RECHARGE_SHARE)) / 2
    return np.where(share < _RECHARGE_SHARE, recharge, (1 - share) / (1 - _RECHARGE_SHARE))


def _saturation(cycles: Reals) -> Reals:
    """A ferrite's loss peaks with the current, and remanence makes the two peaks unequal."""
    return np.asarray(-((np.sin(2 * np.pi * cycles - 0.4) + 0.03) ** 6))


def _ground_loop(cycles: Reals) -> Reals:
    return np.sin(2 * np.pi * cycles + 1.1) + 0.25 * np.sin(6 * np.pi * cycles)


def _trapezoid(cycles: Reals) -> Reals:
    """It follows the quasi-square wave itself."""
    return np.asarray(np.clip(np.sin(2 * np.pi * cycles) / np.sin(np.pi * _EDGE_SHARE), -1, 1))


def _spikes(cycles: Reals, line_hz: float) -> Reals:
    """One at each edge of the quasi-square wave, in that edge's direction."""
    from_edge_s = ((cycles + 0.25) % 0.5 - 0.25) / line_hz
    direction = np.sign(np.cos(2 * np.pi * cycles))
    return np.asarray(direction * np.exp(-((from_edge_s / _SPIKE_S) ** 2) / 2))


_SHAPES = {
    "sine": _sine,
    "ripple": _ripple,
    "saturation": _saturation,
    "trapezoid": _trapezoid,
    "loop": _ground_loop,
}


@functools.cache
def harmonics(shape: str, line_hz: float, spikes: float = 0.0) -> Phasors:
    """Harmonics 1, 2, ..., scaled so that those up to 1 kHz make a peak-to-peak of one."""
    cycles = np.arange(POINTS) / POINTS
    wave = _SHAPES[shape](cycles)
    wave = wave + spikes * np.ptp(wave) * _spikes(cycles, line_hz)
    spectrum = np.fft.rfft(wave)[1 : (_SPIKE_HARMONICS if spikes else HARMONICS) + 1]
    counted = spectrum[: int(_COUNTED_UP_TO_HZ / round(line_hz))]
    return np.asarray(spectrum / np.ptp(cycle(counted)), dtype=np.complex128)


def cycle(phasors: Phasors) -> Reals:
    return np.fft.irfft(np.concatenate([[0], phasors]), POINTS) * (POINTS / 2)


def swing(hum_db: float) -> float:
    """Peak-to-peak over the mean, for hum that is given against the peak."""
    against_peak = 10 ** (hum_db / 20)
    return against_peak / (1 - against_peak / 2)
