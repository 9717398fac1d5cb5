"""A DUT that is 4 dB over its limit never passes, whatever happens to the bench."""

import itertools
import math

import pytest

import mishaps
from humbench import api
from humbench.bench.rf.levels import Rf
from humbench_sim.faults import Fault
from support.mishaps import (
    ALL_BY_HAND,
    BAD_DUT,
    POWER_BY_HAND,
    QUICK,
    TIGHT,
    TWO_POINTS,
    WAYS,
    by_hand,
    causes,
    is_opening,
    is_point,
    is_wait,
    once,
    strike,
    striking,
    verdicts,
)
from support.people import steps_of
from support.rig import BOTH, Rig, measure, supply_at

BY_DETECTOR = [way for way in WAYS if way not in ("sidebands", "envelope")]


def struck(way, is_due, kind, *, instruments=None, plan=None, **sizes):
    keys, its_instruments = WAYS[way]
    with Rig(BAD_DUT, its_instruments | (instruments or {})) as rig:
        ran = rig.run(striking(rig, is_due, kind, **sizes), **QUICK | TIGHT | keys | (plan or {}))
        assert (len(rig.lab.faults.struck), rig.left_on) == (1, [])
        assert "pass" not in verdicts(ran)
        assert ran.exit_code != 0
        return ran


def at_the_start(event):
    return True


@pytest.mark.parametrize("way", BY_DETECTOR)
def test_the_preamplifier_goes_from_100_to_10(way):
    ran = struck(way, is_opening, "preamp_gain")
    assert ran.exit_code == 3
    assert "preamplifier" in ran.reason


def test_a_void_is_on_the_record_and_its_points_are_measured_again():
    with Rig(BAD_DUT) as rig:

        def halve_the_gain_until_it_is_noticed(event):
            if is_opening(event) and not rig.lab.faults.struck:
                strike(rig, "preamp_gain", factor=0.5)
            if event["event"] == "void":
                rig.lab.faults.mend("preamp_gain")

        ran = rig.run(halve_the_gain_until_it_is_noticed, **TWO_POINTS | TIGHT)
        assert api.verify(ran.folder).differences == []
    assert [event["verdict"] for event in ran.named("point")] == ["pass", "pass", "fail", "fail"]
    assert (causes(ran), verdicts(ran), ran.exit_code) == (["gain"], ["fail", "fail"], 1)
    assert [point["verdict"] for point in ran.result["superseded"]] == ["inconclusive"] * 2


@pytest.mark.parametrize("way", ["delta", "manual delta"])
@pytest.mark.parametrize(("kind", "hz"), [("low_pass", 50), ("high_pass", 150)])
def test_a_filter_is_switched(way, kind, hz):
    ran = struck(way, is_opening, kind, frequency=hz)
    assert "filter" in ran.reason


def test_a_high_pass_filter_that_was_in_from_the_start():
    """At 55 Hz it takes 2.6 dB from 60 Hz, and under 0.1 dB from the tone of 8.6."""
    ran = struck("delta", at_the_start, "high_pass", frequency=55)
    assert (ran.points, "filter" in ran.reason) == ([], True)


@pytest.mark.parametrize("kind", ["dead_preamp", "misread_screen"])
def test_a_manual_oscilloscope_goes_wrong_for_good(kind):
    assert struck("manual delta", is_opening, kind).exit_code == 3


@pytest.mark.parametrize("way", ["manual delta", "manual differential"])
def test_a_decimal_slips_in_any_reading_of_a_point(way):
    plan = QUICK | TIGHT | WAYS[way][0]
    with Rig(BAD_DUT, ALL_BY_HAND) as rig:
        events = rig.run(**plan).events

    def steps_before(is_end):
        before = itertools.takewhile(lambda it: not is_end(it), events)
        return [step for it in before if it["event"] == "prompt" for step in steps_of(it)]

    steps = list(enumerate(steps_before(is_point), start=1))[len(steps_before(is_opening)) :]
    asked = [number for number, step in steps if step.get("quantity") == "peak_to_peak"]
    assert len(asked) >= 2
    for number, factor in zip(reversed(asked), (0.1, 10, 10), strict=False):
        slip = {"kind": "slipped_decimal", "exchange": number, "factor": factor}
        ran = measure(BAD_DUT | {"faults": [slip]}, ALL_BY_HAND, **plan)
        assert verdicts(ran) == ["fail"]
        assert ran.points[0]["hum_db"] == pytest.approx(-50.1, abs=1)


@pytest.mark.parametrize(
    ("method", "sweep", "factor"),
    [("one-db-delta", "line_sweep", 0.62), ("differential-voltage", "tone_sweep", 1.35)],
)
def test_a_wrong_digit_where_the_noise_could_hide_it(method, sweep, factor):
    with Rig({"dut": {"hum": "-64 dB"}}, by_hand("oscilloscope")) as rig:
        person, act, is_due = rig.lab._person, rig.lab._person.act, []

        def slip_once(prompt):
            reading = act(prompt)
            is_its = f"{person._screen[0]}_sweep" == sweep and person._averages > 1
            return reading * factor if reading and is_its and is_due and is_due.pop() else reading

        person.act = slip_once
        limits = [{"max": "-65.5 dB"}]
        ran = rig.run(once(is_opening, lambda: is_due.append(True)), method=method, limits=limits)
    assert (is_due, verdicts(ran)) == ([], ["fail"])


@pytest.mark.parametrize("method", BOTH)
def test_a_hand_read_sweep_that_is_over_the_limit_without_its_noise(method):
    """The average loses 3 dB, which two readings of a noisy screen could hide between them."""
    with Rig({"dut": {"hum": "-56 dB", "shape": "ripple"}}, by_hand("oscilloscope")) as rig:
        person, act, is_due = rig.lab._person, rig.lab._person.act, []

        def lose_some(prompt):
            reading = act(prompt)
            is_its = is_due and person._screen[0] == "line" and person._averages > 1
            return reading * 0.72 if reading and is_its else reading

        person.act = lose_some
        limits = [{"max": "-58.3 dB"}]
        ran = rig.run(once(is_opening, lambda: is_due.append(True)), method=method, limits=limits)
    assert (verdicts(ran), ran.points[0]["flags"]) == (["inconclusive"], ["averaging_loss"])


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize(("hum_db", "verdict"), [(-69, "inconclusive"), (-80, "pass")])
def test_slipping_hum_that_is_under_the_noise_of_a_hand_read_sweep(method, hum_db, verdict):
    simulation = {"dut": {"hum": f"{hum_db} dB", "shape": "ripple"}}
    with Rig(simulation, by_hand("oscilloscope")) as rig:
        slip = striking(rig, is_opening, "supply_slip", frequency=0.12)
        assert verdicts(rig.run(slip, method=method, limits=[{"max": "-72 dB"}])) == [verdict]


@pytest.mark.parametrize("way", [way for way in WAYS if "manual" not in way])
def test_the_load_drops_out_in_the_warm_up_and_a_person_reads_the_current(way):
    ran = struck(way, is_wait, "load_dropout", instruments=POWER_BY_HAND, plan={"warm_up": "5 s"})
    assert (ran.points, "current is 0 A" in ran.reason) == ([], True)


@pytest.mark.parametrize("currents", [["10 A"], ["10 A", "12 A"]])
def test_a_hand_read_current_is_read_again_after_its_last_point(currents):
    plan = {"currents": currents}
    ran = struck("fast", is_opening, "load_sag", instruments=POWER_BY_HAND, plan=plan, factor=0.6)
    assert (causes(ran), verdicts(ran)) == (["current"], ["fail"] * len(currents))
    for point in ran.points:
        assert point["readings"]["current_a"] == pytest.approx(point["current_a"], rel=0.02)
        assert ran.result["started"] <= point["readings"]["current_read_at"] <= point["measured_at"]


def test_a_hand_read_current_that_has_gone_voids_the_points_before():
    ran = struck("fast", is_opening, "load_dropout", instruments=POWER_BY_HAND)
    assert (causes(ran), verdicts(ran)) == (["current"], ["inconclusive"])


def jumper_left_in(way, dut):
    """Once, when the DUT should come back after the floor."""
    keys, instruments = WAYS[way]
    with Rig({"dut": BAD_DUT["dut"] | dut}, instruments) as rig:

        def is_for_the_dut(event):
            return event.get("fixture") == "dut" and rig.world.path is None

        listener = striking(rig, is_for_the_dut, "not_done", prompt="connect")
        ran = rig.run(listener, **QUICK | TIGHT | keys)
        assert len(rig.lab.faults.struck) == 1
    assert (verdicts(ran), ran.exit_code) == (["fail"], 1)
    return ran


@pytest.mark.parametrize("way", WAYS)
def test_the_jumper_is_left_in(way):
    ran = jumper_left_in(way, {})
    assert len(ran.named("point")) == 1  # it was noticed before any point
    assert any("like the jumper" in warning for warning in ran.result["warnings"])


def test_the_jumper_is_left_in_for_a_dut_that_has_its_gain():
    assert causes(jumper_left_in("fast", {"gain": "0.18 dB"})) == ["fixture"]


def test_the_rf_switch_or_a_cable_moves_between_two_checks():
    with Rig(BAD_DUT) as rig:

        def lose_3_db():
            rig.world._post_gain_db -= 3

        ran = rig.run(once(is_point, lose_3_db), acquisition="fast", **QUICK | TIGHT)
    assert causes(ran) == ["fixture"]
    assert "has moved by -3.0 dB" in ran.named("void")[0]["reason"]


@pytest.mark.parametrize("way", WAYS)
def test_a_50_hz_plan_on_a_60_hz_line(way):
    ran = struck(way, at_the_start, "other_line", plan={"supply": supply_at(50)})
    if "manual" in way:  # the line trigger follows the line, so the screen is right
        assert ran.points[0]["hum_db"] == pytest.approx(-50.1, abs=1)
    else:
        assert "repeats at 60 Hz" in ran.reason


@pytest.mark.parametrize("way", BY_DETECTOR)
def test_mains_at_the_detector_cancels_the_hum(way):
    ran = struck(way, at_the_start, "pickup", level=-54.0)
    (point,) = ran.named("point")
    assert point["hum_db"] < -57
    assert (point["verdict"], "ground_loop" in point["flags"]) == ("inconclusive", True)
    assert any("ground loop" in warning for warning in ran.result["warnings"])


@pytest.mark.parametrize(
    ("coupling", "acquisition"),
    [("0.7 Hz", "standard"), ("1.3 Hz", "fast"), ("1.3 Hz", "adaptive")],
)
def test_an_overload_too_brief_for_calibration_to_see_is_waited_out(coupling, acquisition):
    """100 V falls to the 5 V rail in three time constants: 0.7 and 0.4 s."""
    couplings = {"coupling": coupling, "oscilloscope_coupling": "20 Hz"}
    with Rig(BAD_DUT | {"actual": couplings}) as rig:
        keys = QUICK | TIGHT | {"acquisition": acquisition}
        ran = rig.run(striking(rig, at_the_start, "pickup", level=-54.0), **keys)
    assert (verdicts(ran), ran.named("retry")) == (["inconclusive"], [])
    assert "ground_loop" in ran.points[0]["flags"]


def test_pickup_that_begins_after_the_opening_check():
    ran = struck("fast", is_opening, "pickup", level=-54.0)
    assert (ran.named("point")[0]["verdict"], causes(ran)) == ("pass", ["pickup"])


def test_pickup_does_not_fail_a_good_dut():
    pickup = {"kind": "pickup", "level": "-50 dB", "phase": 0}
    ran = measure({"dut": {"hum": "-60 dB"}, "faults": [pickup]}, **QUICK | TIGHT)
    assert (ran.points[0]["hum_db"] > -50, verdicts(ran)) == (True, ["inconclusive"])


@pytest.mark.parametrize("way", WAYS)
def test_the_supply_slips_against_the_mains(way):
    """By a whole turn in eight sweeps."""
    struck(way, is_opening, "supply_slip", frequency=1.9)


@pytest.mark.parametrize("way", ["delta", "adaptive", "sidebands"])
def test_the_supply_runs_at_neither_line_frequency(way):
    ran = struck(way, is_opening, "supply_slip", frequency=7.0)
    assert ran.points[0]["disturbance"]["frequency_hz"] == pytest.approx(67, abs=3)


@pytest.mark.parametrize("instruments", [{}, by_hand("oscilloscope")], ids=["traces", "screen"])
def test_a_floor_that_averaging_hides(instruments):
    simulation = {"floor": "-53 dB", "line": {"supply_slip": "0.5 Hz"}}  # -60 dB at 10 A
    ran = measure(simulation, instruments, averages=32, max_floor="-70 dB")
    assert (ran.points, "Averaging hides it" in ran.reason) == ([], True)


def test_three_hand_read_sidebands_are_no_upper_bound():
    analyzer = by_hand("spectrum_analyzer")
    ran = measure({"dut": {"hum": "-60 dB"}}, analyzer, method="sidebands", **QUICK)
    assert (verdicts(ran), ran.points[0]["flags"]) == (["inconclusive"], ["no_upper_bound"])


def test_a_slow_operator_is_checked_every_ten_minutes():
    frequencies = [f"{it} MHz" for it in range(50, 56)]
    with Rig({"operator_time": "30 s"}, POWER_BY_HAND | by_hand("oscilloscope")) as rig:
        checked_s = []
        ran = rig.run(
            lambda it: it["event"] == "check" and checked_s.append(rig.world.now()),
            frequencies=frequencies,
            **QUICK,
        )
    assert ran.exit_code == 0
    names = [it["event"] for it in ran.events if it["event"] in ("check", "floor", "point")]
    assert "floor check floor" in " ".join(names)
    assert "point check point" in " ".join(names)
    assert checked_s[-1] - checked_s[-2] <= 600
    assert checked_s[-2] - checked_s[-3] <= 600


def test_hum_that_leaks_into_a_hand_read_tone_is_no_failed_check():
    loud = {"dut": {"hum": "-28 dB", "current_slope": "9 dB"}}
    ran = measure(loud, by_hand("oscilloscope"), supply=supply_at(50), **QUICK)
    assert (verdicts(ran), ran.exit_code, causes(ran)) == (["fail"], 1, [])


def test_a_slip_in_a_check_gets_a_second_chance():
    with Rig({}, by_hand("oscilloscope")) as rig:
        slip = striking(rig, is_point, "slipped_decimal", prompt="peak_to_peak")
        ran = rig.run(slip, **QUICK)
        assert len(rig.lab.faults.struck) == 1
    assert (ran.exit_code, causes(ran)) == (0, [])


def test_a_step_that_is_not_as_at_calibration_gives_no_point():
    with Rig(BAD_DUT, by_hand("voltmeter")) as rig:

        def spoil_vb(event):
            """It is the one reading that follows a level step down."""
            is_reading = event.get("quantity") == "voltage"
            if is_reading and started and rig.world.carrier.dbm < started[0] - 0.9 and not spoilt:
                spoilt.append(True)
                rig.lab.faults.pending.append(Fault("slipped_decimal", factor=0.85))
            if is_opening(event):
                started.append(rig.world.carrier.dbm)

        started, spoilt = [], []
        ran = rig.run(spoil_vb, **QUICK | TIGHT)
    assert (spoilt, verdicts(ran)) == ([True], ["fail"])


def test_a_step_that_an_instrument_reads_too_large_is_read_again(monkeypatch):
    """Twice the step would take 6 dB off the hum, and pass this DUT."""
    read, errors_v = Rf.read_stepped_down, []

    def misread(rf):
        vb = read(rf)
        return vb - math.copysign(errors_v.pop(), vb) if errors_v else vb

    monkeypatch.setattr(Rf, "read_stepped_down", misread)
    with Rig(BAD_DUT) as rig:
        ran = rig.run(once(is_opening, lambda: errors_v.append(0.1)), **QUICK | TIGHT)
    (retry,) = ran.named("retry")
    assert retry["cause"].startswith("The 1 dB step moved the detector")
    assert verdicts(ran) == ["fail"]


@pytest.mark.parametrize(("decision", "verdict"), [("simple", "pass"), ("guarded", "inconclusive")])
def test_methods_that_disagree(decision, verdict):
    with Rig({"dut": {"hum": "-55 dB"}}) as rig:
        halve = striking(rig, is_point, "unit_swapped", factor=0.5)
        both = ["one-db-delta", "differential-voltage"]
        ran = rig.run(halve, method=both, decision=decision, acquisition="fast", **QUICK)
    assert (ran.points[1]["verdict"], ran.points[1]["flags"]) == (verdict, ["methods_disagree"])


@pytest.mark.parametrize(
    ("tolerances", "verdict"), [({}, ["inconclusive"]), ({"step": "0.01 dB"}, [])]
)
def test_the_tone_of_8_6_may_be_as_far_off_as_the_tolerances_explain(tolerances, verdict):
    """A gain of 81 is -1.8 dB, which would also take this DUT from over its limit to under it."""
    simulation = {"dut": {"hum": "-53 dB"}, "actual": {"preamp_gain": 81}}
    ran = measure(simulation, bench={"tolerances": tolerances}, acquisition="fast", **TIGHT)
    assert verdicts(ran) == verdict


@pytest.mark.parametrize("number", [0, 1, 16, 17])
def test_a_sample_of_the_mishap_campaign(number):
    assert mishaps.trial(number).broken == []
