"""Every way to power a DUT, and what a run asks of the people and the instruments."""

from pathlib import Path

import pytest
import yaml

from humbench import api
from support.rig import BOTH, DRIVERS, PLAN, TAP, Rig, measure

PLANS = Path(__file__).parents[2] / "plans"
AMPLIFIER = {"level": {"output": "45 dBmV", "max_input": "30 dBmV"}}
ARRANGEMENTS = {
    "both RF ports": {},
    "one RF/power port": {"paths": [{"from": "in", "to": "tap1"}]},
    "a power port": AMPLIFIER
    | {
        "dut": {
            "model": "NODE",
            "ports": {"in": "rf", "ac": "power", "out": "rf+power"},
            "power": {"from": "ac", "to": "out"},
            "max_current": "15 A",
        }
    },
    "no power passing": AMPLIFIER
    | {
        "dut": {"model": "DA", "ports": {"in": "rf", "out": "rf+power"}, "power": {"from": "out"}},
        "currents": None,
    },
}


@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_each_arrangement_of_appendix_7(name):
    with Rig({"dut": {"hum": "-52 dB"}}) as rig:
        seen = []

        def on_event(event):
            if event["event"] == "point":
                seen.append((rig.world.amps, rig.world.input_dbmv, rig.world.output_dbmv))

        ran = rig.run(on_event, **ARRANGEMENTS[name])
        assert rig.world.abuse.input_over_limit_db <= 0
        assert rig.world.abuse.live_recablings == 0
    assert ran.points[0]["hum_db"] == pytest.approx(-52, abs=0.3)
    ((amps, input_dbmv, output_dbmv),) = seen
    if name != "no power passing":
        assert amps == pytest.approx(10, rel=0.01)
    # The level is seen during the 1 dB step.
    if "level" in ARRANGEMENTS[name]:
        assert output_dbmv + 1 == pytest.approx(45, abs=1)
    else:
        assert input_dbmv + 1 == pytest.approx(50, abs=1)


@pytest.mark.parametrize("name", ["tap", "line-extender", "node", "drop-amplifier"])
def test_a_shipped_plan_passes_truly_and_takes_about_the_time_explained(name):
    keys = dict.fromkeys(PLAN) | yaml.safe_load((PLANS / f"{name}.yaml").read_bytes())
    with Rig() as rig:
        ran = rig.run(**keys)
        explained = api.explain(rig.folder / "plan.yaml", rig.bench)
        assert explained.seconds == pytest.approx(rig.lab.clock.now(), rel=0.2)
        assert rig.left_on == []
        assert rig.world.abuse.amps <= 15
        assert rig.world.abuse.input_over_limit_db <= 0
        for point in ran.points:
            assert point["hum_harmonic_db"] == pytest.approx(rig.true_db(point), abs=0.7)
    assert (ran.result["verdict"], len(ran.points)) == ("pass", explained.points)
    asked = [event for event in ran.named("prompt") if event["action"] == "connect"]
    assert len(asked) == len(explained.connections)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"acquisition": "fast", "frequencies": ["5 MHz", "50 MHz", "500 MHz", "1 GHz"]},
        {"method": BOTH, "currents": ["5 A", "10 A"], "averages": 16},
        {"method": "sidebands", "frequencies": ["5 MHz", "50 MHz"]},
        {"temperatures": ["27 C", "30 C"]},
    ],
    ids=str,
)
def test_the_estimate_is_within_a_fifth(keys):
    analyzer = {"spectrum_analyzer": "keysight-xseries"} if "sidebands" in str(keys) else {}
    with Rig(instruments=analyzer) as rig:
        assert rig.run(**keys).exit_code == 0
        explained = api.explain(rig.folder / "plan.yaml", rig.bench)
        assert explained.seconds == pytest.approx(rig.lab.clock.now(), rel=0.2)


def test_warm_up_and_soak_come_before_the_first_point():
    def on_event(event):
        if event["event"] == "point":
            seen.append((rig.lab.clock.now(), rig.world.chamber.celsius(rig.lab.clock.now())))

    seen = []
    with Rig() as rig:
        rig.run(on_event, temperatures=["25 C", "55 C"], soak="10 min", warm_up="30 min")
        powered_s = rig.world.abuse.switch_ons[-1]
    (first_s, first_c), (second_s, second_c) = seen
    assert first_s - powered_s > 30 * 60
    assert second_s - first_s > 29 * 20 + 10 * 60  # the chamber moves 3 °C a minute
    assert (first_c, second_c) == pytest.approx((25, 55), abs=0.5)


def test_a_switch_saves_the_recabling():
    paths = [{"from": "in", "to": "tap1"}, {"from": "in", "to": "tap2"}]
    switch = {"switch": {"driver": "minicircuits-rc", "ports": {"tap1": 1, "tap2": 2}}}
    ran = measure({"dut": {"hum": "-52 dB"}}, switch, paths=paths, dut=TAP)
    assert [point["hum_db"] for point in ran.points] == pytest.approx([-52, -52], abs=0.3)
    assert [event["fixture"] for event in ran.named("prompt")] == ["dut", "jumper", "dut"]


def test_a_bench_that_is_all_manual():
    simulation = {"dut": {"hum": "-52 dB", "shape": "sine"}}
    ran = measure(simulation, dict.fromkeys(DRIVERS, "manual"), method=BOTH, temperatures=["40 C"])
    assert [point["hum_db"] for point in ran.points] == pytest.approx([-52, -52], abs=0.5)
    assert [point["hum_harmonic_db"] for point in ran.points] == [None, None]


def test_no_setting_is_sent_twice():
    def on_event(event):
        if event["event"] == "point":
            marks.append(len(rig.lab.heard))

    marks = []
    with Rig({"dut": {"hum": "-55 dB"}}) as rig:
        rig.run(on_event, frequencies=["50 MHz", "60 MHz", "70 MHz"])
        heard = list(rig.lab.heard)
    held = {}
    for number, (role, line) in enumerate(heard[: marks[-1]]):
        header, _, value = line.partition(" ")
        if value and "?" not in header and "DIG" not in header:
            assert number < marks[0] or held.get((role, header)) != value, line
            held[role, header] = value
