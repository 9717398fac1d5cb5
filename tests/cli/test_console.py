"""What a person sees, in a pipe of 80 columns."""

import json

import pytest

from humbench.cli import COMMANDS, main
from support.commands import Process, humbench
from support.rig import DRIVERS, Rig, bench_text, plan_text


def run_on(folder, simulation, **plan_keys):
    (folder / "plan.yaml").write_text(plan_text(**plan_keys), encoding="utf-8")
    (folder / "bench.yaml").write_text(bench_text(simulation), encoding="utf-8")
    words = "run", "plan.yaml", "--bench", "bench.yaml", "--serial", "[red]../x"
    return humbench(*words, cwd=folder, env={"NO_COLOR": "1"})


def test_a_failing_dut(tmp_path):
    done = run_on(tmp_path, {"dut": {"hum": "-40 dB"}}, name="[bold]A[/]")
    assert done.returncode == 1
    for words in ("FAIL", "SIMULATED", "[bold]A[/]", "[red]../x", "Worst"):
        assert words in done.stdout
    assert "\x1b" not in done.stdout
    narrow = [line for line in done.stdout.splitlines() if "runs" not in line]
    assert max(map(len, narrow)) <= 80
    (folder,) = (tmp_path / "runs").iterdir()
    assert folder.name.endswith("-TAP-red-x-simulated")
    assert "SIMULATED" in (folder / "report.html").read_text(encoding="utf-8")


def test_an_aborted_run_gives_the_cause_and_the_way_on(tmp_path):
    done = run_on(tmp_path, {"ground_loop": "-60 dB"})
    assert done.returncode == 3
    assert "ground loop" in done.stdout + done.stderr
    assert "humbench resume runs" in done.stdout


def test_the_virtual_bench_is_never_a_silent_default(tmp_path):
    done = humbench("run", "plan.yaml", cwd=tmp_path)
    assert (done.returncode, "--bench" in done.stderr) == (2, True)


def test_sim_serves_a_bench_that_keeps_its_state(tmp_path):
    (tmp_path / "plan.yaml").write_text(plan_text(), encoding="utf-8")
    with Process("sim", "--out", tmp_path / "served.yaml") as served:
        resources = served.until("serving")["resources"]
        done = humbench("run", "plan.yaml", "--bench", "served.yaml", "--json", cwd=tmp_path)
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert all(event["simulated"] for event in events)
    used = {each["role"]: each["resource"] for each in events if each["event"] == "instrument"}
    assert used["generator"] == resources["generator"]


def test_check_chooses_drivers_by_identity_and_says_what_to_try():
    drivers = DRIVERS | {"generator": "rs-smb100a", "oscilloscope": "tektronix-mso"}
    with Rig(instruments=drivers) as rig:
        entries = {
            role: {"driver": "auto", "resource": rig.lab.resources[role], "timeout": "0.3 s"}
            for role in drivers
        }
        bench = rig.write("auto.yaml", bench_text(None, entries).replace("simulation: null", ""))
        good = humbench("check", bench)
        assert (good.returncode, rig.world.abuse.switch_ons) == (0, [])
        rig.lab.dead.add("voltmeter")
        bad = humbench("check", bench)
    for driver in drivers.values():
        assert driver in good.stdout
    assert bad.returncode == 3
    assert "Check" in bad.stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert f"humbench {command}" in capsys.readouterr().out.partition("example:")[2]


def test_completion_offers_commands_and_flags(tmp_path):
    def offered(line):
        out = tmp_path / "offered"
        shell = {"_ARGCOMPLETE": "1", "_ARGCOMPLETE_STDOUT_FILENAME": str(out)}
        humbench(env=shell | {"COMP_LINE": line, "COMP_POINT": str(len(line))})
        return out.read_text(encoding="utf-8").split()

    assert offered("humbench re") == ["resume", "report"]
    assert offered("humbench run --ser") == ["--serial"]
    assert "humbench" in humbench("completion", "bash").stdout
