import math

import numpy as np
import pytest

from humbench.analysis import uncertainty
from humbench.analysis.formulas import sideband_bounds_db
from humbench.analysis.hints import Clue, suggest_cause
from humbench.analysis.verdicts import judge, overall
from humbench.plan.model import Bench, Filter, Tolerances


@pytest.mark.parametrize(
    ("hum_db", "options", "verdict"),
    [
        (-60.0, {}, "pass"),
        (-59.99, {}, "fail"),
        (-59.0, {"near_floor": True}, "inconclusive"),
        (-61.0, {"near_floor": True}, "pass"),
        (-60.5, {"guard_db": 1.0}, "inconclusive"),
        (-59.5, {"guard_db": 1.0}, "inconclusive"),
        (-61.0, {"guard_db": 1.0}, "pass"),
        (-58.9, {"guard_db": 1.0}, "fail"),
        (-58.0, {"least_db": -62.0}, "inconclusive"),
        (-58.0, {"least_db": -59.0}, "fail"),
        (math.nan, {}, "inconclusive"),
    ],
)
def test_verdict_against_minus_60_db(hum_db, options, verdict):
    assert judge(hum_db, -60.0, **options) == verdict


def test_overall_verdict():
    assert overall(["pass", "none"]) == "pass"
    assert overall(["pass", "inconclusive", "fail"]) == "fail"
    assert overall(["none"]) == "none"
    assert overall(["pass"], complete=False) == "inconclusive"
    assert overall(["fail"], complete=False) == "fail"


def test_sideband_bounds_hold_whatever_the_phases():
    generator = np.random.default_rng(3)
    angle = np.linspace(0, 2 * np.pi, 2000)
    for _ in range(200):
        depths = 10 ** generator.uniform(-4, -2.5, size=generator.integers(2, 9))
        envelope = 1 + sum(
            depth * np.cos((number + 1) * angle + generator.uniform(0, 7))
            for number, depth in enumerate(depths)
        )
        least, most = sideband_bounds_db(20 * np.log10(depths / 2))
        assert least - 0.05 <= 20 * np.log10(np.ptp(envelope) / envelope.max()) <= most + 0.05


def test_budget_of_the_one_db_delta_method():
    tolerances = Tolerances(preamp_gain=0.05)
    bench = Bench("b", {}, 5.7, 100, Filter(1000.0), tolerances=tolerances)
    budget = uncertainty.one_db_delta_budget(bench)
    # A tenth of a decibel on the step moves the result by 0.82 dB; a rectangle's deviation is 1/√3.
    assert budget.entries["step"] == pytest.approx(0.82 / 3**0.5, abs=0.002)
    assert budget.entries["preamp_gain"] == pytest.approx(0.4238 / 3**0.5, abs=0.001)
    assert "step" in budget.assumed
    assert "preamp_gain" not in budget.assumed
    assert budget.expanded_db == pytest.approx(
        2 * sum(u * u for u in budget.entries.values()) ** 0.5
    )


def test_a_floor_twenty_db_down_can_take_a_tenth_of_the_hum():
    assert uncertainty.floor_uncertainty_db(-60, -80) == pytest.approx(0.915 / 2**0.5, abs=0.001)


@pytest.mark.parametrize(
    ("levels_db", "floor_db", "harmonic", "cause"),
    [
        ((-70, -62), -95, 2, "saturation"),
        ((-62, -62), -95, 2, "supply ripple"),
        ((-76, -76), -77, 1, "ground loop"),
    ],
)
def test_hints(levels_db, floor_db, harmonic, cause):
    clues = [
        Clue(db, floor_db, 5e6, amps, None, harmonic)
        for db, amps in zip(levels_db, (8, 15), strict=True)
    ]
    assert suggest_cause(clues)[0] == cause
