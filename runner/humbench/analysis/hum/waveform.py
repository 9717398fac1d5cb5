"""The hum in a trace, in volts at the oscilloscope: peak-to-peak, and from its harmonics."""

from dataclasses import dataclass

import numpy as np

from humbench.analysis import signals
from humbench.analysis.hum.cycles import fold, fold_few
from humbench.analysis.hum.harmonics import estimate_harmonics
from humbench.analysis.hum.line_fit import fit_line
from humbench.analysis.hum.noise import Noise
from humbench.analysis.signals import Phasors, Reals
from humbench.plan.model import Filter
from humbench.sdk import Trace

LONG_RECORD_CYCLES = 7.5  # from here on a record is averaged cycle by cycle

_FINEST_SHARE_OF_SCREEN = 2.0**-15


@dataclass(frozen=True, eq=False)
class Hum:
    peak_to_peak_v: float  # the standard's reading
    harmonic_v: float  # of the harmonics, free of noise and filter; a bound unless `detected`
    detected: bool
    noise_v: float  # the scatter of harmonic_v
    doubt_v: float  # its standard uncertainty
    line_hz: float
    phasors: Phasors  # harmonics 1, 2, ... with the noise bias removed, still filtered
    amplitudes_v: Reals  # their peak amplitudes before the filter; zero if lost in the noise
    averaged: Trace  # what peak_to_peak_v was read from
    cycles: int  # how many cycles were averaged here; 1 for a sweep
    unlocked: Trace | None  # what averaging a long record removed
    noise: Noise
    upper: Phasors  # the harmonics that follow `phasors`, above 1 kHz
    bursts: int  # that were left out

    def harmonic_through(self, declared: Filter | None) -> float:
        """The harmonics' peak-to-peak, were this the filter."""
        return signals.peak_to_peak(self.phasors / signals.response(declared, self.harmonics_hz))

    def at(self, times_s: Reals) -> Reals:
        """The fitted waveform, as the oscilloscope saw it."""
        return np.asarray((signals.rotations(times_s, self.harmonics_hz) @ self.phasors).real)

    @property
    def harmonics_hz(self) -> Reals:
        return self.line_hz * np.arange(1, self.phasors.size + 1, dtype=np.float64)


def measure_hum(
    trace: Trace, line_hz: float, declared: Filter | None, *, is_record: bool = False
) -> Hum:
    """`trace` is a sweep of at least one line cycle, averaged or not, or one long record.

    `is_record` has its cycles averaged however few they are.
    """
    averaged, cycles, unlocked = trace, 1, None
    is_long = signals.duration_s(trace) * line_hz >= LONG_RECORD_CYCLES
    if is_long or is_record:
        folded = (fold if is_long else fold_few)(trace, line_hz, declared)
        fit, cycles, unlocked = folded.fit, folded.cycles, folded.unlocked
        averaged = Trace(folded.cycle, unlocked.interval_s, trace.start_s, trace.peak_v)
    else:
        fit = fit_line(trace, line_hz, declared)

    # A flat trace shows only that the hum is below one step of the converter.
    finest_v = max(trace.peak_v * _FINEST_SHARE_OF_SCREEN, 1e-12)
    hz = fit.line_hz * np.arange(1.0, fit.phasors.size + 1)
    sigma_v, gain = (
        np.maximum(fit.noise.sigma_v(hz), finest_v / 100),
        signals.response(declared, hz),
    )
    estimate = estimate_harmonics(fit.phasors / gain, sigma_v)
    return Hum(
        peak_to_peak_v=max(float(np.ptp(averaged.volts)), finest_v),
        harmonic_v=estimate.peak_to_peak,
        detected=estimate.detected,
        noise_v=estimate.deviation,
        doubt_v=estimate.doubt,
        line_hz=fit.line_hz,
        phasors=estimate.phasors * gain,
        amplitudes_v=estimate.amplitudes,
        averaged=averaged,
        cycles=cycles,
        unlocked=unlocked,
        noise=fit.noise,
        upper=fit.upper,
        bursts=fit.bursts,
    )
