"""Carrier and sideband levels from a spectrum analyzer's trace (Appendix 4, A-21)."""

import math
from dataclasses import dataclass

import numpy as np

from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.hum.line_fit import LINE_TOLERANCE
from humbench.analysis.signals import Reals
from humbench.sdk import Spectrum

_ABOVE_NOISE = 10.0  # in power, for the upper and the lower sideband both
_NOISE_BAND_HZ = 25.0


@dataclass(frozen=True)
class Sideband:
    dbc: float | None  # None when it does not stand above the noise
    noise_dbc: float

    @property
    def detectable_dbc(self) -> float:
        return self.noise_dbc + 10 * math.log10(_ABOVE_NOISE)


def carrier(spectrum: Spectrum) -> tuple[float, float]:
    """Its frequency and its level in dBm."""
    peak = int(np.argmax(spectrum.dbm))
    return spectrum.start_hz + peak * spectrum.step_hz, float(spectrum.dbm[peak])


def carrier_to_noise_db(spectrum: Spectrum) -> float:
    return float(spectrum.dbm.max() - np.median(spectrum.dbm))


def sideband(spectrum: Spectrum, offset_hz: float) -> Sideband:
    """The mean of the pair at ± this offset."""
    offsets, power = _relative(spectrum)
    distance = np.abs(np.abs(offsets) - offset_hz)
    width_hz = spectrum.resolution_hz
    beside = (distance > 2 * width_hz) & (distance <= max(_NOISE_BAND_HZ, 4 * width_hz))
    noise = float(np.median(power[beside]))
    pair = [float(power[(distance <= width_hz) & (offsets * side > 0)].max()) for side in (-1, 1)]
    dbc = 10 * math.log10(sum(pair) / 2 - noise) if min(pair) > _ABOVE_NOISE * noise else None
    return Sideband(dbc, 10 * math.log10(noise))


def line_sidebands(spectrum: Spectrum, nominal_hz: float) -> list[Sideband]:
    """One for each harmonic of the line, up to 1 kHz."""
    offsets, power = _relative(spectrum)
    numbers = np.arange(1, int(HIGHEST_HARMONIC_HZ / nominal_hz) + 1)
    trials = nominal_hz * (1 + LINE_TOLERANCE * np.linspace(-1, 1, 41))
    places = np.outer(trials, np.concatenate([numbers, -numbers]))
    line_hz = trials[np.argmax(np.interp(places, offsets, np.sqrt(power)).sum(axis=1))]
    return [sideband(spectrum, float(number * line_hz)) for number in numbers]


def _relative(spectrum: Spectrum) -> tuple[Reals, Reals]:
    """Offsets from the carrier, and power as a share of it."""
    peak = int(np.argmax(spectrum.dbm))
    offsets = (np.arange(spectrum.dbm.size, dtype=np.float64) - peak) * spectrum.step_hz
    return offsets, 10 ** (np.maximum(spectrum.dbm - spectrum.dbm[peak], -300) / 10)
