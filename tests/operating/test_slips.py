"""A slip of the finger costs one more question. What is typed twice is believed."""

import pytest

from humbench.bench.by_hand.lines import readings
from humbench.parsing.units import UnitError
from humbench.sdk import Prompt
from support.people import ALL_BY_HAND, Someone, has, once, slipping, steps_of
from support.rig import Rig

LOUD = {"dut": {"hum": "-50 dB"}}
PLAN = {"temperatures": ["30 C"], "averages": 16}


def by_hand(instead, **options):
    with Rig(LOUD, ALL_BY_HAND, operator="person") as rig:
        ran = Someone(rig, instead, **options).run(**PLAN)
        assert (rig.left_on, rig.world.abuse.live_recablings) == ([], 0)
        assert rig.world.abuse.input_over_limit_db <= 0
        ran.true_db = [rig.true_db(point) for point in ran.points]
        return ran


@pytest.mark.parametrize("number", [*range(1, 48, 5), 18])  # 18 is the noise in one sweep
def test_a_slipped_decimal_point_anywhere_changes_nothing(number):
    ran = by_hand(slipping(number, 10 if number % 2 else 0.1))
    assert (ran.reason, ran.result["verdict"]) == ("", "pass")
    assert ran.points[0]["hum_db"] == pytest.approx(ran.true_db[0], abs=1)


@pytest.mark.parametrize(
    ("quantity", "line", "cause"),
    [("current", "40", "the current is 40 A"), ("temperature", "95", "the temperature is 95")],
)
def test_a_reading_out_of_bounds_trips_at_its_second_typing(quantity, line, cause):
    ran = by_hand(lambda prompt, right: line if has(prompt, "read", quantity) else None)
    asked = [it for it in ran.named("prompt") if has(it, "read", quantity)]
    assert (len(asked), cause in ran.reason) == (2, True)
    after = ran.named("prompt")[ran.named("prompt").index(asked[1]) + 1 :]
    assert all(it["action"] == "set" for it in after)


@pytest.mark.parametrize(("quantity", "line"), [("peak_to_peak", "0.09"), ("period", "25 ms")])
def test_a_wrong_tone_is_asked_for_twice_and_then_stops_the_run(quantity, line):
    ran = by_hand(lambda it, right: line if has(it, "read", quantity) else None, merged=False)
    first, second = (it for it in ran.named("prompt") if has(it, "read", quantity))
    assert ("problem" in first, "is unlikely" in second["problem"]) == (False, True)
    assert "8.6" in ran.reason


def test_a_voltmeter_slip_is_asked_again_before_the_level_moves():
    ran = by_hand(once(lambda it: has(it, "read", "voltage"), "7.1"), merged=False)
    prompts = ran.named("prompt")
    slipped = next(it for it in prompts if has(it, "read", "voltage"))
    assert prompts[prompts.index(slipped) + 1]["problem"].startswith("7.1 V is unlikely")


def test_readings_may_be_typed_one_by_one():
    ran = by_hand(lambda prompt, right: right.split()[0])
    assert (ran.result["verdict"], ran.named("retry")) == ("pass", [])
    assert ran.points[0]["hum_db"] == pytest.approx(ran.true_db[0], abs=1)


def test_stray_lines_never_end_a_run():
    strays, count = ["n", "q", "no", "", "SN-1042", "\x1b[A", "ok 99999x"], [0]

    def instead(prompt, right):
        count[0] += "problem" not in prompt
        return None if "problem" in prompt else strays[count[0] % len(strays)] or " "

    assert by_hand(instead).result["verdict"] == "pass"


def test_a_stop_at_a_merged_prompt_has_everything_in_it_switched_off():
    def switches_on(prompt):
        return has(prompt, "set", "output") and has(prompt, "read", "current")

    ran = by_hand(once(switches_on, "stop"))  # by then the person has switched on
    assert ran.reason == "The operator stopped the run."


def test_an_unanswered_switch_off_is_not_taken_as_done():
    def switches_off(prompt):
        steps = steps_of(prompt)
        return len(steps) > 1 and any(it.get("role") == "load" and not it["value"] for it in steps)

    seen = []
    ran = by_hand(once(lambda it: switches_off(it) and (seen.append(1) or len(seen) > 1), "stop"))
    last = [(it["role"], it["value"]) for it in ran.named("prompt")[-3:]]
    assert last == [("load", 0), ("supply", False), ("generator", False)]


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("0.71 35 mV -0.61", [0.71, 0.035, -0.61]),
        ("0.71V; 35mV;.61;", [0.71, 0.035, 0.61]),
        ("0.71, 3.5e-2", [0.71, 0.035]),
    ],
)
def test_several_readings_on_a_line(line, values):
    assert readings(line, [Prompt("read", "", unit="V")] * 3) == pytest.approx(values)


def test_too_many_readings_are_refused():
    with pytest.raises(UnitError, match="that is 3 readings"):
        readings("1 2 3", [Prompt("read", "", unit="V")] * 2)
