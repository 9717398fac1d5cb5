"""However a run is stopped, the outputs go off and the points stay."""

import errno
import json
import os
import signal
import sys

import pytest

from humbench import api
from humbench.record.journal import JournalWriter
from support.commands import frequencies, humbench, start, stored_result
from support.rig import Rig

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
LONG = {
    "frequencies": frequencies(40),
    "temperatures": ["30 C"],
    "soak": "10 s",
    "acquisition": "fast",
}
BY_HAND = dict.fromkeys(("supply", "load", "power_analyzer", "attenuator"), "manual")


def assert_aborted_safely(rig, shown=1):
    assert rig.left_on == []
    result = stored_result(rig)
    assert (result["status"], result["verdict"]) == ("aborted", "inconclusive")
    assert len(result["points"]) >= shown
    assert api.verify(rig.folder / "run").differences == []


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGTSTP"])
def test_a_signal(name):
    number = getattr(signal, name)
    with Rig() as rig, start(rig, **LONG) as run:
        run.until("point")
        assert rig.left_on == ["load", "supply", "generator", "chamber"]
        run.send_signal(number)
        code, errors = run.finish()
        assert (code, "Traceback" in errors) == (128 + number, False)
        assert_aborted_safely(rig, len(run.named("point")))


@posix_only
def test_more_signals_cannot_interrupt_the_shutdown():
    with Rig() as rig, start(rig, **LONG) as run:
        run.until("point")
        exchange = rig.lab.exchange

        def interrupt_each_command(role, line):
            run.send_signal(signal.SIGINT)
            return exchange(role, line)

        rig.lab.exchange = interrupt_each_command
        assert run.finish()[0] == 130
        assert_aborted_safely(rig)


def test_a_closed_pipe():
    with Rig() as rig, start(rig, **LONG) as run:
        run.until("point")
        run.stdout.close()
        code, errors = run.finish()
        assert (code, "Traceback" in errors) == (141, False)
        assert_aborted_safely(rig)


def test_the_end_of_input_switches_off_what_it_can_and_names_the_rest():
    with Rig({}, {"supply": "manual"}, operator="person") as rig, start(rig) as run:
        for event in run:
            if event["event"] == "prompt" and event.get("value") is True:
                run.answer("ok")
                run.until("calibration")
                break
            if event["event"] == "prompt":
                run.answer("ok")
        run.stdin.close()
        code, errors = run.finish()
        assert (code, rig.left_on) == (3, ["supply"])
        assert "Switch the AC supply OFF" in errors
        last = run.named("prompt")[-1]
        assert (last["role"], last["quantity"], last["value"]) == ("supply", "output", False)


@pytest.mark.parametrize("frees_up", [True, False])
def test_a_full_disk(monkeypatch, frees_up):
    """Giving up the reserve makes room for the result, unless something else takes it."""
    append = JournalWriter.append

    def fill_the_disk(event):
        if event["event"] == "point":
            monkeypatch.setattr(JournalWriter, "append", refuse)

    def refuse(journal, record):
        if frees_up and not (rig.folder / "run1/.reserve").exists():
            return append(journal, record)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with Rig() as rig:
        ran = rig.run(fill_the_disk, frequencies=frequencies(2))
        assert (ran.exit_code, rig.left_on) == (3, [])
        assert "Free some space" in ran.named("stop")[0]["reason"]
        stored = json.loads((ran.folder / "result.json").read_bytes())
        assert (stored["status"], len(stored["points"])) == ("aborted", 1)
        monkeypatch.undo()
        assert len(rig.resume(ran.folder).points) == 2


def test_after_a_hard_kill_off_makes_the_bench_safe_and_no_lock_is_left():
    with Rig() as rig, start(rig, **LONG) as run:
        run.until("point")
        run.kill()
        run.wait()
        assert "supply" in rig.left_on
        assert stored_result(rig)["status"] == "aborted"
        off = humbench("off", rig.bench)
        assert (off.returncode, rig.left_on) == (0, [])
        assert rig.run().exit_code == 0


def test_a_run_begins_by_making_the_bench_safe():
    with Rig() as rig, start(rig, **LONG) as run:
        run.until("point")
        run.kill()
        run.wait()
        assert rig.run().exit_code == 0
        assert rig.world.abuse.live_recablings == 0


def test_off_says_what_it_could_not_confirm():
    with Rig(timeout="0.2 s") as rig:
        rig.lab.dead.add("load")
        off = humbench("off", rig.bench)
    assert off.returncode == 3
    assert "Switch the load bank OFF" in off.stderr


def test_a_second_run_sends_nothing():
    with Rig(operator="person") as rig, start(rig) as run:
        run.until("prompt")
        before = len(rig.lab.heard)
        second = humbench("run", rig.folder / "plan.yaml", "--bench", rig.bench, cwd=rig.folder)
        watch = ("OUTP?", ":NUMERIC:NORMAL:VALUE?")  # the first run's, during its prompt
        others = [line for _, line in list(rig.lab.heard)[before:] if not line.startswith(watch)]
        assert (second.returncode, others) == (3, [])
        assert "in use by another humbench run" in second.stderr
        assert not (rig.folder / "runs").exists()


def test_a_stations_software_answers_the_prompts():
    with Rig({"dut": {"hum": "-52 dB"}}, BY_HAND, operator="person") as rig, start(rig) as run:
        for event in run:
            if event["event"] == "prompt":
                assert event["text"]
                run.answer("ok" if event["action"] != "read" else f"{rig.world.amps:.2f} A")
        assert (run.finish()[0], rig.left_on, rig.world.abuse.live_recablings) == (0, [], 0)
        (shown,), (stored,) = run.named("point"), stored_result(rig)["points"]
        journal = (rig.folder / "run/journal.jsonl").read_text(encoding="utf-8")
    assert shown == {"event": "point", **stored, "simulated": True}
    assert stored["hum_db"] == pytest.approx(-52, abs=0.3)
    assert '"answer": "10.00 A"' in journal
    asked = [
        {k: v for k, v in event.items() if k not in ("text", "id")} for event in run.named("prompt")
    ]
    for expected in (
        {"action": "connect", "fixture": "jumper"},
        {"action": "connect", "fixture": "dut", "path": "in>out"},
        {"action": "set", "role": "supply", "quantity": "output", "value": True},
        {"action": "set", "role": "load", "quantity": "current", "value": 10.0, "unit": "A"},
        {"action": "read", "role": "power_analyzer", "quantity": "current", "unit": "A"},
    ):
        assert {"event": "prompt", **expected, "simulated": True} in asked


def test_the_operator_hears_why_before_being_asked_to_switch_off():
    def interrupt(event):
        if event["event"] == "floor":
            raise KeyboardInterrupt
        if event["event"] == "stop":
            live.extend(rig.left_on)

    live = []
    with Rig(instruments=BY_HAND) as rig:
        names = [event["event"] for event in rig.run(interrupt).events]
    assert names[names.index("stop") :] == ["stop", "prompt", "prompt", "safe_state", "end"]
    assert live == ["load", "supply"]  # what is programmable was off already
