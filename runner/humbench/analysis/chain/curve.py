"""The detector's slope and curvature, from its output at several levels.

The generator is assumed to be linear: each level lies within the step's tolerance of its setting,
and no more than that tolerance builds up from one end of the levels to the other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from humbench.analysis.formulas import decibels, ratio_of
from humbench.analysis.signals import Reals
from humbench.sdk.chain import Curve, Seam

LEAST_LEVELS = 6
_LOW_SHARE = 0.7  # of the calibration voltage: the least that 10.5 is allowed
_DB_A_NEPER = 20 / math.log(10)
_RECTANGULAR = math.sqrt(3)
_REFITS = 4
_MOST_SEAMS = 2
_SMALLEST_SEAM_DB = 0.08
_MOST_MISFIT_DB = 0.3
_SAME_SCALE_DB = 0.3  # what a step attenuator's own error may be, between two of its settings


@dataclass(frozen=True, eq=False)
class _Fit:
    terms: Reals  # of 1, x and x², where x is the carrier's relative size
    jumps_db: Reals
    errors_db: Reals  # of each level
    covariance: Reals  # of the terms, for errors of 1 dB

    def size_at(self, volts: float) -> float:
        constant, linear, square = self.terms
        above_v = volts - constant
        return float(2 * above_v / (linear + math.sqrt(linear**2 + 4 * square * above_v)))

    def carrier_at(self, volts: float) -> float:
        size = self.size_at(volts)
        return float(size * (self.terms[1] + 2 * self.terms[2] * size))

    def leverage_at(self, volts: float) -> float:
        """The carrier's standard uncertainty in dB, if each level has one of 1 dB."""
        size, (_, linear, square) = self.size_at(volts), self.terms
        shifted = (linear + 4 * square * size) / (linear + 2 * square * size)
        gradient = np.array([-shifted, size * (1 - shifted), size**2 * (2 - shifted)])
        return (
            _DB_A_NEPER * math.sqrt(gradient @ self.covariance @ gradient) / self.carrier_at(volts)
        )


def fit_curve(
    levels_dbm: Sequence[float],
    volts: Sequence[float],
    at_v: float,
    step_db: float,
    tolerance_db: float,
    attenuated: tuple[float, float] | None = None,
) -> Curve | None:
    """None if the readings follow no curve.

    The levels fall. `attenuated` has the decibels added at the first of them, and the volts then.
    """
    settings_dbm, seen_v = np.array(levels_dbm), np.abs(volts)
    if seen_v.size < LEAST_LEVELS or not (np.diff(seen_v) < 0).all():
        return None
    levels_db = (settings_dbm - settings_dbm.mean()) * step_db
    try:
        after = _seams(levels_db, seen_v, tolerance_db)
        fit = _fit(levels_db, seen_v, after)
        misfit_db = math.sqrt(fit.errors_db @ fit.errors_db / (seen_v.size - 3 - len(after)))
        level_db = max(tolerance_db / _RECTANGULAR, misfit_db)
        tilt = tolerance_db / _RECTANGULAR / float(np.ptp(levels_db))
        error_db = None
        if attenuated:
            added_db, then_v = attenuated
            fell_db = decibels(fit.size_at(seen_v[0]) / fit.size_at(abs(then_v)))
            error_db = 10 * (fell_db / added_db - 1)
            if abs(fell_db - added_db) > _SAME_SCALE_DB:
                tilt = math.hypot(tilt, error_db / 10 / math.sqrt(2))  # either may be at fault
        doubt_db, low_doubt_db = (
            math.hypot(level_db * fit.leverage_at(v), _DB_A_NEPER * tilt)
            for v in (at_v, _LOW_SHARE * at_v)
        )
        carrier_v = fit.carrier_at(at_v)
    except (ValueError, ZeroDivisionError):  # the parabola turns back among the readings
        return None
    if not misfit_db <= _MOST_MISFIT_DB:
        return None
    return Curve(
        voltage_v=at_v,
        carrier_v=carrier_v,
        curvature=float(fit.terms[2]) * fit.size_at(at_v) ** 2 / carrier_v,
        doubt_db=doubt_db,
        low_doubt_db=low_doubt_db,
        misfit_db=misfit_db,
        seams=[
            Seam(level_dbm=float(settings_dbm[at : at + 2].mean()), jump_db=float(jump_db))
            for at, jump_db in zip(after, fit.jumps_db, strict=True)
        ],
        attenuator_error_db=error_db,
    )


def scales_differ(curve: Curve, added_db: float) -> bool:
    return abs(curve["attenuator_error_db"] or 0.0) * added_db / 10 > _SAME_SCALE_DB


def carrier_v(curve: Curve, va: float) -> float:
    """The change of output for a small relative change of the carrier, at this reading."""
    change = _change(curve, va)
    return curve["carrier_v"] * (1 + change) * (1 + 2 * curve["curvature"] * change)


def step_v(curve: Curve, va: float, step_db: float) -> float:
    """Va - Vb, were the generator's step exact."""
    lower = (1 + _change(curve, va)) * ratio_of(-step_db) - 1
    rise_v = curve["carrier_v"] * (lower + curve["curvature"] * lower**2)
    return abs(va) - curve["voltage_v"] - rise_v


def doubt_db(curve: Curve, va: float) -> float:
    away = abs(1 - abs(va) / curve["voltage_v"]) / (1 - _LOW_SHARE)
    return curve["doubt_db"] + away * max(curve["low_doubt_db"] - curve["doubt_db"], 0.0)


def _change(curve: Curve, va: float) -> float:
    rise = (abs(va) - curve["voltage_v"]) / curve["carrier_v"]
    return 2 * rise / (1 + math.sqrt(1 + 4 * curve["curvature"] * rise))


def _seams(levels_db: Reals, volts: Reals, tolerance_db: float) -> list[int]:
    """The levels after which the step is further off than errors in two levels would make it."""
    steps_db = np.diff(_fit(levels_db, volts, []).errors_db)
    odd_db = np.abs(steps_db - np.median(steps_db))
    found = np.flatnonzero(odd_db > max(2 * tolerance_db, _SMALLEST_SEAM_DB))
    return found.tolist() if found.size <= _MOST_SEAMS else []


def _fit(levels_db: Reals, volts: Reals, seams_after: Sequence[int]) -> _Fit:
    """Least squares in decibels, since the errors are in the levels and not in the volts."""
    below = np.arange(volts.size)[:, None] > np.array(seams_after, dtype=np.int64)
    jumps_db, volts_a_db = np.zeros(len(seams_after)), 10 ** (levels_db / 20) / _DB_A_NEPER
    for _ in range(_REFITS):
        sizes = 10 ** ((levels_db - below @ jumps_db) / 20)
        design = np.hstack(
            [np.vander(sizes, 3, increasing=True) / volts_a_db[:, None], -1.0 * below]
        )
        covariance = np.linalg.inv(design.T @ design)
        solution = covariance @ design.T @ (volts / volts_a_db)
        errors_db = volts / volts_a_db - design @ solution
        terms, jumps_db = solution[:3], jumps_db + solution[3:]
        volts_a_db = sizes * (terms[1] + 2 * terms[2] * sizes) / _DB_A_NEPER
        if volts_a_db.min() <= 0:
            raise ValueError("the output does not rise with the level")
    return _Fit(terms, jumps_db, errors_db, covariance[:3, :3])
