"""The bench under the panel: prompts, a person's instruments, and a child that fails."""

import contextlib
import os
import re
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from humbench import api
from humbench.panel import station as stations
from humbench.panel.folders import Folders
from humbench.panel.shelf import Shelf
from humbench.panel.station import Conflict, Job, Station
from humbench.panel.watch import Watch
from humbench.plan.files import read_both
from support.lots import QUICK
from support.panel import Panel, hidden_fields, until, words_of
from support.rig import Rig, plan_text

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@contextlib.contextmanager
def under_power(rig):
    """A station whose run is warming its unit up."""
    plan = rig.write("plan.yaml", plan_text(warm_up="30 min", **QUICK))
    folders = Folders([rig.folder], rig.folder / "runs")
    station = Station(folders, Shelf(folders), lambda folder: None)
    job = Job(rig.bench, Watch(*read_both(plan, rig.bench)))
    station.start(job, ["run", str(plan)], {"bench": rig.bench, "out": folders.runs / "a"})
    process = station._child._process
    try:
        until(lambda: "to go" in job.watch.detail)
        assert (station.power, "supply" in rig.left_on) == ("live", True)
        yield station, process
    finally:
        process.kill()
        station.close()


@posix_only
def test_a_run_that_ignores_stop_is_killed_and_the_bench_switched_off(monkeypatch):
    monkeypatch.setattr(stations, "_KILL_AFTER_S", 0.2)
    with Rig({"clock": "real"}) as rig, under_power(rig) as (station, process):
        os.kill(process.pid, signal.SIGSTOP)
        station.stop()
        assert station.power == "stopping"
        until(lambda: station.power == "danger")
        with pytest.raises(Conflict):
            station.start(station.job, ["demo"], {})
        until(lambda: not station.is_busy)
        assert (rig.left_on, station.power) == ([], "safe")
        assert "ended unexpectedly" in station.job.errors


def test_the_panels_end_of_the_pipe_closing_is_a_stop_though_nothing_is_being_asked():
    with Rig({"clock": "real"}) as rig, under_power(rig) as (station, process):
        process.stdin.close()
        until(lambda: not station.is_busy)
        assert (rig.left_on, station.job.watch.end["status"]) == ([], "aborted")


def obey(panel, prompt):
    """As a person would, with the readings that the virtual bench shows."""
    shown = re.findall(r"The virtual one shows (\S+)", words_of(prompt))
    names = re.findall(r'name="(reading\d+|answer)"', prompt)
    assert panel.answer(prompt, **dict(zip(names, shown, strict=True))).status == 204


@posix_only
def test_a_bench_that_is_worked_by_hand():
    by_hand = dict.fromkeys(("supply", "load", "power_analyzer"), "manual")
    with Rig({}, by_hand, operator="person") as rig, contextlib.ExitStack() as stack:
        rig.write("plan.yaml", plan_text(**QUICK))
        panel = stack.enter_context(Panel(rig.folder, "."))
        start = {"plan": "1/plan.yaml", "bench": "1/bench.yaml", "serial": "S1"}
        assert [panel.post("/start", **start).status for _ in range(2)] == [303, 409]

        # Eight tabs answer at once, and one gets through. No answer passes to the next prompt.
        first = panel.prompt()
        assert hidden_fields(first).items() <= hidden_fields(panel.get("/").text).items()
        assert panel.answer(first, answer="ok\nok").status == 400
        assert panel.post("/answer", **hidden_fields(first) | {"job": "earlier"}).status == 409
        with ThreadPoolExecutor(8) as tabs:
            statuses = sorted(tabs.map(lambda _: panel.answer(first).status, range(8)))
        assert statuses == [204] + [409] * 7
        second = panel.prompt()
        assert (panel.answer(first).status, panel.prompt()) == (409, second)

        while "The virtual one shows" not in (prompt := panel.prompt()):
            assert ("Connect" in prompt) == (panel.live()["power"] == "off")
            obey(panel, prompt)
        assert "supply" in rig.left_on

        # Nobody answers the request to switch off, so the danger box stays until someone has.
        assert panel.post("/stop").status == 204
        assert "urgent" in panel.prompt()
        panel.wait_for_the_end()
        assert "Switch the AC supply OFF by hand" in words_of(panel.get("/trends").text)
        assert panel.post("/start", **start).status == 409
        assert panel.post("/switched-off", danger="another").status == 409
        assert panel.post("/switched-off", **hidden_fields(panel.part("danger"))).status == 204

        assert panel.post("/resume", **hidden_fields(panel.part("heading"))).status == 303
        requests, seen = ["retest", "pause"], []
        while prompt := panel.prompt():
            seen.append(prompt)
            if "Reason, for the record" in prompt:
                assert panel.answer(prompt, answer="A cable was knocked").status == 204
            elif requests and "Retest point" in (controls := panel.part("controls")):
                fields = hidden_fields(controls) | {"word": requests.pop(0)}
                assert [panel.post("/request", **fields).status for _ in range(2)] == [204, 409]
            else:
                obey(panel, prompt)
        assert all(words in "".join(seen) for words in ("Paused", 'class="steps"'))
        assert ("Pass" in panel.part("verdict"), panel.live()["power"]) == (True, "safe")
        (run,) = rig.folder.glob("runs/2*")
        result = api.open_run(run).result
        assert (result["status"], rig.left_on) == ("complete", [])
        assert "A cable was knocked" in [it.get("reason") for it in result["superseded"]]
