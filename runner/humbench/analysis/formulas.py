"""The standard's formulas, with its rounded constants derived afresh. Hum is negative in dB."""

import math
from collections.abc import Sequence

REFERENCE_DEPTH = 0.005
REFERENCE_TONE_HZ = 400.0
CALIBRATION_STEP_V = 0.1
HIGHEST_HARMONIC_HZ = 1000.0  # 5.2
DBMV_ABOVE_DBM = 48.75  # at 75 Ω


def decibels(ratio: float) -> float:
    return 20 * math.log10(ratio)


def ratio_of(db: float) -> float:
    return float(10 ** (db / 20))


def db_to_percent(hum_db: float) -> float:
    return 100 * ratio_of(hum_db)


def percent_to_db(percent: float) -> float:
    return decibels(percent / 100)


def other_line_hz(line_hz: float) -> float:
    return 60.0 if line_hz < 55 else 50.0


def step_fraction(step_db: float = 1.0) -> float:
    """The share of the carrier that the step removes (A-7)."""
    return 1 - ratio_of(-step_db)


def carrier_volts(va: float, vb: float, step_db: float = 1.0) -> float:
    """The envelope behind two detector readings of either polarity, free of diode drop (A-9)."""
    if va * vb < 0 or abs(va) <= abs(vb):
        raise ValueError("Va must be larger than Vb and of the same sign: Vb is read 1 dB lower")
    return (abs(va) - abs(vb)) / step_fraction(step_db)


def modulation_factor(depth: float) -> float:
    """Peak-to-peak over peak, for a conventional AM index (Appendix 1)."""
    return 2 * depth / (1 + depth)


def one_db_delta_db(va: float, vb: float, vpp: float, gain: float, step_db: float = 1.0) -> float:
    """9.10."""
    return decibels(vpp / gain / carrier_volts(va, vb, step_db))


def differential_db(vref: float, vhum: float, depth: float = REFERENCE_DEPTH) -> float:
    """10.11 and A-20."""
    return decibels(modulation_factor(depth) * vhum / vref)


def against_peak_db(peak_to_peak: float, mean_carrier: float) -> float:
    """Hum as 5.2 defines it: against the carrier's peak, not its mean."""
    return decibels(modulation_factor(peak_to_peak / mean_carrier / 2))


def depth_from_sideband(dbc: float) -> float:
    """A-21 and A-22."""
    return 2 * ratio_of(dbc)


def sideband_bounds_db(
    sidebands_dbc: Sequence[float], *, are_all: bool = True
) -> tuple[float, float]:
    """The least and the most hum that these harmonics can make, their phases being unknown.

    The peak-to-peak is at most the harmonics' sum. It is at least the largest less the rest, and
    at least that of a square wave with the same rms or the same largest harmonic. One sideband
    gives Appendix 4's figure twice. Unless these `are_all`, the rest could cancel the largest.
    """
    depths = [depth_from_sideband(dbc) for dbc in sidebands_dbc]
    most = sum(depths)
    largest = max(depths)
    least = max(
        (2 * largest - most) * are_all, math.hypot(*depths) / math.sqrt(2), largest * math.pi / 4
    )
    return decibels(modulation_factor(least)), decibels(modulation_factor(most))
