"""The carrier as the oscilloscope would see it: what the hum is divided by, and how surely."""

import math
from dataclasses import dataclass

from humbench.analysis import uncertainty
from humbench.analysis.chain import curve as detector
from humbench.analysis.formulas import decibels, ratio_of
from humbench.plan.model import Bench
from humbench.sdk import Budget
from humbench.sdk.chain import Curve


@dataclass(frozen=True)
class Scale:
    carrier_v: float
    budget: Budget
    tone_share: float = 0.0  # how far it rests on the 400 Hz tone


def by_curve(curve: Curve, va: float, bench: Bench) -> Scale:
    budget = uncertainty.one_db_delta_budget(bench, detector.doubt_db(curve, va))
    return Scale(detector.carrier_v(curve, va) * bench.preamp_gain, budget)


def combined(by_tone: Scale, other: Scale) -> Scale:
    """Each is weighed by how well it is known. If they disagree, the tone stands alone."""
    tone_db, other_db = by_tone.budget.expanded_db, other.budget.expanded_db
    apart_db = decibels(by_tone.carrier_v / other.carrier_v)
    if abs(apart_db) >= math.hypot(tone_db, other_db):
        return by_tone
    share = other_db**2 / (tone_db**2 + other_db**2)
    budget = Budget()
    for its, weight in ((by_tone.budget, share), (other.budget, 1 - share)):
        for source, standard_db in its.entries.items():
            budget.add(source, weight * standard_db, assumed=source in its.assumed)
    return Scale(other.carrier_v * ratio_of(share * apart_db), budget, share)
