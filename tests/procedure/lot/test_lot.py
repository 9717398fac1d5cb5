import io
import json
import shutil
import signal
import threading

import jsonschema
import pytest
from rich.console import Console

from humbench import api
from humbench.cli import main
from humbench.cli.console.lot import show_lot
from humbench_sim.faults import Fault
from support.commands import Process, frequencies, humbench
from support.keys import write_keys
from support.lots import LINE, QUICK, lot_on
from support.rig import Rig, plan_text


@pytest.fixture
def rig():
    with Rig(LINE) as rig:
        yield rig
        assert (rig.left_on, rig.world.abuse.live_recablings) == ([], 0)


def at_the_start_of(serial, action):
    def hear(event):
        if event["event"] == "start" and event["dut"]["serial"] == serial:
            action()

    return hear


def test_units_share_one_calibration_and_each_verifies_alone(rig, tmp_path):
    lot = lot_on(rig, ["A1", "A2", "../A3"], {"A2": -50}, frequencies=frequencies(2))
    assert lot.verdicts == [("A1", "pass"), ("A2", "fail"), ("../A3", "pass")]
    assert (lot.outcome.exit_code, len(lot.named("calibration"))) == (1, 1)
    asked = [(it["action"], it["fixture"], it.get("path")) for it in lot.named("prompt")]
    assert asked[1:] == [("connect", "jumper", None), *[("identify", "dut", "in>out")] * 4]
    assert [(it["tested"], it["first_pass"]) for it in lot.named("verdict")][-1] == (3, 2)
    folders = sorted((rig.folder / "lot").iterdir())
    assert [it.name for it in folders] == ["0001-A1", "0002-A2", "0003-A3"]
    assert [it["folder"] for it in lot.named("unit")] == list(map(str, folders))
    assert lot.events[-1]["event"] == "end"

    alone = shutil.copytree(folders[1], tmp_path / "alone")
    assert api.verify(alone, digest=lot.named("unit")[1]["digest"]).differences == []
    first, second, _ = lot.results
    schema = json.loads((alone / "result.schema.json").read_bytes())
    jsonschema.validate(json.loads((alone / "result.json").read_bytes()), schema)
    assert (second["calibrations"], second["floors"]) == (first["calibrations"], first["floors"])
    assert second["run_id"] != first["run_id"]
    assert second["lot"] == {"id": "lot", "unit": 2, "retest": False}
    assert "oscilloscope" in second["sessions"][0]["instruments"]
    assert [it["hum_db"] for it in second["points"]] == pytest.approx([-50, -50], abs=1)
    its_own = [it for it in second["checks"] if it["measured_at"] >= second["started"]]
    assert [it["when"] for it in its_own] == ["opening", "closing"]


def test_a_retest_is_marked_and_does_not_raise_the_first_pass_yield(rig):
    lot = lot_on(rig, ["A1", "a1", "yes"], {"A1": -50})
    assert lot.verdicts == [("A1", "fail"), ("a1", "pass")]
    assert "tested in this lot already (fail)" in lot.named("prompt")[4]["problem"]
    assert [it["lot"]["retest"] for it in lot.results] == [False, True]
    assert (lot.outcome.tested, lot.outcome.first_pass, lot.outcome.exit_code) == (1, 0, 1)


def test_a_lot_goes_on_in_its_folder(rig):
    lot_on(rig, ["A1"])
    later = lot_on(rig, ["A1", "A2"])
    assert [unit.folder.name for unit in later.outcome.units] == ["0002-A2"]
    assert (later.outcome.tested, later.outcome.first_pass, later.outcome.exit_code) == (2, 2, 0)


def test_the_summary_names_failures_from_before_a_stop(rig):
    lot_on(rig, ["Ab1", "A2"], {"Ab1": -50, "A2": -50})
    later = lot_on(rig, ["A2", "A2", "A3"], {"A3": -50})
    console = Console(file=io.StringIO())
    show_lot(console, later.outcome)
    assert "Failed: Ab1, A3\n" in console.file.getvalue()


@pytest.mark.parametrize(("hours", "keys"), [(8, {}), (1, {"calibration_lasts": "1 h"})])
def test_a_calibration_expires_while_a_prompt_waits(rig, hours, keys):
    def lines():
        rig.virtual.clock.sleep(hours * 3600 - 60)
        yield "A1"
        rig.virtual.clock.sleep(60)
        yield "A2"

    lot = lot_on(rig, lines(), **keys)
    order = [it["event"] for it in lot.events if it["event"] in ("calibration", "verdict")]
    assert order == ["calibration", "verdict"] * 2
    (first,), (second,) = (it["calibrations"] for it in lot.results)
    assert second["measured_at"] > first["measured_at"]
    assert api.verify(lot.outcome.units[1].folder).differences == []


def test_a_failed_check_ends_the_calibration_and_passes_nothing(rig):
    slip = Fault("preamp_gain", factor=0.5)

    def hear(event):
        if event["event"] == "point" and not slip.duration:
            slip.duration = 1000
            rig.lab.faults.pending.append(slip)
        if event["event"] == "verdict":
            rig.lab.faults.mend("preamp_gain")

    lot = lot_on(rig, ["A1", "A1"], on_event=hear)
    assert lot.verdicts == [("A1", "inconclusive"), ("A1", "pass")]
    assert (len(lot.named("calibration")), lot.outcome.exit_code) == (2, 4)
    assert "gain" in lot.named("verdict")[0]["reason"]
    assert (lot.outcome.tested, lot.outcome.first_pass) == (1, 1)


def test_a_dead_unit_ends_only_itself(rig, monkeypatch):
    def hear(event):
        if event["event"] == "start":
            monkeypatch.undo()
            if event["dut"]["serial"] == "DEAD":
                monkeypatch.setattr(rig.world.dut, "gain_db", lambda *_, **__: -120.0)

    lot = lot_on(rig, ["DEAD", "A2"], on_event=hear)
    assert lot.verdicts == [("DEAD", "inconclusive"), ("A2", "pass")]


def test_a_trip_ends_the_lot_and_the_unit_can_be_resumed(rig):
    def short():
        rig.lab.faults.pending.append(Fault("short_circuit", at=rig.lab.clock.now() + 2))

    lot = lot_on(rig, ["A1", "A2", "A3"], on_event=at_the_start_of("A2", short))
    assert lot.verdicts == [("A1", "pass"), ("A2", "inconclusive")]
    assert (lot.outcome.exit_code, len(lot.named("unit")), rig.left_on) == (3, 2, [])
    rig.lab.faults.mend("short_circuit")
    resumed = rig.resume(lot.outcome.units[1].folder)
    assert (resumed.result["verdict"], resumed.result["lot"]["unit"]) == ("pass", 2)
    assert api.verify(resumed.folder).differences == []


def test_what_a_stopped_calibration_read_is_kept(rig):
    rig.lab.faults.pending.append(Fault("preamp_gain", factor=0.5))
    lot = lot_on(rig, ["A1"])
    assert (lot.verdicts, lot.named("unit"), lot.outcome.exit_code) == ([], [], 3)
    result = api.open_run(rig.folder / "lot/0001-calibration").result
    assert result["calibrations"][0]["tone_error_db"] == pytest.approx(-6, abs=0.7)


def test_a_unit_can_stop_at_its_first_failure(rig):
    flags = {"stop_at_failure": True}
    lot = lot_on(rig, ["A1", "A2"], {"A1": -50}, flags=flags, frequencies=frequencies(3))
    bad, good = lot.results
    assert (bad["verdict"], len(bad["points"]), len(good["points"])) == ("fail", 1, 3)
    assert "unchecked" not in bad["points"][0]["flags"]
    assert (lot.outcome.exit_code, len(lot.named("calibration"))) == (1, 1)


def test_a_slow_or_failing_report_keeps_no_unit_waiting(rig):
    all_measured = threading.Event()

    def write_report(run, path):
        assert all_measured.wait(60)
        raise OSError("no fonts")

    def lines():
        yield from ("A1", "A2")
        all_measured.set()

    lot = lot_on(rig, lines(), session={"write_report": write_report})
    order = [it["event"] for it in lot.events if it["event"] in ("verdict", "unit")]
    assert order == ["verdict", "verdict", "unit", "unit"]
    assert sum("no fonts" in it["text"] for it in lot.named("warning")) == 2


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_a_stop_or_a_kill_loses_no_finished_unit(ending, tmp_path):
    if not hasattr(signal, "SIGKILL"):
        pytest.skip("it needs POSIX signals")
    write_keys(tmp_path, "lab")
    key, public = tmp_path / "lab.pem", tmp_path / "lab.pub"
    with Rig(LINE) as rig:
        plan, out = rig.write("plan.yaml", plan_text(**QUICK)), tmp_path / "lot"
        db = tmp_path / "index.db"
        flags = ["--bench", rig.bench, "--out", out, "--sign", key, "--db", db]
        with Process("lot", plan, *flags) as lot:
            for serial in ("A1", "A2"):
                prompt = next(it for it in lot if it.get("action") == "identify")
                lot.answer(f"ok {prompt['id']} {serial}")
            lot.until("start")
            lot.send_signal(getattr(signal, ending))
            code, _ = lot.finish()
        assert api.open_run(out / "0001-A1").result["verdict"] == "pass"
        if ending == "SIGKILL":
            assert rig.resume(out / "0001-A1").exit_code == 0
            return
        assert (code, rig.left_on) == (143, [])
    assert api.verify(out / "0001-A1", key=public).differences == []
    assert lot.named("unit")[0]["digest"] in (out / "0001-A1/report.html").read_text("utf-8")
    assert [it["serial"] for it in api.find(lot="lot", verdict="pass", db=db)] == ["A1"]


def test_a_list_of_serials_on_standard_input(tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text(plan_text(**QUICK), encoding="utf-8")
    done = humbench("lot", plan, "--bench", "sim", cwd=tmp_path, input="A1\r\n")
    assert (done.returncode, done.stderr) == (0, "")
    assert "A1: PASS (SIMULATED)   First-pass yield: 1 of 1 (100 %)" in done.stdout
    assert len(list(tmp_path.glob("runs/*-TAP-lot-simulated/0001-A1/manifest.json"))) == 1


def test_a_folder_that_cannot_hold_a_lot(tmp_path, capsys):
    plan = tmp_path / "plan.yaml"
    plan.write_text(plan_text(), encoding="utf-8")
    (tmp_path / "journal.jsonl").touch()
    for out, words in ((tmp_path, "holds one run"), (plan, "cannot write the lot")):
        assert main(["lot", str(plan), "--bench", "sim", "--out", str(out)]) == 2
        assert words in capsys.readouterr().err


def test_from_python(tmp_path):
    plan, serials = tmp_path / "plan.yaml", iter(["A1", "done"])
    plan.write_text(plan_text(**QUICK), encoding="utf-8")
    outcome = api.lot(plan, "sim", out=tmp_path / "lot", answer=lambda prompt: next(serials))
    assert [(unit.serial, unit.verdict) for unit in outcome.units] == [("A1", "pass")]
    assert "lot, unit 1" in (outcome.units[0].folder / "report.html").read_text("utf-8")
