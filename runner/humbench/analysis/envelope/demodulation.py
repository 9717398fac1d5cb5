"""The carrier in an I/Q record, and its envelope and phase at a rate that is cheap to keep."""

import math
from dataclasses import dataclass

import numpy as np

from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.signals import Reals
from humbench.sdk import IqRecord, Trace

FILTER_S = 0.012  # a record loses this much to the filter

_KEPT_RATE_HZ = 3100.0
_FLAT_TO_HZ = 1.05 * HIGHEST_HARMONIC_HZ
_KAISER_BETA = 7.86  # 80 dB down from half the kept rate, and flat within 0.001 dB
_VOLTS_AT_0_DBM = math.sqrt(50e-3)


@dataclass(frozen=True)
class Carrier:
    offset_hz: float  # from the record's centre
    dbm: float
    above_noise_db: float  # in one bin of the record's spectrum


def dbm_of(volts: float) -> float:
    return 20 * math.log10(volts / _VOLTS_AT_0_DBM)


def find_carrier(record: IqRecord) -> Carrier:
    volts = record.volts
    size = 8 << (volts.size - 1).bit_length()
    window = np.hanning(volts.size + 2)[1:-1]
    amplitudes = np.abs(np.fft.fft(volts * window, size)) / window.sum() + 1e-15
    peak = int(np.argmax(amplitudes))
    return Carrier(
        float(np.fft.fftfreq(size, record.interval_s)[peak]),
        dbm_of(float(amplitudes[peak])),
        20 * math.log10(amplitudes[peak] / np.median(amplitudes)),
    )


def demodulate(record: IqRecord) -> tuple[Trace, Trace, float]:
    """The envelope in volts, the phase in radians, and the carrier's offset that it has lost."""
    volts, interval_s = record.volts, record.interval_s
    turn = np.angle(np.vdot(volts[:-1], volts[1:]))
    steps = np.arange(volts.size)
    phase = np.unwrap(np.angle(volts * np.exp(-1j * turn * steps)))
    slope, start = np.polyfit(steps, phase, 1)
    offset_hz = float(turn + slope) / (2 * math.pi * interval_s)
    return (
        _narrowed(np.abs(volts), interval_s),
        _narrowed(phase - slope * steps - start, interval_s),
        offset_hz,
    )


def _narrowed(samples: Reals, interval_s: float) -> Trace:
    factor = max(int(1 / (interval_s * _KEPT_RATE_HZ)), 1)
    edge_hz = (_FLAT_TO_HZ + _KEPT_RATE_HZ / 2) / 2
    reach = int(FILTER_S / interval_s / 2) - 1
    at_s = np.arange(-reach, reach + 1) * interval_s
    taps = np.sinc(2 * edge_hz * at_s) * np.kaiser(at_s.size, _KAISER_BETA)
    kept = np.convolve(samples, taps / taps.sum(), "valid")[::factor].astype(np.float64)
    return Trace(kept, interval_s * factor, 0.0, float(np.abs(kept).max()))
