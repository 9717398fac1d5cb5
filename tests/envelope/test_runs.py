"""Whole runs of the envelope method, against what the virtual DUT was given."""

import csv
import json
from pathlib import Path

import jsonschema
import pytest

from humbench import api
from humbench.cli import main
from humbench_drivers.spectrum_analyzer.base import ScpiAnalyzer
from humbench_sim.faults import Fault
from support.analyzer_rig import AnalyzerRig
from support.lots import lot_on
from support.rig import Rig, plan_text, supply_at

ROOT = Path(__file__).parents[2]
PLAN = str(ROOT / "plans/envelope.yaml")
QUICK = {"averages": 8}
AMPLIFIER = {
    "dut": {
        "model": "A",
        "ports": {"in": "rf", "out": "rf", "ac": "power"},
        "power": {"from": "ac"},
    },
    "currents": None,
    **QUICK,
}
ABSENT_PARTS = ("detector", "oscilloscope", "voltmeter", "preamplifier", "attenuator")


def dut(hum_db, **keys):
    return {"dut": {"hum": f"{hum_db} dB", **keys}}


def at_the_first_point(act):
    done = []

    def hear(event):
        if event["event"] == "point" and not done:
            done.append(act())

    return hear


@pytest.mark.parametrize("method", ["envelope", "sidebands"])
def test_the_virtual_bench_has_an_analyzer_for_a_plan_that_needs_one(method, tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text(plan_text(method=method), encoding="utf-8")
    assert main(["validate", str(plan), "--bench", "sim"]) == 0
    assert api.run(plan, "sim", out=tmp_path / "run").exit_code == 0


def test_the_shipped_plan_runs_verifies_and_names_no_part_that_it_lacks(tmp_path, capsys):
    benches, out = ROOT / "plans/benches", tmp_path / "run"
    assert api.validate(PLAN, benches / "lab-envelope.yaml", strict=True) == []
    assert main(["explain", PLAN, "--bench", str(benches / "lab-envelope.yaml")]) == 0
    assert (
        main(["run", PLAN, "--bench", str(benches / "sim-envelope.yaml"), "--out", str(out)]) == 0
    )
    shown, report = capsys.readouterr().out, (out / "report.html").read_text(encoding="utf-8")
    assert "DC block" in shown
    assert "(phase -" in shown
    assert "Phase (dB)" in report
    words = (shown + report).lower().replace("with no detector", "")
    assert [part for part in ABSENT_PARTS if part in words] == []

    assert api.verify(out).differences == []
    result = json.loads((out / "result.json").read_bytes())
    jsonschema.validate(result, json.loads((out / "result.schema.json").read_bytes()))
    assert [it["values"] for it in result["findings"] if it["kind"] == "deviation"] == [
        {"method": "envelope"}
    ]
    files = [out / it["file"] for it in result["points"][0]["traces"].values()]
    assert sum(it.stat().st_size for it in files) < 30_000

    assert main(["report", str(out), "--out", str(tmp_path / "points.csv")]) == 0
    with (tmp_path / "points.csv").open(encoding="utf-8-sig") as file:
        row = list(csv.DictReader(file))[4]
    # The realistic DUT's phase modulation is a fifth of its AM.
    assert float(row["phase_modulation_db"]) == pytest.approx(float(row["hum_db"]) - 14, abs=1.5)


@pytest.mark.parametrize(("driver", "line_hz"), [("keysight-xseries", 60), ("rs-fsv", 50)])
def test_an_untidy_analyzer_and_a_wrong_am_depth_leave_the_figure_right(driver, line_hz):
    simulation = dut(-60, shape="trapezoid", phase_modulation=1) | {
        "untidy": True,
        "line": {"offset": "0.9 Hz"},
        "actual": {"am_depth": "0.56 %"},
    }
    with AnalyzerRig(simulation | {"floor": "-130 dB"}, {"spectrum_analyzer": driver}) as rig:
        ran = rig.run(supply=supply_at(line_hz), frequencies=["1002 MHz"])
    (point,) = ran.points
    assert (point["hum_db"], point["flags"]) == (pytest.approx(-60, abs=0.1), [])
    assert point["readings"]["line_hz"] == pytest.approx(line_hz + 0.9, abs=0.01)
    assert ran.result["calibrations"][0]["tone_error_db"] == pytest.approx(0.98, abs=0.05)
    assert (ran.result["warnings"], rig.left_on) == ([], [])


def test_beside_other_methods_it_has_its_own_floor_and_agrees_with_them():
    with Rig(dut(-60), {"spectrum_analyzer": "rs-fsv"}, test_point_loss="5.7 dB") as rig:
        ran = rig.run(method=["one-db-delta", "envelope"], acquisition="fast", averages=16)
        assert api.verify(ran.folder).differences == []
    floors = {it.get("receiver"): it["hum_db"] for it in ran.result["floors"]}
    assert [it["floor_db"] for it in ran.points] == [floors[None], floors["analyzer"]]
    assert ran.result["method_agreement"] == {"compared": 1, "disagreed": 0}


@pytest.mark.parametrize("methods", [["envelope"], ["one-db-delta", "envelope"]])
def test_an_analyzer_that_starts_to_compress_voids_its_points(methods):
    simulation = dut(-50) | {"analyzer": {"linearity": "0 dB"}}
    with Rig(simulation, {"spectrum_analyzer": "rs-fsv"}) as rig:
        settings, stages = rig.world.simulation.settings["analyzer"], []

        def hear(event):
            stages.append(event.get("clause"))
            if event["event"] == "check" and "9" in stages:
                settings["linearity"] = -6.0

        ran = rig.run(hear, method=methods, acquisition="fast", limits=[{"max": "-53 dB"}], **QUICK)
    assert (ran.exit_code, ran.points[-1]["verdict"]) == (3, "inconclusive")
    assert ran.named("void")[0]["cause"] == "gain"
    assert "at the spectrum analyzer has changed by -6.0 dB" in ran.reason


@pytest.mark.parametrize(
    ("kind", "cause"), [("jumper_back", "fixture"), ("other_supply_frequency", "line")]
)
def test_a_bench_that_changes_passes_no_bad_unit(kind, cause):

    with AnalyzerRig(dut(-50)) as rig:
        ran = rig.run(
            at_the_first_point(
                lambda: rig.lab.faults.pending.append(Fault(kind, at=rig.world.now()))
            ),
            frequencies=["50 MHz", "60 MHz", "70 MHz"],
            limits=[{"max": "-55 dB"}],
            **QUICK,
        )
    assert ran.named("void")[0]["cause"] == cause
    assert "pass" not in {point["verdict"] for point in ran.points}


@pytest.mark.parametrize(
    ("simulation", "words"),
    [
        ({"actual": {"am_depth": "0.25 %"}}, "The 0.5 % tone reads -46.1 dB"),
        ({"floor": "-60 dB"}, "tighten each connector"),
        ({"analyzer": {"noise": "-85 dBc"}}, "It is noise"),
        (dut(-60, gain="35 dB"), "is overloaded"),
        (dut(-60, gain="-50 dB") | {"analyzer": {"noise": "-40 dBc"}}, "shows no carrier"),
    ],
    ids=["tone", "floor", "noise", "overload", "no carrier"],
)
def test_a_bench_that_cannot_measure_says_why(simulation, words):
    with AnalyzerRig(simulation) as rig:
        ran = rig.run(**QUICK)
    assert (ran.exit_code, ran.points, rig.left_on) == (3, [], [])
    assert words in ran.reason


def test_a_record_in_which_the_carrier_falls_is_taken_again(monkeypatch):
    record_iq, spoilt = ScpiAnalyzer.record_iq, []

    def loose_once(analyzer, center_hz, bandwidth_hz, duration_s, reference_dbm):
        record = record_iq(analyzer, center_hz, bandwidth_hz, duration_s, reference_dbm)
        if duration_s > 0.13 and not spoilt:
            spoilt.append(record)
            record.volts[record.volts.size // 2 :] /= 2
        return record

    monkeypatch.setattr(ScpiAnalyzer, "record_iq", loose_once)
    with AnalyzerRig(dut(-60)) as rig:
        ran = rig.run(**QUICK)
    (retry,) = ran.named("retry")
    assert (ran.exit_code, "moved during the record" in retry["cause"]) == (0, True)


def test_everything_but_the_analyzer_may_be_worked_by_hand():
    by_hand = dict.fromkeys(("generator", "supply", "load", "power_analyzer"), "manual")
    with AnalyzerRig(dut(-60), by_hand) as rig:
        ran = rig.run(frequencies=["50 MHz", "500 MHz"], **QUICK)
    assert [point["hum_db"] for point in ran.points] == pytest.approx([-60, -60], abs=0.3)
    assert (ran.exit_code, ran.named("retry"), rig.left_on) == (0, [], [])


@pytest.mark.parametrize("loss", ["5.7 dB", None])
def test_an_output_level_is_held_at_each_frequency(loss):
    level = {"output": "45 dBmV", "max_input": "20 dBmV"}
    with AnalyzerRig(dut(-60), test_point_loss=loss) as rig:
        ran = rig.run(level=level, frequencies=["5 MHz", "1002 MHz"], **AMPLIFIER)
    gains_db = [rig.world.dut.gain_db("in>out", hz, powered=True) for hz in (5e6, 1002e6)]
    for point, gain_db in zip(ran.points, gains_db, strict=True):
        assert point["readings"]["input_dbmv"] + gain_db == pytest.approx(45, abs=0.3)
    assert rig.world.abuse.input_over_limit_db <= 0
    assert ran.result["sessions"][0]["retries"] == []


def test_an_output_that_needs_more_than_max_input_is_refused():
    with AnalyzerRig(dut(-60, gain="20 dB")) as rig:
        ran = rig.run(level={"output": "45 dBmV", "max_input": "20 dBmV"}, **AMPLIFIER)
    assert "above max_input" in ran.reason
    assert -1 < rig.world.abuse.input_over_limit_db <= 0


@pytest.mark.parametrize("is_left_in", [False, True])
def test_only_a_jumper_gets_an_amplifiers_output_level(is_left_in):
    with AnalyzerRig(dut(-60, gain="25 dB")) as rig:
        if is_left_in:
            connect = rig.world.connect
            rig.world.connect = lambda path: connect(path or "in>out")
        ran = rig.run(level={"input": "20 dBmV", "max_input": "21 dBmV"}, **AMPLIFIER)
    assert rig.world.abuse.input_over_limit_db <= 0
    assert ran.exit_code == 3 * is_left_in
    if not is_left_in:
        levels_dbm = [it["readings"]["carrier_dbm"] for it in (*ran.result["floors"], *ran.points)]
        assert levels_dbm[0] == pytest.approx(levels_dbm[1], abs=0.2)


def test_an_adaptive_lot_calibrates_once_and_looks_longer_only_near_the_limit():
    with AnalyzerRig(dut(-60)) as rig:
        hums_db = {"B": -50, "C": -55}
        lot = lot_on(rig, "ABC", hums_db, method="envelope", acquisition="adaptive", averages=32)
        assert lot.verdicts[:2] == [("A", "pass"), ("B", "fail")]
        cycles = [result["points"][0]["readings"]["cycles"] for result in lot.results]
        assert api.verify(lot.outcome.units[1].folder).differences == []
    assert (cycles[0], cycles[2], len(lot.named("floor"))) == (6, 32, 1)


def test_a_stopped_run_resumes():
    def stop():
        raise KeyboardInterrupt

    with AnalyzerRig(dut(-60)) as rig:
        stopped = rig.run(at_the_first_point(stop), frequencies=["50 MHz", "60 MHz"], **QUICK)
        ran = rig.resume(stopped.folder)
        assert api.verify(ran.folder).differences == []
    assert (stopped.result["status"], ran.exit_code, len(ran.points)) == ("aborted", 0, 2)


@pytest.mark.parametrize(
    ("analyzer", "plan", "words"),
    [
        ("manual", {}, "a person cannot read those from a screen"),
        (None, {}, "since envelope reads its I/Q records"),
        ("rs-fsv", {"averages": 2048}, "at most 1024 line cycles"),
        ("rs-fsv", {"method": ["envelope", "one-db-delta"]}, "there is no oscilloscope"),
    ],
)
def test_a_bench_that_cannot_run_the_plan_is_refused(analyzer, plan, words):
    with AnalyzerRig({}, {"spectrum_analyzer": analyzer}) as rig:
        file = rig.write("plan.yaml", plan_text(**{"method": "envelope", **plan}))
        assert words in "".join(api.validate(file, rig.bench))


def test_a_driver_from_before_iq_records_is_refused_before_any_power(monkeypatch, capsys):
    monkeypatch.delattr(ScpiAnalyzer, "record_iq")
    with AnalyzerRig() as rig:
        assert "needs I/Q records" in rig.run().reason
        assert main(["check", str(rig.bench)]) == 0
    assert rig.world.abuse.switch_ons == []
    assert "gives no I/Q records" in " ".join(capsys.readouterr().out.split())
