"""Tell clipping from the samples alone, since an export seldom says where the screen ended."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from humbench.analysis.signals import Reals

_SAME_LEVEL = 1e-9  # of the span; closer values differ only by arithmetic
_BAND_STEPS, _BAND_SHARE = 4, 0.02
_LOST_STEPS, _LOST_SHARE = 2.5, 0.005
_LINGERING_SHARE = 0.15
_MANY = 100


@dataclass(frozen=True)
class Levels:
    count: int  # of distinct values
    clipped_at: list[float]
    clipped_share: float


def survey_levels(values: Reals) -> Levels:
    low, high = float(values.min()), float(values.max())
    if low == high:
        return Levels(1, [], 0.0)
    heights = values - low
    heights /= (high - low) * _SAME_LEVEL
    levels, counts = np.unique(np.rint(heights, out=heights).astype(np.int32), return_counts=True)
    shares = levels.astype(np.float64) * _SAME_LEVEL
    step = float(np.median(np.diff(shares)))
    clipped_at, clipped = [], 0
    for end, value, depths in ((0, low, shares), (-1, high, shares[-1] - shares)):
        piled_up = _is_cut_off(depths, counts, int(counts[end]), step)
        if piled_up and counts[end] > 2 and (levels.size > _MANY or _stays(heights == levels[end])):
            clipped_at.append(value)
            clipped += int(counts[end])
    return Levels(levels.size, clipped_at, clipped / values.size)


def _is_cut_off(depths: Reals, counts: NDArray[np.intp], at_end: int, step: float) -> bool:
    """Whether more samples lie at an extreme than the waveform's approach to it explains."""
    band = max(_BAND_STEPS, round(_BAND_SHARE / step)) * step
    near = int(counts[depths < band + step / 2].sum()) - at_end
    far = int(counts[depths < 2 * band + step / 2].sum()) - near - at_end
    # A crest that is flat by nature slows down before it arrives. A clipped one does not.
    if far and near > max(2 * far + 3 * math.sqrt(far), _LINGERING_SHARE * at_end):
        return False
    # The height of a parabola that is as wide as the flat, and as steep as its flanks.
    lost = band * at_end / (2 * max(near, 1))
    return lost > max(_LOST_STEPS * step, _LOST_SHARE)


def _stays(at_end: NDArray[np.bool_]) -> bool:
    """Sampling in step with the line repeats a few values, and two may straddle a crest."""
    return bool(np.any(at_end[:-2] & at_end[1:-1] & at_end[2:]))
