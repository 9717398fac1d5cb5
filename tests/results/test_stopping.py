"""The stopping rule, on figures that are made up."""

import math
from dataclasses import replace

import pytest

from humbench.analysis.judging import Floor, judge_point
from humbench.plan.files import parse_plan
from humbench.plan.timing import look_cycles
from humbench.results.format2.adaptive import with_stop
from humbench.sdk import Budget, Figures, Measurement
from support.rig import plan_text

PLAN = parse_plan(plan_text(acquisition="adaptive", estimator="harmonic").encode(), "plan.yaml")
LIMIT_DB = -60.0


def stop(hum_db, share, *, cycles=6, floor_db=-130.0, pickup_db=None, swelling_db=0.0, **keys):
    """`share` is the noise's deviation over the hum."""
    flags = keys.pop("flags", [])
    plan, readings = replace(PLAN, **keys), {"cycles_asked": cycles, "cycles": cycles}
    budget = Budget({"step": 0.5} | ({"noise": 20 * math.log10(1 + share)} if share else {}))
    figures = Figures(readings, hum_db + swelling_db, budget, hum_db, flags=flags)
    judged = judge_point(figures, Floor(floor_db, floor_db), LIMIT_DB, plan, 0.0)
    point = {
        "readings": readings,
        "verdict": judged.verdict,
        "flags": judged.flags,
        "guard_db": judged.guard_db,
        "limit_db": LIMIT_DB,
        "floor_db": floor_db,
        "floor_harmonic_db": floor_db,
        "pickup_db": pickup_db,
    }
    point = with_stop(point, figures, Measurement(readings), plan)
    return point["verdict"], point["stop_reason"]


@pytest.mark.parametrize(
    ("averages", "line_hz", "looks"),
    [(64, 60, [6, 24, 64]), (64, 50, [5, 20, 64]), (8, 60, [8]), (256, 60, [6, 24, 96, 256])],
)
def test_the_looks(averages, line_hz, looks):
    assert look_cycles(replace(PLAN, averages=averages, line_hz=line_hz)) == looks


def test_more_looks_need_more_deviations():
    # 1e-4 shared among three looks is 3.99 deviations, and among six 4.15.
    hum_db = LIMIT_DB - 20 * math.log10(1 + 4.07 * 0.05)
    assert stop(hum_db, 0.05) == ("pass", "certain")
    assert stop(hum_db, 0.05, averages=4096) == ("pass", "doubt")
    assert stop(LIMIT_DB - 20 * math.log10(1 + 3.9 * 0.05), 0.05) == ("pass", "doubt")


@pytest.mark.parametrize(("hum_db", "verdict"), [(-61.2, "pass"), (-58.8, "fail")])
@pytest.mark.parametrize(
    "doubt",
    [
        {"decision": "guarded"},
        {"floor_db": -78.0},
        {"pickup_db": -78.0},
        {"flags": ["unlocked_disturbance"]},
    ],
    ids=lambda doubt: next(iter(doubt)),
)
def test_what_keeps_a_point_in_doubt(hum_db, verdict, doubt):
    assert stop(hum_db, 0.01) == (verdict, "certain")
    assert stop(hum_db, 0.01, **doubt)[1] == "doubt"


def test_noise_in_a_peak_to_peak_is_no_reason_to_fail():
    assert stop(-61.0, 0.01, swelling_db=4.0, estimator="standard") == ("fail", "doubt")


def test_a_method_that_does_not_give_its_noise_takes_every_average():
    assert stop(-80.0, 0) == ("pass", "doubt")
    assert stop(-80.0, 0, cycles=64) == ("pass", "averages")


def test_at_the_last_look_a_pass_stands_unless_noise_could_hide_half_a_decibel():
    assert stop(-60.1, 0.01, cycles=64) == ("pass", "averages")
    assert stop(-60.1, 0.05, cycles=64) == ("inconclusive", "noise")
    assert stop(-59.9, 0.05, cycles=64) == ("fail", "averages")
