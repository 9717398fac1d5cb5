"""When an adaptive point may stop: how long each look is, and where its figure could still go."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from humbench.analysis.formulas import ratio_of
from humbench.plan.model import Plan
from humbench.plan.timing import look_cycles
from humbench.sdk import Figures

RISK = 1e-4  # that noise carries a point's figure past its bound, at any of its looks
_LAST_RISK = 5e-4  # the same, once every average has been taken


@dataclass(frozen=True)
class Reach:
    """Hum as ratios, in which noise, pickup and the floor simply add."""

    least: float
    most: float
    most_true: float  # of the harmonic estimate, whichever figure is judged, by this look alone


def deviations(plan: Plan) -> float:
    """The risk is shared among the looks, so looking again does not add to it (Bonferroni)."""
    return NormalDist().inv_cdf(1 - RISK / len(look_cycles(plan)))


def reach(figures: Figures, cycles: int, plan: Plan) -> Reach | None:
    """Where the true hum, and the figure that all the averages would give, can lie.

    None if the method does not say how much of its figure is noise.
    """
    noise_db = figures.budget.entries.get("noise")
    if figures.harmonic_db is None or noise_db is None:
        return None
    harmonic = ratio_of(figures.harmonic_db)
    noise = harmonic * (ratio_of(noise_db) - 1)
    spread = deviations(plan) * noise
    most, most_true = harmonic + spread, harmonic + NormalDist().inv_cdf(1 - _LAST_RISK) * noise
    least = 0.0 if "upper_bound" in figures.flags else max(harmonic - spread, 0.0)
    if plan.estimator == "harmonic":
        return Reach(least, most, most_true)
    # The peak-to-peak keeps the filter's error, and what noise adds to it falls as it is averaged.
    bias = ratio_of(sum(db for name, db in figures.biases_db.items() if name != "noise"))
    swelling = max(ratio_of(figures.hum_db) - harmonic * bias, 0.0)
    left = swelling * math.sqrt(min(cycles / plan.averages, 1.0))
    return Reach(least * min(bias, 1.0), max(most * bias + left, most), most_true)
