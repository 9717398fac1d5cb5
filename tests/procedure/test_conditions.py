"""The current and the temperature hold for a point, and each departure is on the record."""

import pytest

from support.mishaps import (
    BAD_DUT,
    POWER_BY_HAND,
    QUICK,
    by_hand,
    causes,
    codes,
    is_opening,
    is_wait,
    once,
    strike,
    striking,
)
from support.rig import TAP, Rig, measure

FAST = QUICK | {"acquisition": "fast"}
TWO_PATHS = [{"from": "in", "to": "out"}, {"from": "in", "to": "tap1"}]


def test_a_load_that_has_drifted_is_trimmed_before_the_point():
    with Rig(BAD_DUT) as rig:

        def sag():
            strike(rig, "load_sag", factor=0.9)
            rig.virtual.clock.sleep(0.5)

        (point,) = rig.run(once(is_opening, sag), **FAST).points
    assert point["readings"]["current_a"] == pytest.approx(10, rel=0.01)


def test_a_point_is_taken_again_if_the_current_drifts_during_it():
    with Rig(BAD_DUT) as rig:
        ran = rig.run(striking(rig, is_opening, "load_sag", 1.0, factor=0.9), averages=32)
    assert "drifted" in ran.named("retry")[0]["cause"]
    assert ran.points[0]["readings"]["current_a"] == pytest.approx(10, rel=0.01)


def test_a_point_is_taken_again_if_the_temperature_drifts_during_it():
    with Rig() as rig:

        def chill():
            rig.world.chamber._from_c, rig.world.chamber._since_s = 26.0, rig.world.now()

        ran = rig.run(once(is_opening, chill), temperatures=["32 C"], **FAST)
    assert "drifted" in ran.named("retry")[0]["cause"]
    assert ran.points[0]["readings"]["temperature_c"] == pytest.approx(32, abs=2)


def test_a_hand_read_temperature_is_read_again_after_the_last_point():
    with Rig({}, POWER_BY_HAND | by_hand("chamber")) as rig:
        ran = rig.run(striking(rig, is_opening, "door_open"), temperatures=["35 C"], **FAST)
    assert (causes(ran), ran.result["verdict"]) == (["temperature"], "inconclusive")


def is_soaking(event):
    return is_wait(event) and "soaking" in event["reason"]


def seconds_in_tolerance_at_each_point(rig, celsius, listener=lambda event: None, **plan):
    """Since the last recabling, by the chamber's true temperature."""
    world, soaked_s, at_points, last_s = rig.world, [0.0], [], [0.0]

    def count(event):
        listener(event)
        if abs(world.chamber.celsius(world.now()) - celsius) <= 2:
            soaked_s[0] += world.now() - last_s[0]
        last_s[0] = world.now()
        if event.get("action") == "connect":
            soaked_s[0] = 0.0
        if event["event"] == "point":
            at_points.append(soaked_s[0])

    ran = rig.run(count, temperatures=[f"{celsius} C"], **FAST | plan)
    assert ran.exit_code == 0
    return ran, at_points


def test_a_soak_counts_only_time_within_tolerance():
    with Rig() as rig:
        door = striking(rig, is_soaking, "door_open", factor=0.0, duration=200)
        _, (soaked_s,) = seconds_in_tolerance_at_each_point(rig, 32, door, soak="10 min")
    assert soaked_s >= 600


def test_a_recabling_warns_of_the_heat_and_starts_the_soak_again():
    with Rig() as rig:
        ran, soaked_s = seconds_in_tolerance_at_each_point(rig, 50, soak="1 min", paths=TWO_PATHS)
    assert min(soaked_s) >= 60
    assert "CAUTION: the DUT may be at 50 °C" in ran.named("prompt")[-1]["text"]


def test_a_warm_up_at_too_low_a_current_does_not_count():
    with Rig({}, POWER_BY_HAND) as rig:
        ran = rig.run(striking(rig, is_wait, "load_sag"), warm_up="5 s", **FAST)
    assert ran.exit_code == 0
    assert "warming up again" in {event["reason"] for event in ran.named("wait")}


def test_each_departure_from_the_standard_is_a_deviation():
    generator = {"driver": "keysight-mxg", "trigger_output": False, "calibration_due": "2001-01-01"}
    ran = measure(
        instruments={"generator": generator, "supply": "keysight-ac6800"},
        frequencies=["1100 MHz"],
        currents=["4 A", "5 A"],
        warm_up="1 s",
        estimator="harmonic",
        **FAST,
    )
    assert {it["code"] for it in ran.result["findings"] if it["kind"] == "deviation"} == {
        *("above_range", "few_averages", "fast", "loose_floor", "harmonic_estimator"),
        *("line_triggered_tone", "warm_up_current", "overdue", "sine_supply"),
    }


def test_a_floor_with_no_current_is_a_deviation():
    ports = {"in": "rf", "out": "rf+power", "ac": "power"}
    inserter = TAP | {"ports": ports, "power": {"from": "ac", "to": "out"}}
    assert "unpowered_floor" in codes(measure(dut=inserter, **FAST))
