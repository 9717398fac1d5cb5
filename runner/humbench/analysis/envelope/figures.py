"""The hum, the phase modulation and their uncertainty, from a carrier's envelope and phase."""

import math
from dataclasses import replace

import numpy as np

from humbench.analysis import signals
from humbench.analysis.envelope.line import Fit, band_near, fit_at, fit_near, fit_record, split
from humbench.analysis.formulas import (
    HIGHEST_HARMONIC_HZ,
    against_peak_db,
    decibels,
    other_line_hz,
    ratio_of,
)
from humbench.analysis.hum.disturbance import Disturbance
from humbench.analysis.hum.harmonics import Estimate, estimate_harmonics
from humbench.sdk import Budget, Figures, Measurement, Setup, Trace

ASSUMED_LINEARITY_DB = 0.2  # half-width, where the bench file gives none

_ASSUMED_TILT_DB = 0.01  # of the analyzer's passband over 1 kHz: it turns phase into amplitude
_GIVEN_BACK = 0.3  # chosen to even out the bias over smooth and spiky waveforms
_RECTANGULAR = math.sqrt(3)
_OTHER_LINE_REACH = 0.02
_ANY_LINE_HZ = (45.0, 66.0)
_DISTURBANCE_SIGMAS = 7.0
_DISTURBANCE_SHARE = 0.15  # of the hum; below this a drifting line could be the cause
_RESOLVING_CYCLES = 48
_BETTER_FIT = 0.8  # in what it leaves
_PARTS, _FEWEST_PART_CYCLES = 4, 4
_UNSTEADY_DB, _UNSTEADY_DEVIATIONS = 0.5, 5.0


def relative(envelope: Trace) -> Trace:
    """As a share of its mean, less one."""
    return replace(envelope, volts=envelope.volts / envelope.volts.mean() - 1)


def envelope_figures(measurement: Measurement, setup: Setup) -> Figures:
    swing, nominal_hz = relative(measurement.traces["envelope"]), setup.line_hz
    whole = fit = fit_near(swing, nominal_hz)
    disturbance, steady = _find_disturbance(whole), swing
    if disturbance and _is_apart(disturbance.hz, whole):  # it would leak into the harmonics
        steady = _without(swing, disturbance.hz, whole)
        fit = fit_near(steady, nominal_hz)
    hum = _estimate(fit)
    turning = fit_near(measurement.traces["phase"], nominal_hz)
    phase = _estimate(turning)

    readings, duration_s = measurement.readings.copy(), signals.duration_s(swing)
    readings["cycles"] = round(duration_s * nominal_hz)
    readings["noise_dbc_hz"] = 10 * math.log10(float(np.mean(fit.sigmas**2)) * duration_s)
    if found := next((it for it in (fit, turning) if it.is_found), None):
        readings["line_hz"] = found.line_hz
    radians = phase.peak_to_peak if phase.detected else None
    readings["phase_modulation_db"] = radians and decibels(radians)
    readings["phase_modulation_deg"] = radians and math.degrees(radians)

    hum_db = _level_db(hum.peak_to_peak)
    figures = Figures(readings, hum_db, _budget(hum, radians or 0.0, setup), harmonic_db=hum_db)
    figures.harmonics_db = [_level_db(2 * float(it)) if it else None for it in hum.amplitudes]
    if not hum.detected:
        figures.least_db = -math.inf
        figures.flags.append("upper_bound")
    _add_unsteadiness(figures, steady, fit, hum)
    if disturbance:
        figures.flags.append("unlocked_disturbance")
        level_db = _level_db(disturbance.peak_to_peak_v)
        figures.disturbance = {"frequency_hz": disturbance.hz, "level_db": level_db}
    # A short record cannot part a line at another frequency from this one.
    if disturbance or readings["cycles"] < _RESOLVING_CYCLES:
        _add_another_line(figures, swing, nominal_hz, whole)
    return figures


def _estimate(fit: Fit) -> Estimate:
    """Fading out the weak harmonics takes a spike's with it, and keeping them all adds noise."""
    faded = estimate_harmonics(fit.phasors, fit.sigmas)
    lost = (signals.peak_to_peak(fit.phasors) - faded.peak_to_peak) * faded.detected
    return replace(faded, peak_to_peak=faded.peak_to_peak + _GIVEN_BACK * lost)


def _level_db(swing: float) -> float:
    return against_peak_db(swing, 1.0)


def _budget(hum: Estimate, radians: float, setup: Setup) -> Budget:
    budget, declared_db = Budget(), setup.bench.tolerances.iq_linearity_db
    linearity_db = ASSUMED_LINEARITY_DB if declared_db is None else declared_db
    budget.add("iq_linearity", linearity_db / _RECTANGULAR, assumed=declared_db is None)
    budget.add("noise", decibels(1 + hum.doubt / hum.peak_to_peak))
    if radians:
        leak = (ratio_of(_ASSUMED_TILT_DB) - 1) * radians / hum.peak_to_peak
        budget.add("phase_modulation", decibels(1 + leak) / _RECTANGULAR, assumed=True)
    return budget


def _may_reach(figures: Figures, swing: float) -> None:
    figures.most_db = max(_level_db(swing), figures.most_db or -math.inf)


def _add_unsteadiness(figures: Figures, swing: Trace, fit: Fit, hum: Estimate) -> None:
    """Hum that comes and goes is worse than its average."""
    if signals.duration_s(swing) * fit.line_hz < _PARTS * _FEWEST_PART_CYCLES:
        return
    fits = [fit_at(part, fit.line_hz, fit.phasors.size) for part in split(swing, _PARTS)]
    # A part's own remainder holds the change, so its noise is taken from the quietest.
    sigmas = np.maximum(np.min([it.sigmas for it in fits], axis=0), fit.sigmas)
    worst = max((estimate_harmonics(it.phasors, sigmas) for it in fits), key=_if_detected)
    explained = hum.peak_to_peak * ratio_of(_UNSTEADY_DB) + _UNSTEADY_DEVIATIONS * worst.deviation
    if _if_detected(worst) > explained:
        figures.flags.append("averaging_loss")
        _may_reach(figures, worst.peak_to_peak)


def _left_by(fit: Fit) -> float:
    return float(fit.rest.volts.std())


def _if_detected(estimate: Estimate) -> float:
    return estimate.peak_to_peak * estimate.detected


def _find_disturbance(fit: Fit) -> Disturbance | None:
    """Modulation that is no harmonic of the line."""
    hz, amplitudes = signals.amplitude_spectrum(fit.rest.volts, fit.rest.interval_s, padding=16)
    band = (hz > 3 / signals.duration_s(fit.rest)) & (hz <= HIGHEST_HARMONIC_HZ)
    hz, amplitudes = hz[band], amplitudes[band]
    peak, noise = int(np.argmax(amplitudes)), signals.noise_sigma(amplitudes)
    swing = 2 * float(amplitudes[peak])
    if swing <= max(
        2 * _DISTURBANCE_SIGMAS * noise, _DISTURBANCE_SHARE * signals.peak_to_peak(fit.phasors)
    ):
        return None
    return Disturbance(float(hz[peak]), swing)


def _is_apart(hz: float, fit: Fit) -> bool:
    """Nearer to a harmonic, it may be the hum itself that changes."""
    return abs(math.remainder(hz, fit.line_hz)) * signals.duration_s(fit.rest) > _PARTS


def _without(swing: Trace, hz: float, fit: Fit) -> Trace:
    harmonics_hz = fit.line_hz * np.arange(1.0, fit.phasors.size + 1)
    phasor = signals.fit_sinusoids(swing, np.append(hz, harmonics_hz), trend=2)[0][0]
    tone = (phasor * np.exp(2j * np.pi * hz * signals.times(swing))).real
    return replace(swing, volts=swing.volts - tone)


def _add_another_line(figures: Figures, swing: Trace, nominal_hz: float, own: Fit) -> None:
    """If a supply at another frequency explains the record better."""
    near = band_near(nominal_hz)
    bands = [(_ANY_LINE_HZ[0], near[0]), (near[1], _ANY_LINE_HZ[1])]
    other_hz = other_line_hz(nominal_hz)
    fit = min((fit_record(swing, other_hz, it) for it in bands), key=_left_by)
    other, power = _estimate(fit), np.abs(fit.phasors) ** 2
    is_like_hum = fit.is_found and power[:2].sum() > 0.2 * power.sum()
    if is_like_hum and _left_by(fit) < _BETTER_FIT * _left_by(own):
        _may_reach(figures, other.peak_to_peak)
        if abs(fit.line_hz / other_hz - 1) < _OTHER_LINE_REACH:
            figures.flags.append("wrong_line")
