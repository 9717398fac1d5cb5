"""What plans may say by path, and what they leave out, from the file to the console."""

import io

import pytest
from rich.console import Console

from humbench import api
from humbench.cli import main
from humbench.cli.console.summary import show_summary
from support.rig import TAP, Rig, measure, plan_text

SWITCH = {"switch": {"driver": "minicircuits-rc", "ports": {"tap1": 1, "tap2": 2}}}
QUICK = {"acquisition": "fast", "averages": 16}
GAPS = {
    "frequencies": [{"start": "5 MHz", "stop": "1794 MHz", "step": "900 MHz"}],
    "limits": [{"max": "-55 dB", "band": "871-1794 MHz"}],
}


def console_text(result):
    console = Console(file=io.StringIO(), width=80)
    show_summary(console, result)
    return " ".join(console.file.getvalue().split())


def test_the_bench_is_where_each_point_says():
    seen = []

    def look(event):
        if event["event"] == "point":
            seen.append((rig.world.power.volts, rig.world.chamber.set_point_c))

    with Rig({}, SWITCH) as rig:
        ran = rig.run(
            look,
            paths=[
                {"from": "in", "to": "tap*", "currents": ["12 A"]},
                {"from": "in", "to": "out"},
                {"from": "out", "to": "in", "power": {"from": "out"}, "temperatures": []},
            ],
            supply={"voltage": ["60 V", "90 V"], "frequency": "60 Hz"},
            temperatures=["20 C", "40 C"],
            limits=[{"max": "-45 dB"}, {"max": "-46 dB", "temperature": "20 C", "voltage": "60 V"}],
            outer_loop="temperature",
            warm_up="1 min",
            **QUICK,
        )
        assert (ran.reason, len(ran.points)) == ("", 14)
        explained = api.explain(rig.folder / "plan.yaml", rig.bench)
        assert explained.seconds == pytest.approx(rig.lab.clock.now(), rel=0.2)
        assert (rig.left_on, rig.world.abuse.live_recablings) == ([], 0)
        assert seen == [(it["supply_v"], it["temperature_c"] or 25) for it in ran.points]
        for point in ran.points:
            amps = {"in>out": 10, "out>in": None}.get(point["path"], 12)
            is_tight = (point["temperature_c"], point["supply_v"]) == (20, 60)
            assert (point["current_a"], point["limit_db"]) == (amps, -46 if is_tight else -45)
            if amps:
                assert point["hum_harmonic_db"] == pytest.approx(rig.true_db(point), abs=0.7)
        asked = [event for event in ran.named("prompt") if event["action"] == "connect"]
        assert len(asked) == len(explained.connections)
        assert main(["verify", str(ran.folder)]) == 0
        assert "Path MHz A V °C" in console_text(ran.result)


def test_a_path_may_pass_power_although_the_duts_own_route_does_not():
    path = {"from": "in", "to": "out", "power": TAP["power"]}
    ran = measure(dut=TAP | {"power": {"from": "in"}}, paths=[path], **QUICK)
    assert (ran.result["verdict"], ran.points[0]["current_a"]) == ("pass", 10)


def test_a_run_says_first_and_last_what_it_leaves_out():
    ran = measure(**GAPS, **QUICK)
    first = [event["event"] for event in ran.events].index("prompt")
    codes = [event["code"] for event in ran.events[:first] if event["event"] == "warning"]
    assert codes == ["unjudged", "missed_stop", "unmeasured_edges"]
    assert "No limit covers 1 of 2 points: in>out at 5 MHz." in ran.result["warnings"]
    assert "PASS, 2 points, 1 of them not judged" in console_text(ran.result)

    unjudged, judged = ran.points
    points = [unjudged | {"judged_db": -54.9}, judged | {"margin_db": -0.02}]
    text = console_text(ran.result | {"points": points})
    assert "Not judged: -54.9 dB at in>out, 5 MHz, 10 A" in text
    assert text.count("-0.020") == 2
    points[0]["judged_db"] = -55.1
    assert "Not judged:" not in console_text(ran.result | {"points": points})


def test_strict_refuses_before_there_is_a_run(tmp_path, capsys):
    plan, out = tmp_path / "plan.yaml", tmp_path / "run"
    plan.write_text(plan_text(**GAPS), encoding="utf-8")
    assert main(["run", str(plan), "--bench", "sim", "--out", str(out), "--strict"]) == 2
    assert "1794 MHz" in capsys.readouterr().err
    with pytest.raises(api.BadInput, match="No limit covers"):
        api.run(plan, "sim", out=out, strict=True)
    assert not out.exists()
    assert (api.validate(plan), len(api.validate(plan, "sim", strict=True))) == ([], 3)
