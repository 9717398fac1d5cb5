"""How noise is spread over the line's harmonics: white, and rising below a corner as 1/f does."""

import math
from dataclasses import dataclass

import numpy as np

from humbench.analysis.signals import Reals

_CORNERS_HZ = np.array([0.0, 30.0, 60.0, 120.0, 250.0, 500.0, 1000.0, 2000.0, 5000.0])
_BEFOREHAND = np.array([8.0, *np.ones(_CORNERS_HZ.size - 1)])  # white is as likely as not
_BANDS = 8
_MEDIAN_EFFICIENCY = 0.48


@dataclass(frozen=True)
class Noise:
    white_v: float  # on each quadrature of a bin, far above the corner
    corner_hz: float = 0.0

    def colour(self, hz: Reals) -> Reals:
        return np.asarray(np.sqrt(1 + self.corner_hz / hz))

    def sigma_v(self, hz: Reals) -> Reals:
        return self.white_v * self.colour(hz)


def from_bins(hz: Reals, amplitudes_v: Reals, counts: Reals) -> Noise:
    """`counts` says how many bins each is worth: less than one where a fit has taken its share."""
    shapes = 1 + _CORNERS_HZ[:, None] / hz
    powers = (amplitudes_v**2 / shapes) @ counts / counts.sum()
    if not powers.all():
        return Noise(0.0)
    fitness = -counts.sum() * np.log(powers) - np.log(shapes) @ counts
    chances = _BEFOREHAND * np.exp(fitness - fitness.max())
    chances /= chances.sum()
    white = float(chances @ powers)
    return Noise(math.sqrt(white / 2), float(chances @ (powers * _CORNERS_HZ)) / white)


def from_many_bins(hz: Reals, amplitudes_v: Reals) -> Noise:
    """By the medians of bands, which are deaf to a few tones."""
    edges = np.unique(np.geomspace(min(8, hz.size), hz.size, _BANDS).astype(np.int64))
    bands = [slice(first, last) for first, last in zip([0, *edges], edges, strict=False)]
    medians_v = np.array([np.median(amplitudes_v[band]) for band in bands])
    return from_bins(
        np.array([np.median(hz[band]) for band in bands]),
        medians_v / math.sqrt(math.log(2)),
        np.diff(edges, prepend=0) * _MEDIAN_EFFICIENCY,
    )
