"""Pausing, correcting an answer, and measuring again."""

import pytest

from humbench import api
from support.people import ALL_BY_HAND, POWER_BY_HAND, Someone, has, once
from support.rig import Rig

LOUD = {"dut": {"hum": "-50 dB"}}
THREE = {"frequencies": ["50 MHz", "100 MHz", "200 MHz"], "averages": 16}
QUICK = THREE | {"acquisition": "fast", "averages": 8}


def codes(result):
    return [finding["code"] for finding in result["findings"]]


def after_points(someone, count, then):
    def on_event(event):
        if event["event"] == "point" and len(points_of(someone)) == count:
            then()

    someone.on_event = on_event


def points_of(someone):
    return [event for event in someone.events if event["event"] == "point"]


def at_prompt(number, line):
    return once(lambda prompt: prompt["id"] == number, line)


@pytest.mark.parametrize(
    ("number", "line"),
    [(number, ("pause", "correct", "retest unit loose")[number % 3]) for number in range(2, 44, 4)],
)
def test_a_request_at_any_prompt_leaves_a_whole_and_true_run(number, line):
    with Rig(LOUD, ALL_BY_HAND, operator="person") as rig:
        ran = Someone(rig, at_prompt(number, line)).run(**THREE)
        assert (ran.reason, ran.result["verdict"], rig.left_on) == ("", "pass", [])
        assert (rig.world.abuse.live_recablings, ran.named("void")) == (0, [])
        for point in ran.points:
            assert point["hum_db"] == pytest.approx(rig.true_db(point), abs=1)
            assert "unchecked" not in point["flags"]


def test_a_pause_stands_between_two_checks_and_warms_up_and_soaks_again():
    left_on = []
    with Rig(operator="person") as rig:
        someone = Someone(rig, lambda it, _: left_on.extend(rig.left_on * bool(it.get("paused"))))
        after_points(someone, 1, lambda: someone.typed_ahead.append("pause"))
        ran = someone.run(warm_up="4 s", temperatures=["26 C"], soak="2 s", **QUICK)
    story = [
        event.get("when") or event.get("reason") or "paused" * ("paused" in event) or event["event"]
        for event in ran.events[ran.events.index(ran.named("point")[0]) :]
        if event["event"] in ("check", "wait", "prompt", "point")
    ]
    assert [it for it, then in zip(story, [*story[1:], ""], strict=True) if it != then] == [
        *("point", "closing", "paused", "soaking at 26 °C", "warming up"),
        *("opening", "point", "closing"),
    ]
    assert (left_on, ran.result["verdict"]) == (["chamber"], "pass")
    assert "paused" in codes(ran.result)


def test_a_pause_typed_in_a_warm_up_cuts_it_short_and_begins_it_anew():
    with Rig(operator="person") as rig:
        someone = Someone(rig)

        def on_event(event):
            if event.get("reason") == "warming up" and len(left) == 2:
                someone.typed_ahead.append("pause")
            left.extend([event["remaining_s"]] if event["event"] == "wait" else [])

        left, someone.on_event = [], on_event
        someone.run(warm_up="6 s", averages=8)
    assert [round(it) for it in left] == [6, 5, 4, 6, 5, 4, 3, 2, 1]


def test_a_plausible_slip_is_corrected_and_both_readings_are_kept():
    def too_good(right):
        va, single, averaged, vb = map(float, right.split())
        return f"{va} {single * 0.6} {averaged * 0.6} {vb}"

    with Rig(LOUD, ALL_BY_HAND, operator="person") as rig:
        slip = once(lambda it: has(it, "set", "averages") and points_of(someone), too_good)
        mend = once(lambda it: len(points_of(someone)) == 2, "correct")
        someone = Someone(rig, lambda it, right: slip(it, right) or mend(it, right))
        ran = someone.run(**THREE)
        true_db = rig.true_db(ran.points[1])
        assert api.verify(ran.folder).differences == []
    (earlier,) = ran.result["superseded"]
    assert earlier["hum_db"] == pytest.approx(true_db - 4.4, abs=1)
    assert ran.points[1]["hum_db"] == pytest.approx(true_db, abs=1)
    assert (earlier["cause"], ran.points[1]["retests"]) == ("retest", 1)
    assert "corrected" in codes(ran.result)


def test_a_corrected_closing_reading_has_its_points_measured_again():
    """The load had sagged, and the operator typed the usual figure. It is off by now."""
    with Rig({}, POWER_BY_HAND, operator="person") as rig:

        def sag():
            rig.world.power.load_ohms *= 1.25

        habit = once(lambda it: len(points_of(someone)) == 3, "10.0")
        mend = once(lambda it: len(points_of(someone)) == 3, "correct")
        someone = Someone(rig, lambda it, right: habit(it, right) or mend(it, right))
        after_points(someone, 3, sag)
        ran = someone.run(**QUICK)
    assert ([it["retests"] for it in ran.points], ran.result["verdict"]) == ([1, 1, 1], "pass")


def test_power_comes_back_after_a_correction_at_the_prompt_to_switch_off():
    by_hand = dict.fromkeys(("supply", "power_analyzer", "oscilloscope"), "manual")
    with Rig(LOUD, by_hand, operator="person") as rig:
        mend = once(lambda it: points_of(someone) and it["role"] == "supply", "correct")
        someone = Someone(rig, mend, merged=False)
        ran = someone.run(averages=16)
        assert (ran.reason, rig.left_on) == ("", [])
    assert [it["when"] for it in ran.named("check")][-3:] == ["opening", "closing", "closing"]


def failing_once(rig, line):
    """The second point fails, and by the time of the request the fault has gone."""
    someone = Someone(rig)

    def on_event(event):
        if event["event"] == "point":
            rig.world._fitted_db = 25 * (len(points_of(someone)) == 1)
            rig.world.settle()
            someone.typed_ahead += [line] * (len(points_of(someone)) == 3)

    someone.on_event = on_event
    return someone


def test_a_fail_that_passes_on_retest_is_a_deviation_in_the_report():
    with Rig(operator="person") as rig:
        ran = failing_once(rig, "retest 2").run(**QUICK)
        report = api.report(ran.folder, rig.folder / "report.html").read_text(encoding="utf-8")
        assert api.verify(ran.folder).differences == []
    assert [it["verdict"] for it in ran.named("point")] == ["pass", "fail", "pass", "pass"]
    assert ran.named("prompt")[-1]["action"] == "explain"
    (earlier,) = ran.result["superseded"]
    assert (earlier["verdict"], earlier["reason"]) == ("fail", "A loose cable")
    assert any("Point 2 passed only when" in it for it in ran.result["deviations"])
    assert all(words in report for words in ("A loose cable", "passed only when", "Retests"))


def test_asking_for_a_retest_and_then_stopping_leaves_the_fail():
    with Rig(LOUD, ALL_BY_HAND, operator="person") as rig:
        lines = iter(["retest I did not like it", "stop"])
        someone = Someone(rig, lambda it, right: next(lines, None) if points_of(someone) else None)
        ran = someone.run(limits=[{"max": "-65 dB"}], **THREE)
    assert (len(ran.named("retest")), ran.result["verdict"]) == (1, "fail")


def test_a_point_of_an_earlier_path_is_recabled_for():
    paths = [{"from": "in", "to": "out"}, {"from": "in", "to": "tap1"}]
    with Rig(LOUD, ALL_BY_HAND, operator="person") as rig:
        someone = Someone(rig, once(lambda it: len(points_of(someone)) == 2, "retest 1 doubt"))
        ran = someone.run(paths=paths, averages=16)
    connected = [it.get("path") for it in ran.named("prompt") if it["action"] == "connect"]
    assert connected[2:] == ["in>out", "in>tap1", "in>out"]
    assert (ran.result["verdict"], ran.points[0]["retests"]) == ("pass", 1)


def test_a_retest_that_is_asked_for_again_while_under_way_is_done_once():
    with Rig(LOUD, ALL_BY_HAND, operator="person") as rig:
        lines = iter(["retest 1 doubt", None, "retest 1 doubt"])
        someone = Someone(rig, lambda it, right: next(lines, None) if points_of(someone) else None)
        ran = someone.run(**THREE)
    assert (len(ran.named("retest")), ran.reason, ran.points[0]["retests"]) == (2, "", 1)


def test_a_point_that_is_not_there_is_refused_in_words():
    with Rig(LOUD, ALL_BY_HAND, operator="person") as rig:
        lines = iter(["retest 9 why", "retest 3 why"])
        someone = Someone(rig, lambda it, right: next(lines, None) if points_of(someone) else None)
        ran = someone.run(**THREE)
    assert [it["problem"] for it in ran.named("prompt") if "problem" in it] == [
        "there is no point 9; the plan has 3",
        "point 3 has not been measured since this calibration",
    ]


def test_in_a_lot_a_retest_has_its_reason_and_is_no_first_pass():
    with Rig(operator="person") as rig:
        someone = failing_once(rig, "retest 2 loose")
        someone.serials += ["A", "B", "retest cable was bent"]
        lot = someone.lot(**QUICK)
        results = lot.results
    assert lot.verdicts == [("A", "pass"), ("B", "pass"), ("B", "pass")]
    assert (lot.outcome.tested, lot.outcome.first_pass) == (2, 1)
    assert results[2]["lot"]["retest"]
    assert any("cable was bent" in it for it in results[2]["warnings"])


def test_a_mistyped_serial_is_one_unit_under_the_right_one():
    with Rig({}, POWER_BY_HAND, operator="person") as rig:
        serials = ["A1", "correct serial", "A2", "B1", "B2"]
        at_once = once(lambda it: someone.lines[-1:] == ["B1"], "correct")
        someone = Someone(rig, at_once, serials=serials)
        lot = someone.lot(**QUICK | {"frequencies": ["50 MHz"]})
        results = lot.results
        assert (rig.left_on, rig.world.abuse.live_recablings) == ([], 0)
    assert lot.verdicts == [("A1", "pass"), ("A2", "pass"), ("B2", "pass")]
    assert (lot.outcome.tested, lot.outcome.first_pass, lot.outcome.exit_code) == (2, 2, 0)
    assert any("first given the serial A1" in it for it in results[1]["warnings"])
