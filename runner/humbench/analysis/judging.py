"""Set one point's figures against its floor and its limit."""

import math
from dataclasses import dataclass

from humbench.analysis.figures import least_on_a_screen_db
from humbench.analysis.tone_check import TOLERANCE_DB, WARNING_DB
from humbench.analysis.uncertainty import floor_uncertainty_db, with_biases
from humbench.analysis.verdicts import NEAR_FLOOR_DB, Verdict, judge
from humbench.plan.model import Plan
from humbench.sdk.methods import COVERAGE_FACTOR, Budget, Figures

_RESTLESS_DB = 0.5  # between two sweeps of a sound DUT


@dataclass(frozen=True)
class Floor:
    hum_db: float
    harmonic_db: float | None

    def judged_db(self, plan: Plan) -> float:
        by_harmonics = plan.estimator == "harmonic" and self.harmonic_db is not None
        return self.harmonic_db if by_harmonics and self.harmonic_db else self.hum_db


@dataclass(frozen=True)
class Judgement:
    judged_db: float
    budget: Budget
    verdict: Verdict
    flags: list[str]
    guard_db: float


def judge_point(
    figures: Figures, floor: Floor, limit_db: float | None, plan: Plan, tone_error_db: float
) -> Judgement:
    """`tone_error_db` is how far off the tone read at 8.6."""
    flags = list(figures.flags)
    # Noise in a peak-to-peak floor is not coherent with anything, so the harmonics are compared.
    coherent_db = floor_uncertainty_db(
        figures.harmonic_db or figures.hum_db, floor.harmonic_db or floor.hum_db
    )
    budget = figures.budget.plus({"floor": coherent_db})
    if plan.estimator == "harmonic" and figures.harmonic_db is not None:
        judged_db = figures.harmonic_db
        least_db = -math.inf if "upper_bound" in flags else None
    else:
        judged_db, least_db = figures.hum_db, figures.least_db
        budget = with_biases(budget, figures.biases_db)

    near_floor = judged_db - floor.judged_db(plan) < NEAR_FLOOR_DB
    if near_floor:
        flags.append("near_floor")
    doubt_db = budget.expanded_db
    worst_tone_db = max(abs(tone_error_db), abs(figures.tone_error_db))
    if worst_tone_db > max(doubt_db, WARNING_DB):
        flags.append("tone_differs")
        doubt_db = worst_tone_db
    guard_db = doubt_db if plan.decision == "guarded" else 0.0
    verdict = judge(
        round(judged_db, 3), limit_db, guard_db=guard_db, least_db=least_db, near_floor=near_floor
    )
    # A tone that low may be a sound bench at its worst, or a gain that takes as much from the hum.
    if verdict == "pass" and tone_error_db < -TOLERANCE_DB:
        verdict = "pass" if judge(judged_db - tone_error_db, limit_db) == "pass" else "inconclusive"
    if (most_db := figures.most_db) is not None:
        # The truth can only be worse than the figure, so a fail stands.
        if math.isfinite(most_db):
            lost_db = max(most_db - judged_db, 0.0)
            budget = budget.plus({"averaging": (lost_db + budget.expanded_db) / COVERAGE_FACTOR})
        if verdict == "pass" and judge(most_db, limit_db, guard_db=guard_db) != "pass":
            verdict = "inconclusive"
    # A loss too small to be sure of can still be enough to pass a bad DUT.
    seen_db = least_on_a_screen_db(figures)
    if verdict == "pass" and seen_db and judge(seen_db - _RESTLESS_DB, limit_db) != "pass":
        verdict, flags = "inconclusive", [*flags, "averaging_loss"]
    return Judgement(judged_db, budget, verdict, flags, guard_db)
