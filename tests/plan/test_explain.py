from pathlib import Path

import pytest

from humbench.cli import main
from humbench.plan.explain import brief
from humbench.plan.wiring import trigger_steps
from support.plan_files import PLAN, bench_with, edited

ROOT = Path(__file__).parents[2]
TAP = ROOT / "plans/tap-8-port.yaml"


@pytest.fixture
def explained(tmp_path, capsys, monkeypatch):
    def explain(text):
        monkeypatch.setenv("COLUMNS", "80")
        (tmp_path / "plan.yaml").write_text(text, encoding="utf-8")
        assert main(["explain", str(tmp_path / "plan.yaml")]) == 0
        return capsys.readouterr().out

    return explain


def test_what_another_order_or_a_switch_would_save(tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text(edited(TAP.read_text("utf-8"), "outer_loop: temperature", ""), "utf-8")
    briefing = brief(plan)
    work_s = briefing.seconds - briefing.estimate.waiting_s
    # The chamber moves 3 °C a minute from 25 °C, and has arrived when within 1 °C.
    first_min, across_min = 64 / 3 + 30, (64 + 34) / 3 + 2 * 30
    expected = {"outer_loop: temperature": (1, 27), "an RF switch for 8 ports": (2, 4)}
    expected["that switch, and outer_loop: temperature"] = (1, 6)
    assert briefing.estimate.waiting_s / 60 == pytest.approx(first_min + 9 * across_min)
    assert [it.change for it in briefing.alternatives] == list(expected)
    for it in briefing.alternatives:
        crossings, connections = expected[it.change]
        waiting_min = (it.seconds - work_s) / 60
        assert waiting_min == pytest.approx(first_min + crossings * across_min, abs=2)
        assert it.connections == connections


def test_frequencies_time_and_savings_share_the_last_screen(explained):
    text = explained(TAP.read_text("utf-8"))
    screen = "\n".join(text.splitlines()[-23:])
    assert "5, 11, 18.812, 70.781, 266.314, 870 and 1002 MHz" in screen
    assert screen[screen.index("Other ways") :] in (ROOT / "docs/plans.md").read_text("utf-8")
    assert text.count("Wiring: DUT") == 2
    assert "Likewise in>tap2" in text
    assert max(map(len, text.splitlines())) < 80


def test_a_plain_plan_has_no_other_way_but_has_its_warnings_and_trigger_lead(explained):
    text = " ".join(explained(PLAN).split())
    assert "Other ways" not in text
    assert "11 and 870 MHz. Add `band_edges: true`." in text
    assert "tone (LF) output to the oscilloscope's external trigger input" in text


def test_each_path_is_wired_with_its_own_power_route(explained):
    text = explained(
        edited(PLAN, "paths:\n", "paths:\n  - {from: in, to: tap1, power: {from: out}}\n")
    )
    own = text[text.index("Wiring: DUT, in>tap1") : text.index("Wiring: DUT, in>out")]
    assert "supply to the AC port of the combiner on 'out'" in own
    assert "load bank" not in own


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("channel: 1", "channel: 1", "without that input, use channel 2"),
        ("channel: 1", "channel: 2", "use its last channel"),
        ("channel: 1", "trigger_channel: 4", "oscilloscope's channel 4"),
        ("keysight-mxg,", "keysight-mxg, trigger_output: false,", "There is none"),
    ],
)
def test_where_the_trigger_lead_goes(old, new, said):
    assert said in trigger_steps(bench_with(old, new))[-1]
