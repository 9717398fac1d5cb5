"""How often the operator is called, and that `explain` knows."""

import pytest

from humbench import api
from support.commands import humbench
from support.people import ALL_BY_HAND, POWER_BY_HAND, Someone, steps_of
from support.rig import Rig, plan_text

TEN = [f"{mhz} MHz" for mhz in (5, 11, 50, 100, 250, 400, 550, 750, 870, 1002)]
QUICK = {"acquisition": "fast", "averages": 8}
TWO_PATHS = {
    "paths": [{"from": "in", "to": "out"}, {"from": "in", "to": "tap1"}],
    "currents": ["5 A", "10 A"],
}


def explained(rig, merged):
    briefing = api.explain(rig.folder / "plan.yaml", rig.bench)
    return briefing.merged_prompts if merged else briefing.single_prompts


@pytest.mark.parametrize("method", ["one-db-delta", "differential-voltage"])
def test_ten_points_by_hand_take_under_80_prompts(method):
    with Rig({"dut": {"hum": "-50 dB"}}, ALL_BY_HAND, operator="person") as rig:
        ran = Someone(rig).run(frequencies=TEN, method=method, limits=[{"max": "-40 dB"}])
        assert (ran.result["verdict"], rig.left_on) == ("pass", [])
        assert (rig.world.abuse.live_recablings, rig.world.abuse.input_over_limit_db) <= (0, 0)
        for point in ran.points:
            assert point["hum_db"] == pytest.approx(rig.true_db(point), abs=1)
        assert explained(rig, True).run == pytest.approx(len(ran.named("prompt")), rel=0.1)
        assert api.verify(ran.folder).differences == []
    assert len(ran.named("prompt")) < 80


def test_merging_drops_no_reading_and_a_released_script_sees_every_setting():
    """The script knows only the released fields, and nothing else moves a knob."""
    runs = []
    for merged in (True, False):
        with Rig({"dut": {"hum": "-50 dB"}}, ALL_BY_HAND, operator="person") as rig:
            runs.append(ran := Someone(rig, merged=merged).run(**TWO_PATHS))
            assert (rig.left_on, rig.world.abuse.live_recablings) == ([], 0)
            assert ran.points[1]["hum_db"] == pytest.approx(rig.true_db(ran.points[1]), abs=1)
            assert explained(rig, merged).run == pytest.approx(len(ran.named("prompt")), rel=0.15)

    def checks_read(ran):
        steps = [step for prompt in ran.named("prompt") for step in steps_of(prompt)]
        reads = [it["role"] for it in steps if it["action"] == "read"]
        return [role for role in reads if role in ("power_analyzer", "oscilloscope")]

    assert checks_read(runs[0]) == checks_read(runs[1])
    assert not any("steps" in prompt for prompt in runs[1].named("prompt"))
    assert {it["action"] for it in runs[1].named("prompt")} == {"connect", "set", "read"}


@pytest.mark.parametrize(
    ("by_hand", "merged", "prompts"),
    [({}, False, 1), (POWER_BY_HAND, True, 4), (POWER_BY_HAND, False, 7)],
    ids=["programmable", "at a terminal", "as released"],
)
def test_a_lots_unit(by_hand, merged, prompts):
    """The serial; on, set and read; the closing reading; and off."""
    with Rig({}, by_hand, operator="person") as rig:
        lot = Someone(rig, merged=merged, serials="AB").lot(frequencies=TEN[2:4], **QUICK)
        assert explained(rig, merged).unit == prompts
    actions = [prompt["action"] for prompt in lot.named("prompt")]
    _, second, last = (n for n, action in enumerate(actions) if action == "identify")
    assert (last - second, lot.verdicts) == (prompts, [("A", "pass"), ("B", "pass")])


@pytest.mark.parametrize(
    "by_hand",
    [["generator"], ["generator", "voltmeter", "load"], ["attenuator", "supply", "chamber"]],
    ids="+".join,
)
def test_an_instrument_never_reads_before_a_persons_setting_is_made(by_hand):
    with Rig(
        {"dut": {"hum": "-50 dB"}}, dict.fromkeys(by_hand, "manual"), operator="person"
    ) as rig:
        ran = Someone(rig).run(frequencies=TEN[::9], temperatures=["26 C"], **QUICK)
        assert (ran.result["status"], ran.named("retry"), rig.left_on) == ("complete", [], [])
        for point in ran.points:
            assert point["hum_harmonic_db"] == pytest.approx(rig.true_db(point), abs=1)
        assert explained(rig, True).run == pytest.approx(len(ran.named("prompt")), rel=0.2)


def test_explain_prints_the_count(tmp_path):
    (tmp_path / "plan.yaml").write_text(plan_text(), encoding="utf-8")
    shown = humbench("explain", "plan.yaml", "--bench", "sim", cwd=tmp_path).stdout
    assert "About 3 prompts" in shown  # the DUT, the jumper and the DUT
    assert "1 a unit" in shown
