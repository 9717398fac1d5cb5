"""Hum from a supply that runs at neither 50 nor 60 Hz is no harmonic of the plan's line."""

import math

import numpy as np

from humbench.analysis.formulas import decibels, ratio_of, sideband_bounds_db
from humbench.analysis.hum.line_fit import LINE_TOLERANCE
from humbench.analysis.sidebands import carrier, sideband
from humbench.sdk import Figures, Spectrum

# The first two harmonics of a supply that is mis-set, or on its 400 Hz preset.
_LIKE_HUM_HZ = ((43.0, 70.0), (86.0, 140.0), (380.0, 420.0), (780.0, 820.0))
_MATTERS_WITHIN_DB = 10.0
_SAME_WITHIN_DB = 0.5
_WHOLE_OVER_STRONGEST = 2.0  # a waveform's peak-to-peak, against its strongest harmonic's


def allow_for_a_stray_line(figures: Figures, spectrum: Spectrum | None, line_hz: float) -> None:
    """A disturbance that could be such hum must be under the limit too."""
    stray = _strongest_sidebands(spectrum, line_hz) if spectrum else figures.disturbance
    if not (stray and any(low <= stray["frequency_hz"] <= high for low, high in _LIKE_HUM_HZ)):
        return
    if stray["level_db"] < figures.hum_db - _MATTERS_WITHIN_DB:
        return
    own_hz = round(stray["frequency_hz"] / line_hz) * line_hz
    is_near = abs(stray["frequency_hz"] - own_hz) <= 2 * LINE_TOLERANCE * own_hz
    known_db = -math.inf if figures.most_db is None else figures.most_db
    if is_near and known_db >= stray["level_db"] - _SAME_WITHIN_DB:
        return  # one sweep has shown what the average lost, which is the better bound
    whole = ratio_of(figures.hum_db) + _WHOLE_OVER_STRONGEST * ratio_of(stray["level_db"])
    figures.most_db, figures.disturbance = max(decibels(whole), known_db), stray
    flags = figures.flags
    flags += [flag for flag in ("unlocked_disturbance", "averaging_loss") if flag not in flags]


def _strongest_sidebands(spectrum: Spectrum, line_hz: float) -> dict[str, float] | None:
    """Of those that the search for the line's own harmonics does not reach."""
    hz = np.concatenate([np.arange(low, high, 0.5) for low, high in _LIKE_HUM_HZ])
    own_hz = np.round(hz / line_hz) * line_hz
    hz = hz[np.abs(hz - own_hz) > LINE_TOLERANCE * own_hz + spectrum.resolution_hz]
    at_hz, carrier_dbm = carrier(spectrum)
    offsets_hz = spectrum.start_hz - at_hz + spectrum.step_hz * np.arange(spectrum.dbm.size)
    dbm = np.minimum(*(np.interp(side * hz, offsets_hz, spectrum.dbm) for side in (-1, 1)))
    peak = int(np.argmax(dbm))
    dbc = float(dbm[peak]) - carrier_dbm
    if not (math.isfinite(dbc) and dbc > sideband(spectrum, float(hz[peak])).detectable_dbc):
        return None
    return {"frequency_hz": float(hz[peak]), "level_db": sideband_bounds_db([dbc])[1]}
