"""Fit the line's harmonics to a sweep of a few cycles."""

import math
from dataclasses import dataclass

import numpy as np

from humbench.results.format1.analysis import signals
from humbench.results.format1.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.results.format1.analysis.signals import Phasors, Reals
from humbench.results.format1.plan.model import Filter
from humbench.sdk import Trace

LINE_TOLERANCE = 0.02  # how far from nominal the line is looked for
_FIT_RATE_HZ = 18_000.0
_MOST_REFINEMENTS = 5


@dataclass(frozen=True, eq=False)
class LineFit:
    line_hz: float
    phasors: Phasors  # harmonics 1, 2, ... as the oscilloscope saw them, phased at the trigger
    sigma_v: float  # noise on each quadrature of a harmonic, referred to before the filter


def harmonic_numbers(nominal_hz: float, interval_s: float) -> Reals:
    highest_hz = min(HIGHEST_HARMONIC_HZ, 0.45 / interval_s)
    return np.arange(1, max(int(highest_hz / nominal_hz + 1e-6), 1) + 1, dtype=np.float64)


def fit_line(trace: Trace, nominal_hz: float, declared: Filter | None) -> LineFit:
    trace = signals.thinned(trace, _FIT_RATE_HZ)
    numbers = harmonic_numbers(nominal_hz, trace.interval_s)
    # In under two cycles neither a drift nor a frequency error can be told from the waveform.
    several_cycles = signals.duration_s(trace) * nominal_hz >= 1.9
    line_hz = nominal_hz
    for _ in range(_MOST_REFINEMENTS):
        hz = numbers * line_hz
        phasors, residual = signals.fit_sinusoids(trace, hz, trend=int(several_cycles))
        fit = LineFit(line_hz, phasors, _sigma(residual, trace.interval_s, hz, declared))
        shift_hz = _frequency_error(trace, fit, residual) if several_cycles else 0.0
        if not shift_hz or abs((line_hz + shift_hz) / nominal_hz - 1) > LINE_TOLERANCE:
            break
        line_hz += shift_hz
    return fit


def _sigma(residual: Reals, interval_s: float, fitted_hz: Reals, declared: Filter | None) -> float:
    hz = np.fft.rfftfreq(residual.size, interval_s).astype(np.float64)
    # A single cycle has no room between its harmonics, so the band then reaches past them.
    last = max(int(np.searchsorted(hz, fitted_hz[-1] * 1.05)), fitted_hz.size + 10)
    band = slice(1, last + 1)
    bins = np.fft.rfft(residual)[band] * 2 / residual.size / signals.response(declared, hz[band])
    freedom = max(2 * (bins.size - fitted_hz.size) - 1, 1)
    return math.sqrt(float(np.sum(np.abs(bins) ** 2)) / freedom)


def _frequency_error(trace: Trace, fit: LineFit, residual: Reals) -> float:
    """One Gauss-Newton step, or zero where noise could explain it or it would not matter."""
    numbers = np.arange(1, fit.phasors.size + 1, dtype=np.float64)
    at_s = signals.times(trace)
    turning = signals.rotations(at_s, numbers * fit.line_hz)
    slope = (at_s - at_s.mean()) * (turning @ (2j * np.pi * numbers * fit.phasors)).real
    if not (energy := float(slope @ slope)):
        return 0.0
    shift_hz = float(slope @ residual) / energy
    noise_hz = fit.sigma_v * math.sqrt(residual.size / 2 / energy)
    return shift_hz if abs(shift_hz) > max(3 * noise_hz, 0.02) else 0.0
