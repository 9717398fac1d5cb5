"""A resumed run proves that the unit and the bench are as they were."""

import pytest

from humbench import api
from support.mishaps import (
    BAD_DUT,
    POWER_BY_HAND,
    QUICK,
    TIGHT,
    TWO_POINTS,
    WAYS,
    causes,
    interrupt,
    is_opening,
    is_point,
    once,
    strike,
    striking,
    verdicts,
)
from support.rig import Rig

FAST = TWO_POINTS | TIGHT | {"acquisition": "fast"}


def stopped_after_a_point(rig, listener=lambda event: None, **plan):
    stop = once(is_point, interrupt)
    return rig.run(lambda event: (listener(event), stop(event)), **plan)


@pytest.mark.parametrize("way", [way for way in WAYS if "differential" not in way])
def test_a_failing_unit_is_resumed_with_a_good_one(way):
    keys, instruments = WAYS[way]
    with Rig(BAD_DUT, instruments) as rig:
        first = stopped_after_a_point(rig, **TWO_POINTS | TIGHT | keys)
        strike(rig, "unit_swapped", factor=0.5)
        second = rig.resume(first.folder)
    assert (verdicts(second), second.exit_code) == (["fail"], 3)
    assert "another unit" in second.reason
    for prompt in first.named("prompt") + second.named("prompt"):
        assert ("S1" in prompt["text"]) == (prompt.get("fixture") == "dut")


def test_a_pass_that_was_cut_off_is_void_if_its_repeat_is_worse():
    with Rig(BAD_DUT) as rig:
        halve = striking(rig, is_opening, "preamp_gain", factor=0.5)
        first = stopped_after_a_point(rig, halve, **FAST)
        rig.lab.faults.mend("preamp_gain")
        second, third = rig.resume(first.folder), rig.resume(first.folder)
        assert api.verify(first.folder).differences == []
    assert (verdicts(first), "unchecked" in first.points[0]["flags"]) == (["pass"], True)
    assert (first.result["verdict"], causes(second)) == ("inconclusive", ["repeat"])
    assert verdicts(third) == ["fail", "fail"]


def test_a_pass_that_was_cut_off_is_void_if_the_bench_no_longer_verifies():
    with Rig(BAD_DUT) as rig:
        halve = striking(rig, is_opening, "preamp_gain", factor=0.5)
        second = rig.resume(stopped_after_a_point(rig, halve, **FAST).folder)
    assert (verdicts(second), second.exit_code) == (["inconclusive"], 3)


def test_a_pass_that_was_cut_off_meets_the_pickup_that_is_found_on_resuming():
    with Rig(BAD_DUT) as rig:
        pickup = striking(rig, is_opening, "pickup", level=-54.0)
        second = rig.resume(stopped_after_a_point(rig, pickup, **FAST).folder)
    assert verdicts(second) == ["inconclusive"] * 2


def test_a_repeat_at_the_floor_vouches_for_nothing():
    """At 1 GHz this DUT has no hum to lose, so the load's dropping out does not show there."""
    dut = {"hum": "-66 dB", "current_slope": "7 dB", "frequency_slope": "-20 dB"}
    plan = QUICK | TIGHT | {"frequencies": ["5 MHz", "1000 MHz"], "acquisition": "fast"}
    with Rig({"dut": dut}, POWER_BY_HAND) as rig:
        drop = striking(rig, is_opening, "load_dropout")
        stop = once(lambda event: is_point(event) and event["frequency_hz"] == 1e9, interrupt)
        first = rig.run(lambda event: (drop(event), stop(event)), **plan)
        second = rig.resume(first.folder)
    assert (verdicts(first), verdicts(second)) == (["pass", "pass"], ["fail", "pass"])


def test_it_warns_of_a_dut_that_may_still_be_hot():
    with Rig() as rig:
        first = stopped_after_a_point(rig, temperatures=["60 C"], **FAST)
        rig.virtual.clock.sleep(900)  # the chamber's air has cooled
        second = rig.resume(first.folder)
    assert "CAUTION" not in first.named("prompt")[0]["text"]
    assert "CAUTION: the DUT may be at 60 °C" in second.named("prompt")[0]["text"]
