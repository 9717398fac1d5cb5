"""Fit the line's harmonics to a record that has no trigger: its frequency has to be found."""

import math
from dataclasses import dataclass, replace

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.signals import Phasors, Reals
from humbench.sdk import Trace

Band = tuple[float, float]

_LINE_REACH = 0.05
_FITTED_TO_HZ = 1500.0  # past what counts, so that a spike in each cycle is not taken for a burst
_BLOCK_CYCLES = 64  # the mains holds its frequency this long
_SEARCH_PADDING = 8
# In units of noise variance: what a harmonic must exceed to count, and what the harmonics must
# exceed together.
_COUNTS_ABOVE = 6.0
_FOUND_ABOVE = 28.0
# Any stray tone is a high harmonic of some line in the band, so alone it shows no line.
_LOW_HARMONICS = 3
_HIGH_HARMONIC_WEIGHT = 0.3
_MOST_REFINEMENTS = 6
_SETTLED_CYCLES = 1e-4  # over the record
_BURST_S = 0.003
_BURST_ABOVE = 12.0  # in power, over the usual
_MOST_BURST_SHARE = 0.2  # what lasts longer is part of the signal
_FEWEST_NOISE_BINS = 40
_NOISIER = 1.3
_TREND = 2


@dataclass(frozen=True, eq=False)
class Fit:
    line_hz: float
    is_found: bool  # false if noise could explain every frequency; `line_hz` is then the nominal
    phasors: Phasors  # of harmonics 1, 2, ... up to 1 kHz
    sigmas: Reals  # the noise on each quadrature of each
    rest: Trace  # what the fit leaves, with zeros for bursts
    kept: Reals  # for each sample: 1, or 0 in a burst


def fit_near(trace: Trace, nominal_hz: float) -> Fit:
    return fit_record(trace, nominal_hz, band_near(nominal_hz))


def band_near(nominal_hz: float) -> Band:
    return nominal_hz * (1 - _LINE_REACH), nominal_hz * (1 + _LINE_REACH)


def fit_record(trace: Trace, nominal_hz: float, band: Band) -> Fit:
    """A long record goes block by block, since the line drifts."""
    counted = int(HIGHEST_HARMONIC_HZ / nominal_hz + 1e-6)
    count = max(int(signals.duration_s(trace) * nominal_hz / _BLOCK_CYCLES), 1)
    blocks = split(trace, count)
    found = [_find_line_hz(block, counted, band) for block in blocks]
    if each_by_itself := all(found):
        fits = [
            fit_at(block, hz, counted, band)
            for block, hz in zip(blocks, filter(None, found), strict=True)
        ]
    else:
        hz = _find_line_hz(trace, counted, band) if count > 1 else None
        fits = [
            replace(fit_at(block, hz or nominal_hz, counted), is_found=bool(hz)) for block in blocks
        ]
    phasors = [
        _aligned(it.phasors, fits[0].phasors) if each_by_itself else it.phasors for it in fits
    ]
    return Fit(
        float(np.mean([it.line_hz for it in fits])),
        fits[0].is_found,
        np.mean(phasors, axis=0),
        np.linalg.norm([it.sigmas for it in fits], axis=0) / count,
        replace(trace, volts=np.concatenate([it.rest.volts for it in fits])),
        np.concatenate([it.kept for it in fits]),
    )


def split(trace: Trace, count: int) -> list[Trace]:
    parts = np.array_split(trace.volts, count)
    starts = np.cumsum([0, *(part.size for part in parts[:-1])]) * trace.interval_s
    return [
        replace(trace, volts=part, start_s=trace.start_s + float(start_s))
        for part, start_s in zip(parts, starts, strict=True)
    ]


def _find_line_hz(trace: Trace, counted: int, band: Band) -> float | None:
    """The frequency whose harmonics stand highest, or None if noise could explain them."""
    span = np.linspace(-1, 1, trace.volts.size)
    flat = trace.volts - np.polyval(np.polyfit(span, trace.volts, _TREND), span)
    hz, amplitudes = signals.amplitude_spectrum(
        flat * _outside_bursts(flat), trace.interval_s, padding=_SEARCH_PADDING
    )
    sigma = max(signals.noise_sigma(amplitudes[hz <= HIGHEST_HARMONIC_HZ]), 1e-15)
    numbers = np.arange(1.0, counted + 1)
    trials = np.arange(*band, hz[1] / counted)
    power = np.interp(np.outer(trials, numbers), hz, (amplitudes / sigma) ** 2)
    excess = np.maximum(power - _COUNTS_ABOVE, 0)
    is_line = excess.sum(axis=1) - excess[:, _LOW_HARMONICS:].max(axis=1) > _FOUND_ABOVE
    # By their logarithms, several harmonics outweigh one stray tone that is stronger.
    weights = np.where(numbers <= _LOW_HARMONICS, 1.0, _HIGH_HARMONIC_WEIGHT)
    scores = np.log1p(excess / _COUNTS_ABOVE) * weights
    best = int(np.argmax((scores.sum(axis=1) - scores[:, _LOW_HARMONICS:].max(axis=1)) * is_line))
    return float(trials[best]) if is_line[best] else None


def fit_at(trace: Trace, line_hz: float, counted: int, within: Band | None = None) -> Fit:
    """With a band, the frequency may move within it."""
    at_s, duration_s = signals.times(trace), signals.duration_s(trace)
    highest_hz = min(_FITTED_TO_HZ, 0.48 / trace.interval_s)
    numbers = np.arange(1.0, max(int(highest_hz / line_hz), counted) + 1)
    trend, kept = np.vander(np.linspace(-1, 1, at_s.size), _TREND + 1), np.ones(at_s.size)
    for left in reversed(range(_MOST_REFINEMENTS)):
        turning = np.exp(2j * np.pi * line_hz * at_s)[:, None].repeat(numbers.size, 1).cumprod(1)
        design = np.hstack([turning.real, -turning.imag, trend])
        solution = _least_squares(design, trace.volts, kept)
        phasors = solution[: numbers.size] + 1j * solution[numbers.size : 2 * numbers.size]
        rest = trace.volts - design @ solution
        shift_hz = 0.0
        if within:  # one Gauss-Newton step
            slope = (at_s - at_s.mean()) * (turning @ (2j * np.pi * numbers * phasors)).real
            shift_hz = float(_least_squares(np.column_stack([design, slope]), rest, kept)[-1])
            shift_hz = min(max(shift_hz, -0.25 / duration_s), 0.25 / duration_s)
            shift_hz = min(max(shift_hz, within[0] - line_hz), within[1] - line_hz)
        # Until the frequency is right, what the fit leaves at the record's ends is not a burst.
        is_settled = abs(shift_hz) * duration_s < _SETTLED_CYCLES
        now_kept = _outside_bursts(rest - shift_hz * slope if within else rest)
        if not left or (is_settled and np.array_equal(now_kept, kept)):
            break
        line_hz, kept = line_hz + shift_hz, now_kept
    unlocked = replace(trace, volts=rest * kept)
    sigmas = _sigmas(unlocked, numbers[:counted] * line_hz) / float(kept.mean())
    return Fit(line_hz, True, phasors[:counted], sigmas, unlocked, kept)


def _least_squares(design: Reals, values: Reals, kept: Reals) -> Reals:
    scales = np.sqrt(np.einsum("ij,ij->j", design, design)) + 1e-300
    weighted = (design / scales).T * kept
    solution = np.linalg.lstsq(weighted @ design / scales, weighted @ values, rcond=1e-10)[0]
    return np.asarray(solution / scales)


def _outside_bursts(rest: Reals, width: int = round(_BURST_S * 2 * _FITTED_TO_HZ)) -> Reals:
    power = np.convolve(rest**2, np.ones(width), "same")
    loud = np.convolve(power > _BURST_ABOVE * np.median(power), np.ones(width), "same") > 0
    return np.ones(rest.size) if loud.mean() > _MOST_BURST_SHARE else (~loud).astype(np.float64)


def _sigmas(rest: Trace, harmonics_hz: Reals) -> Reals:
    """From the noise beside each harmonic, since there is more of it near the carrier."""
    hz = np.fft.rfftfreq(rest.volts.size, rest.interval_s)
    bins = np.abs(np.fft.rfft(rest.volts)) * 2 / rest.volts.size
    line_hz = float(harmonics_hz[0])
    # The fit has emptied the bins at the harmonics, and the lowest.
    is_free = (np.abs(hz - np.round(hz / line_hz) * line_hz) > 0.6 * hz[1]) & (hz > 1.5 * hz[1])
    is_free &= hz < harmonics_hz[-1] + line_hz
    hz, bins = hz[is_free], bins[is_free]
    count = max(round(line_hz * signals.duration_s(rest)), _FEWEST_NOISE_BINS)
    beside = [signals.noise_sigma(bins[np.argsort(abs(hz - at))[:count]]) for at in harmonics_hz]
    # A few bins give a rough figure, so only one that is clearly above the rest is believed.
    usual = max(math.sqrt(float(np.mean(np.square(beside)))), 1e-12)
    return np.where(np.array(beside) > _NOISIER * usual, beside, usual)


def _aligned(phasors: Phasors, template: Phasors) -> Phasors:
    """Shifted in time to where they best match."""
    match = np.fft.irfft(np.insert(phasors * template.conj(), 0, 0), 4096)
    cycles = int(np.argmax(match)) / match.size
    return np.asarray(phasors * np.exp(2j * np.pi * cycles * np.arange(1, phasors.size + 1)))
