"""The sample interval from a column of times, which a spreadsheet may have rounded."""

import numpy as np

from humbench.analysis.signals import Reals
from humbench.errors import BadInput

_JITTER = 0.25  # of an interval
_ROUNDING = 0.65  # of the last digit: half, and some for the fit's own error
_SINGLE_PRECISION = 2.0**-23  # many oscilloscopes compute their times in it
_FEWEST_STEPS = 10
_RARE = 0.01
_FITTED = 50_021
_BLOCK = 1 << 19
_FIX = "export one unbroken record, or give --interval if the samples are evenly spaced"


def is_falling(times: Reals) -> bool:
    return bool(times[-1] < times[0] and np.all(times[1:] <= times[:-1]))


def require_rising(times: Reals) -> None:
    if (back := np.flatnonzero(times[1:] < times[:-1])).size:
        at = int(back[0])
        raise BadInput(
            f"its time goes back from {times[at]:g} to {times[at + 1]:g} at sample {at + 2}; "
            "export one record, in the order it was taken"
        )


def find_interval(times: Reals) -> tuple[float, bool]:
    """The interval, in the column's unit, and whether the times were rounded."""
    interval = float(times[-1] - times[0]) / (times.size - 1)
    if interval and _fits(times, float(times[0]), interval, None):
        return interval, False

    # An odd stride does not favour round numbers.
    at = np.arange(0, times.size, times.size // _FITTED // 10 * 10 + 1)
    digits = _Digits(np.concatenate([times[:1000], times[at], times[-1000:]]))
    last_digit = digits.size_at(times[at])
    if times[-1] - times[0] < _FEWEST_STEPS * np.quantile(last_digit, 0.9) or not interval:
        raise BadInput("its times are rounded too coarsely to show the interval; give --interval")
    interval, offset = np.polyfit(at, times[at] - times[0], 1, w=1 / (last_digit + interval))
    if not _fits(times, times[0] + offset, interval, digits) or _has_gap(times, digits, interval):
        steps = np.diff(times)
        worst = int(np.argmax(np.abs(steps - interval)))
        raise BadInput(
            f"its times are not evenly spaced: they go from {times[worst]:.9g} to "
            f"{times[worst + 1]:.9g} at sample {worst + 2}, where the mean step is "
            f"{interval:.4g}; {_FIX}"
        )
    return float(interval), True


class _Digits:
    """How finely the times are written: to so many decimals, or so many significant digits."""

    def __init__(self, times: Reals) -> None:
        times = times[times != 0]
        self._absolute = _coarsest_power(times)
        self._relative = _coarsest_power(times / _decade(times))

    def size_at(self, times: Reals) -> Reals:
        return np.asarray(np.maximum(self._absolute, self._relative * _decade(times)))


def _decade(times: Reals) -> Reals:
    return np.asarray(10 ** np.floor(np.log10(np.maximum(np.abs(times), 1e-30))))


def _coarsest_power(values: Reals) -> float:
    """The largest power of ten of which every value is a multiple."""
    largest = float(_decade(values).max(initial=1e-30))
    for digits in range(11):
        scaled = values / largest * 10**digits
        if np.all(np.abs(scaled - np.round(scaled)) < 1e-4):
            return largest / 10.0**digits
    return 0.0


def _fits(times: Reals, start: float, interval: float, digits: _Digits | None) -> bool:
    for first in range(0, times.size, _BLOCK):
        block = times[first : first + _BLOCK]
        error = np.abs(block - start - interval * np.arange(first, first + block.size))
        if digits:
            span = min(max(abs(times[0]), abs(times[-1])), 10 * (times[-1] - times[0]))
            error -= _ROUNDING * digits.size_at(block) + _SINGLE_PRECISION * span
        if error.max() > _JITTER * interval:
            return False
    return True


def _has_gap(times: Reals, digits: _Digits, interval: float) -> bool:
    """A lost or doubled row among round times, which the allowance for rounding would hide."""
    if digits.size_at(times[[0, -1]]).max() > 1.1 * interval:
        return False
    steps = np.diff(times)
    steps -= interval
    odd = np.count_nonzero(np.abs(steps, out=steps) > 0.75 * interval)
    return bool(0 < odd < _RARE * times.size)
