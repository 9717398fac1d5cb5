"""The hum in a trace, in volts at the oscilloscope: peak-to-peak, and from its harmonics."""

import math
from dataclasses import dataclass

import numpy as np

from humbench.analysis import signals
from humbench.analysis.cycles import fold
from humbench.analysis.line_fit import LineFit, fit_line
from humbench.analysis.signals import Phasors, Reals
from humbench.plan.model import Filter
from humbench.sdk import Trace

LONG_RECORD_CYCLES = 7.5  # from here on a record is averaged cycle by cycle

# A harmonic's power in units of noise variance, where noise alone gives 2.
_KEPT_ABOVE = 5.0
_DETECTED_ABOVE = 20.0
_DETECTED_TOGETHER_DEVIATIONS = 5.0
_BOUND_MARGIN_SIGMAS = 7.0
_FINEST_SHARE_OF_SCREEN = 2.0**-15


@dataclass(frozen=True, eq=False)
class Hum:
    peak_to_peak_v: float  # the standard's reading
    harmonic_v: float  # of the harmonics, free of noise and filter; a bound unless `detected`
    detected: bool
    noise_v: float  # standard uncertainty of harmonic_v
    line_hz: float
    phasors: Phasors  # harmonics 1, 2, ... with the noise bias removed, still filtered
    amplitudes_v: Reals  # their peak amplitudes before the filter
    averaged: Trace  # what peak_to_peak_v was read from
    cycles: int  # how many cycles were averaged here; 1 for a sweep
    unlocked: Trace | None  # what averaging a long record removed

    def harmonic_through(self, declared: Filter | None) -> float:
        """The harmonics' peak-to-peak, were this the filter."""
        return signals.peak_to_peak(self.phasors / signals.response(declared, self.harmonics_hz))

    def at(self, times_s: Reals) -> Reals:
        """The fitted waveform, as the oscilloscope saw it."""
        return np.asarray((signals.rotations(times_s, self.harmonics_hz) @ self.phasors).real)

    @property
    def harmonics_hz(self) -> Reals:
        return self.line_hz * np.arange(1, self.phasors.size + 1, dtype=np.float64)


def measure_hum(trace: Trace, line_hz: float, declared: Filter | None) -> Hum:
    """`trace` is a sweep of at least one line cycle, averaged or not, or one long record."""
    averaged, cycles, unlocked = trace, 1, None
    if signals.duration_s(trace) * line_hz >= LONG_RECORD_CYCLES:
        folded = fold(trace, line_hz, declared)
        fit, cycles, unlocked = folded.fit, folded.cycles, folded.unlocked
        averaged = Trace(folded.cycle, unlocked.interval_s, trace.start_s, trace.peak_v)
    else:
        fit = fit_line(trace, line_hz, declared)

    # A flat trace shows only that the hum is below one step of the converter.
    finest_v = max(trace.peak_v * _FINEST_SHARE_OF_SCREEN, 1e-12)
    sigma_v = max(fit.sigma_v, finest_v / 100)
    gain = signals.response(declared, fit.line_hz * np.arange(1.0, fit.phasors.size + 1))
    phasors, detected = _without_noise(fit, gain, sigma_v)
    harmonic_v = signals.peak_to_peak(phasors / gain)
    return Hum(
        peak_to_peak_v=max(float(np.ptp(averaged.volts)), finest_v),
        harmonic_v=harmonic_v if detected else harmonic_v + _BOUND_MARGIN_SIGMAS * sigma_v,
        detected=detected,
        # The crest and the trough each carry the noise of every harmonic kept.
        noise_v=sigma_v * math.sqrt(2 * max(np.count_nonzero(phasors), 2)),
        line_hz=fit.line_hz,
        phasors=phasors,
        amplitudes_v=np.abs(phasors / gain),
        averaged=averaged,
        cycles=cycles,
        unlocked=unlocked,
    )


def _without_noise(fit: LineFit, gain: Phasors, sigma_v: float) -> tuple[Phasors, bool]:
    """Shrink each harmonic by its share of noise, and say whether any hum stands out."""
    power = np.abs(fit.phasors / gain / sigma_v) ** 2
    together = (power.sum() - 2 * power.size) / math.sqrt(4 * power.size)
    detected = power.max() > _DETECTED_ABOVE or together > _DETECTED_TOGETHER_DEVIATIONS
    # Fading in from the threshold keeps the figure continuous, so that it recomputes anywhere.
    keep = 1 - (_KEPT_ABOVE / np.maximum(power, _KEPT_ABOVE)) ** 1.5
    return fit.phasors * keep, bool(detected)
