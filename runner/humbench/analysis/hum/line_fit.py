"""Fit the line's harmonics to a sweep of a few cycles."""

import math
from dataclasses import dataclass, replace

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.hum import noise
from humbench.analysis.hum.bursts import burst_in_sweep
from humbench.analysis.hum.harmonics import shrunk
from humbench.analysis.hum.noise import Noise
from humbench.analysis.signals import Phasors, Reals
from humbench.plan.model import Filter
from humbench.sdk import Trace

LINE_TOLERANCE = 0.02  # how far from nominal the line is looked for
_FIT_RATE_HZ = 18_000.0
_MOST_REFINEMENTS = 5
_HIGHEST_UPPER_HZ = 8_000.0
_REPEATS_ABOVE = 0.25  # the share of what a fit leaves that comes again a cycle later
_REPEATS_ELSEWHERE = 0.5
_UPPER_ABOVE_NOISE = 4.0  # their mean power, where noise alone gives 2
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
    numbers = harmonic_numbers(nominal_hz, trace.interval_s)
    fit, residual = _fit(trace, numbers, nominal_hz, nominal_hz, declared)
    if not _has_several_cycles(trace, nominal_hz):
        return fit
    if line_hz := _repeats_at_hz(residual, trace.interval_s, fit.line_hz):
        # Fitted too, the harmonics above 1 kHz leak neither into the others nor into the noise.
        numbers = all_harmonic_numbers(nominal_hz, trace.interval_s)
        fit, residual = _fit(trace, numbers, line_hz, nominal_hz, declared)
    cycle = 1 / (fit.line_hz * trace.interval_s)
    whole_v = signals.peak_to_peak(np.concatenate([fit.phasors, fit.upper]))
    if (burst := burst_in_sweep(residual, cycle, whole_v)) is None:
        return fit
    trace = replace(trace, volts=trace.volts - burst)
    return replace(_fit(trace, numbers, fit.line_hz, nominal_hz, declared)[0], bursts=1)


def clear_of_noise(
    phasors: Phasors, hz: Reals, rest: Reals, interval_s: float, declared: Filter | None
) -> Phasors:
    """Of these harmonics above 1 kHz, given what is left of the record without them."""

    def gain(at_hz: Reals) -> Reals:
        return np.maximum(np.abs(signals.response(declared, at_hz)), _FAINTEST_GAIN)

    if not hz.size:
        return phasors
    bins_hz = np.fft.rfftfreq(rest.size, interval_s).astype(np.float64)
    band = (bins_hz >= hz[0]) & (bins_hz <= hz[-1])
    power = np.sum(np.abs(np.fft.rfft(rest)[band] * 2 / rest.size / gain(bins_hz[band])) ** 2)
    if not power:
        return phasors
    sigma = gain(hz) * math.sqrt(power / 2 / max(band.sum() - hz.size, 1))
    # Of so many harmonics, noise alone lifts a few clear of the rest.
    is_there = np.mean(np.abs(phasors / sigma) ** 2) > _UPPER_ABOVE_NOISE
    return shrunk(phasors, sigma) if is_there else np.zeros_like(phasors)


def _has_several_cycles(trace: Trace, nominal_hz: float) -> bool:
    """In under two, neither a drift nor a frequency error can be told from the waveform."""
    return signals.duration_s(trace) * nominal_hz >= 1.9


def _fit(
    trace: Trace, numbers: Reals, line_hz: float, nominal_hz: float, declared: Filter | None
) -> tuple[LineFit, Reals]:
    """The search for the frequency begins at `line_hz`."""
    interval_s, several_cycles = trace.interval_s, _has_several_cycles(trace, nominal_hz)
    count = harmonic_numbers(nominal_hz, interval_s).size
    for _ in range(_MOST_REFINEMENTS):
        hz = numbers * line_hz
        phasors, residual = signals.fit_sinusoids(trace, hz, trend=int(several_cycles))
        upper = clear_of_noise(phasors[count:], hz[count:], residual, interval_s, declared)
        found = _noise(residual, interval_s, hz[:count], declared)
        fit = LineFit(line_hz, phasors[:count], found, upper)
        shift_hz = _frequency_error(trace, fit, residual) if several_cycles else 0.0
        if not shift_hz or abs((line_hz + shift_hz) / nominal_hz - 1) > LINE_TOLERANCE:
            break
        line_hz += shift_hz
    return fit, residual


def _repeats_at_hz(residual: Reals, interval_s: float, line_hz: float) -> float | None:
    """The line's frequency, if what a fit left comes again each cycle."""
    at = np.arange(residual.size, dtype=np.float64)

    def repeating(hz: float) -> float:
        later = np.interp(
            at[: round(at.size - 1 / (hz * interval_s))] + 1 / (hz * interval_s), at, residual
        )
        return float(later @ residual[: later.size]) / (float(later @ later) or 1.0)

    # Sharp edges can hide from the fit that the line is off its nominal frequency.
    best_hz = max(line_hz * (1 + LINE_TOLERANCE * np.linspace(-1, 1, 33)), key=repeating)
    if repeating(best_hz) > max(_REPEATS_ELSEWHERE, repeating(line_hz) + _REPEATS_ABOVE):
        return float(best_hz)
    return line_hz if repeating(line_hz) > _REPEATS_ABOVE else None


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
    phasors = np.concatenate([fit.phasors, fit.upper])
    numbers = np.arange(1, phasors.size + 1, dtype=np.float64)
    at_s = signals.times(trace)
    turning = signals.rotations(at_s, numbers * fit.line_hz)
    slope = (at_s - at_s.mean()) * (turning @ (2j * np.pi * numbers * phasors)).real
    if not (energy := float(slope @ slope)):
        return 0.0
    shift_hz = float(slope @ residual) / energy
    noise_hz = fit.noise.sigma_v(numbers * fit.line_hz).mean() * math.sqrt(
        residual.size / 2 / energy
    )
    return shift_hz if abs(shift_hz) > max(3 * noise_hz, 0.02) else 0.0
