"""Average the line cycles of one long record, as a triggered oscilloscope would."""

from dataclasses import dataclass

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.line_fit import LINE_TOLERANCE, LineFit, fit_line, harmonic_numbers
from humbench.analysis.signals import Reals
from humbench.plan.model import Filter
from humbench.sdk import Trace

_FOLD_RATE_HZ = 24_000.0
_SEARCH_RATE_HZ = 4_000.0
_SEARCH_PADDING = 8
# In units of noise variance: what a harmonic must exceed to count, and what the harmonics must
# exceed together. Noise alone passes in about one record of a thousand.
_COUNTS_ABOVE = 6.0
_FOUND_ABOVE = 26.0
_BLOCK_CYCLES = 64  # the mains holds its frequency this long


@dataclass(frozen=True, eq=False)
class Folded:
    cycle: Reals
    cycles: int
    fit: LineFit
    unlocked: Trace  # the record less the averaged cycle


def fold(trace: Trace, nominal_hz: float, declared: Filter | None) -> Folded:
    trace = signals.thinned(trace, _FOLD_RATE_HZ)
    points = max(round(1 / (trace.interval_s * nominal_hz)), 4)
    rows, line_hz = _aligned_cycles(trace, nominal_hz, points)
    cycle = rows.mean(axis=0)
    unlocked = Trace((rows - cycle).ravel(), 1 / (line_hz * points), trace.start_s, trace.peak_v)

    numbers = harmonic_numbers(nominal_hz, trace.interval_s)
    phasors = np.fft.rfft(cycle)[1 : numbers.size + 1] * 2 / points
    phasors *= np.exp(-2j * np.pi * numbers * line_hz * trace.start_s)
    # Linear interpolation is itself a slight low-pass filter.
    phasors /= np.sinc(numbers * line_hz * trace.interval_s) ** 2
    return Folded(cycle, len(rows), LineFit(line_hz, phasors, _sigma(unlocked, declared)), unlocked)


def fold_few(trace: Trace, nominal_hz: float, declared: Filter | None) -> Folded:
    """A few cycles leave no room between the harmonics for a spectrum, so these are fitted."""
    fit, trace = fit_line(trace, nominal_hz, declared), signals.thinned(trace, _FOLD_RATE_HZ)
    points = max(round(1 / (trace.interval_s * nominal_hz)), 4)
    rows = _rows(trace, fit.line_hz, points)
    cycle, interval_s = rows.mean(axis=0), 1 / (fit.line_hz * points)
    unlocked = Trace((rows - cycle).ravel(), interval_s, trace.start_s, trace.peak_v)
    return Folded(cycle, len(rows), fit, unlocked)


def find_line_hz(trace: Trace, nominal_hz: float) -> float | None:
    """The frequency whose harmonics stand highest, or None if noise could explain them."""
    coarse = signals.thinned(trace, _SEARCH_RATE_HZ)
    hz, amplitudes = signals.amplitude_spectrum(
        coarse.volts, coarse.interval_s, padding=_SEARCH_PADDING
    )
    numbers = harmonic_numbers(nominal_hz, coarse.interval_s)
    sigma = signals.noise_sigma(amplitudes[hz <= HIGHEST_HARMONIC_HZ])
    if not sigma:
        return None
    excess = np.maximum((amplitudes / sigma) ** 2 - _COUNTS_ABOVE, 0)
    reach_hz = nominal_hz * LINE_TOLERANCE
    trials = np.arange(nominal_hz - reach_hz, nominal_hz + reach_hz, hz[1] / numbers.size)
    scores = np.interp(np.outer(trials, numbers), hz, excess).sum(axis=1)
    best = int(np.argmax(scores))
    if scores[best] < _FOUND_ABOVE:
        return None
    # The centre of the peak's top is finer than the spectrum's bins.
    top = np.maximum(scores - 0.9 * scores[best], 0)
    top[np.abs(trials - trials[best]) > 1 / signals.duration_s(trace)] = 0
    return float(trials @ top / top.sum())


def _aligned_cycles(trace: Trace, nominal_hz: float, points: int) -> tuple[Reals, float]:
    """A row for each cycle. A long record goes block by block, since the line drifts."""
    count = int(signals.duration_s(trace) * nominal_hz / _BLOCK_CYCLES)
    blocks = [
        Trace(volts, trace.interval_s, 0.0, trace.peak_v)
        for volts in np.array_split(trace.volts, max(count, 1))
    ]
    found = [hz for block in blocks if (hz := find_line_hz(block, nominal_hz))]
    if len(found) < len(blocks):
        line_hz = (find_line_hz(trace, nominal_hz) if count > 1 else None) or nominal_hz
        return _rows(trace, line_hz, points), line_hz
    first, *others = (_rows(block, hz, points) for block, hz in zip(blocks, found, strict=True))
    template = np.fft.rfft(first.mean(axis=0)).conj()
    aligned = [first]
    for rows in others:
        lag = int(np.argmax(np.fft.irfft(np.fft.rfft(rows.mean(axis=0)) * template, points)))
        aligned.append(np.roll(rows, -lag, axis=1))
    return np.vstack(aligned), float(np.mean(found))


def _rows(trace: Trace, line_hz: float, points: int) -> Reals:
    per_cycle = 1 / (line_hz * trace.interval_s)
    cycles = int(trace.volts.size / per_cycle)
    at = np.arange(cycles * points) * (per_cycle / points)
    resampled: Reals = np.interp(at, np.arange(trace.volts.size), trace.volts)
    return resampled.reshape(cycles, points)


def _sigma(unlocked: Trace, declared: Filter | None) -> float:
    hz = np.fft.rfftfreq(unlocked.volts.size, unlocked.interval_s).astype(np.float64)
    band = (hz > 0) & (hz <= HIGHEST_HARMONIC_HZ)
    bins = np.fft.rfft(unlocked.volts)[band] * 2 / unlocked.volts.size
    return signals.noise_sigma(np.abs(bins / signals.response(declared, hz[band])))
