"""Fit the line's harmonics to a sweep of a few cycles."""

import math
from dataclasses import dataclass, replace

import numpy as np

from humbench.analysis import noise, signals
from humbench.analysis.bursts import burst_in_sweep
from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.harmonics import shrunk
from humbench.analysis.noise import Noise
from humbench.analysis.signals import Phasors, Reals
from humbench.plan.model import Filter
from humbench.sdk import Trace

LINE_TOLERANCE = 0.02  # how far from nominal the line is looked for
_FIT_RATE_HZ = 18_000.0
_MOST_REFINEMENTS = 5
_HIGHEST_UPPER_HZ = 8_000.0
_REPEATS_ABOVE = 0.25  # the share of what a fit leaves that comes again a cycle later
_TAKEN_BY_THE_TREND = 0.3  # of the first bin
_FAINTEST_GAIN = 0.3  # beyond this the oscilloscope's own noise is what is left


@dataclass(frozen=True, eq=False)
class LineFit:
    line_hz: float
    phasors: Phasors  # harmonics 1, 2, ... as the oscilloscope saw them, phased at the trigger
    noise: Noise  # referred to before the filter
    upper: Phasors  # the harmonics that follow, above 1 kHz, where they stand clear of the noise
    bursts: int = 0  # that were left out


def harmonic_numbers(
    nominal_hz: float, interval_s: float, up_to_hz: float = HIGHEST_HARMONIC_HZ
) -> Reals:
    highest_hz = min(up_to_hz, 0.45 / interval_s)
    return np.arange(1, max(int(highest_hz / nominal_hz + 1e-6), 1) + 1, dtype=np.float64)


def all_harmonic_numbers(nominal_hz: float, interval_s: float) -> Reals:
    return harmonic_numbers(nominal_hz, interval_s, _HIGHEST_UPPER_HZ)


def fit_line(trace: Trace, nominal_hz: float, declared: Filter | None) -> LineFit:
    trace = signals.thinned(trace, _FIT_RATE_HZ)
    # In under two cycles neither a drift nor a frequency error can be told from the waveform.
    several_cycles = signals.duration_s(trace) * nominal_hz >= 1.9
    fit, residual = _fit(trace, nominal_hz, declared, several_cycles)
    if not several_cycles:
        return fit
    cycle = 1 / (fit.line_hz * trace.interval_s)
    burst = burst_in_sweep(residual, cycle, signals.peak_to_peak(fit.phasors))
    if burst is not None:
        trace = replace(trace, volts=trace.volts - burst)
        fit, residual = _fit(trace, nominal_hz, declared, several_cycles)
        fit = replace(fit, bursts=1)
    later = np.interp(np.arange(cycle, residual.size - 1), np.arange(residual.size), residual)
    if later @ residual[: later.size] > _REPEATS_ABOVE * (later @ later):
        fit = _with_upper(fit, trace, nominal_hz, declared)
    return fit


def clear_of_noise(
    phasors: Phasors, hz: Reals, rest: Reals, interval_s: float, declared: Filter | None
) -> Phasors:
    """Of these harmonics above 1 kHz, given what is left of the record without them."""

    def gain(at_hz: Reals) -> Reals:
        return np.maximum(np.abs(signals.response(declared, at_hz)), _FAINTEST_GAIN)

    bins_hz = np.fft.rfftfreq(rest.size, interval_s).astype(np.float64)
    band = (bins_hz >= hz.min(initial=math.inf)) & (bins_hz <= hz.max(initial=0.0))
    power = np.sum(np.abs(np.fft.rfft(rest)[band] * 2 / rest.size / gain(bins_hz[band])) ** 2)
    if not power:
        return phasors
    return shrunk(phasors, gain(hz) * math.sqrt(power / 2 / max(band.sum() - hz.size, 1)))


def _fit(
    trace: Trace, nominal_hz: float, declared: Filter | None, several_cycles: bool
) -> tuple[LineFit, Reals]:
    numbers, line_hz = harmonic_numbers(nominal_hz, trace.interval_s), nominal_hz
    for _ in range(_MOST_REFINEMENTS):
        hz = numbers * line_hz
        phasors, residual = signals.fit_sinusoids(trace, hz, trend=int(several_cycles))
        found = _noise(residual, trace.interval_s, hz, declared)
        fit = LineFit(line_hz, phasors, found, phasors[:0])
        shift_hz = _frequency_error(trace, fit, residual) if several_cycles else 0.0
        if not shift_hz or abs((line_hz + shift_hz) / nominal_hz - 1) > LINE_TOLERANCE:
            break
        line_hz += shift_hz
    return fit, residual


def _with_upper(fit: LineFit, trace: Trace, nominal_hz: float, declared: Filter | None) -> LineFit:
    """Fitted together, the harmonics above 1 kHz leak neither into the others nor the noise."""
    hz, count = all_harmonic_numbers(nominal_hz, trace.interval_s) * fit.line_hz, fit.phasors.size
    phasors, residual = signals.fit_sinusoids(trace, hz, trend=1)
    return replace(
        fit,
        phasors=phasors[:count],
        noise=_noise(residual, trace.interval_s, hz[:count], declared),
        upper=clear_of_noise(phasors[count:], hz[count:], residual, trace.interval_s, declared),
    )


def _noise(residual: Reals, interval_s: float, fitted_hz: Reals, declared: Filter | None) -> Noise:
    hz = np.fft.rfftfreq(residual.size, interval_s).astype(np.float64)
    # A single cycle has no room between its harmonics, so the band then reaches past them.
    last = max(int(np.searchsorted(hz, fitted_hz[-1] * 1.05)), fitted_hz.size + 10)
    hz = hz[1 : last + 1]
    bins = np.fft.rfft(residual)[1 : last + 1] * 2 / residual.size / signals.response(declared, hz)
    # The fit has emptied a bin that lies on a harmonic, and taken a share of those beside it.
    left = 1 - (np.sinc((hz[:, None] - fitted_hz) / hz[0]) ** 2).sum(axis=1)
    left[0] -= _TAKEN_BY_THE_TREND
    counts = np.maximum(left, 0.01)
    return noise.from_bins(hz, np.abs(bins) / np.sqrt(counts), counts)


def _frequency_error(trace: Trace, fit: LineFit, residual: Reals) -> float:
    """One Gauss-Newton step, or zero where noise could explain it or it would not matter."""
    numbers = np.arange(1, fit.phasors.size + 1, dtype=np.float64)
    at_s = signals.times(trace)
    turning = signals.rotations(at_s, numbers * fit.line_hz)
    slope = (at_s - at_s.mean()) * (turning @ (2j * np.pi * numbers * fit.phasors)).real
    if not (energy := float(slope @ slope)):
        return 0.0
    shift_hz = float(slope @ residual) / energy
    noise_hz = fit.noise.sigma_v(numbers * fit.line_hz).mean() * math.sqrt(
        residual.size / 2 / energy
    )
    return shift_hz if abs(shift_hz) > max(3 * noise_hz, 0.02) else 0.0
