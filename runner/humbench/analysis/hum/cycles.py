"""Average the line cycles of one long record, as a triggered oscilloscope would."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from humbench.analysis import signals
from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.hum import noise
from humbench.analysis.hum.bursts import struck_cycles
from humbench.analysis.hum.line_fit import (
    LINE_TOLERANCE,
    LineFit,
    all_harmonic_numbers,
    clear_of_noise,
    fit_line,
    harmonic_numbers,
)
from humbench.analysis.hum.noise import Noise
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
_HANN_NOISE_GAIN = 1.5**0.5
_LOWEST_NOISE_HZ = 20.0  # below this, the recovery of a coupling would pass for noise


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
    struck = struck_cycles(rows)
    cycle, kept = rows[~struck].mean(axis=0), int((~struck).sum())
    # Enlarged, what is left stands for the noise of an average over fewer cycles.
    rest = (rows - cycle) * (len(rows) / kept)
    rest[struck] = _bridged(rest, struck)
    unlocked = Trace(rest.ravel(), 1 / (line_hz * points), trace.start_s, trace.peak_v)

    hz = all_harmonic_numbers(nominal_hz, trace.interval_s) * line_hz
    hz, count = hz[: points // 2], harmonic_numbers(nominal_hz, trace.interval_s).size
    phasors = np.fft.rfft(cycle)[1 : hz.size + 1] * 2 / points
    phasors *= np.exp(-2j * np.pi * hz * trace.start_s)
    upper = clear_of_noise(
        phasors[count:], hz[count:], unlocked.volts, unlocked.interval_s, declared
    )
    # Linear interpolation is itself a slight low-pass filter.
    lower = phasors[:count] / np.sinc(hz[:count] * trace.interval_s) ** 2
    fit = LineFit(line_hz, lower, _noise(unlocked, declared), upper, len(rows) - kept)
    return Folded(cycle, kept, fit, unlocked)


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


def _bridged(rest: Reals, struck: NDArray[np.bool_]) -> Reals:
    """Straight lines across the cycles that were left out, so that a drift shows no gaps."""
    places = np.arange(rest.size).reshape(rest.shape)
    return np.asarray(
        np.interp(places[struck], places[~struck].mean(axis=1), rest[~struck].mean(axis=1))
    )


def _noise(unlocked: Trace, declared: Filter | None) -> Noise:
    """Through a window, since a drift would spread from the record's ends as 1/f noise does."""
    hz, amplitudes = signals.amplitude_spectrum(unlocked.volts, unlocked.interval_s)
    apart = np.arange(_LOWEST_NOISE_HZ, HIGHEST_HARMONIC_HZ, 1 / signals.duration_s(unlocked))
    at = np.searchsorted(hz, apart[apart <= hz[-1]])
    gains = np.abs(signals.response(declared, hz[at])) * _HANN_NOISE_GAIN
    return noise.from_many_bins(hz[at], amplitudes[at] / gains)
