"""Take the AC couplings' recovery from a change of level out of a record."""

import functools
from dataclasses import replace

import numpy as np

from humbench.analysis.signals import Reals, cycle_samples
from humbench.sdk import Trace

# No corner need be known: a sum of these follows any decay from about 20 Hz down.
_CORNERS_HZ = (0.4, 0.7, 1.2, 2.0, 3.4, 6.0, 10.0, 18.0)
_MEANS_A_CYCLE = 12
_DAMPING = 1e-4  # keeps noise from being fitted with large terms that nearly cancel
_QUIETEST_CYCLE = 0.55  # of the upper quartile; noise alone scatters by a tenth


def without_recovery(trace: Trace, line_hz: float) -> Trace:
    """The decay is fitted to means over one line cycle, which hold no hum, so none is taken."""
    cycle = cycle_samples(trace, line_hz)
    if not 0 < 3 * cycle <= trace.volts.size:
        return trace
    shapes, solver = _decays(trace.volts.size, trace.interval_s, cycle)
    volts = trace.volts - trace.volts.mean()
    return replace(trace, volts=volts - shapes @ (solver @ _cycle_means(volts, cycle)))


def is_steady(trace: Trace, line_hz: float) -> bool:
    """Whether every cycle is alive. An overloaded preamplifier leaves some without hum or noise."""
    cycle = cycle_samples(trace, line_hz)
    sizes = np.sort(trace.volts[: trace.volts.size // cycle * cycle].reshape(-1, cycle).std(axis=1))
    return bool(sizes[0] > _QUIETEST_CYCLE * sizes[sizes.size * 3 // 4])


@functools.lru_cache(maxsize=4)
def _decays(samples: int, interval_s: float, cycle: int) -> tuple[Reals, Reals]:
    """Each shape as a column, and the matrix that turns a record's means into their weights."""
    at_s = interval_s * np.arange(samples)
    decays = np.exp(-2 * np.pi * np.outer(at_s, _CORNERS_HZ))
    shapes = np.hstack([decays, np.vander(np.linspace(-1, 1, samples), 3)])
    means = _cycle_means(shapes, cycle)
    gram = means.T @ means + _DAMPING**2 * _MEANS_A_CYCLE * np.eye(shapes.shape[1])
    return shapes, np.linalg.solve(gram, means.T).astype(np.float64)


def _cycle_means(volts: Reals, cycle: int) -> Reals:
    sums = np.cumsum(np.insert(volts, 0, 0.0, axis=0), axis=0)
    return ((sums[cycle:] - sums[:-cycle]) / cycle)[:: max(cycle // _MEANS_A_CYCLE, 1)]
