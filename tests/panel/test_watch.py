"""What the pages make of a run's events."""

import pickle

import pytest

from humbench.panel import chart
from humbench.panel.folders import Folders
from humbench.panel.shelf import Shelf
from humbench.panel.station import Job, Station
from humbench.panel.watch import Watch
from humbench.panel.web import Web
from humbench.panel.wiring import picture
from humbench.plan.files import parse_plan, read_bench, read_plan
from support.panel import words_of
from support.rig import plan_text

PLAN = parse_plan(plan_text(frequencies=["10 MHz", "100 MHz", "1000 MHz"]).encode(), "plan.yaml")


def point(hz, db, **more):
    place = {"path": "in>out", "current_a": 10, "temperature_c": None, "supply_v": 90}
    judged = {"limit_db": -60, "margin_db": -60 - db, "verdict": "pass" if db < -60 else "fail"}
    measured = {"frequency_hz": hz, "method": "one-db-delta", "judged_db": db, "flags": []}
    return {"event": "point", **place, **measured, **judged, **more}


def unit_events(number):
    serial, folder = f"S{number:06}", f"{number:06}"
    tally = {"tested": number, "first_pass": number - 1, "retest": False, "reason": None}
    tally["worst"] = point(1e7, -70)
    return [
        {"event": "start", "dut": {"serial": serial}, "folder": folder, "points": 3, "done": 0},
        *(point(hz, -70) for hz in (1e7, 1e8, 1e9)),
        {"event": "warning", "text": f"Of {serial}"},
        {"event": "verdict", "serial": serial, "verdict": "pass", **tally},
        {"event": "unit", "serial": serial, "verdict": "pass", "folder": folder},
    ]


def watching(*events):
    watch = Watch(PLAN, read_bench("sim"))
    for event in events:
        watch.hear(event)
    return watch


@pytest.fixture
def shown(tmp_path):
    folders = Folders([], tmp_path)
    station = Station(folders, Shelf(folders), print)
    web = Web("token", folders, station)

    def parts(watch, **job):
        station.job = Job(tmp_path, watch, **job)
        return {name: words_of(it) for name, it in web.live(is_bench_page=True)["parts"].items()}

    return parts


def test_a_long_lot_takes_no_more_memory_and_one_failure_never_rounds_to_100(shown):
    watch, sizes = watching(), []
    for number in range(1, 3001):
        for event in unit_events(number):
            watch.hear(event)
        if number in (300, 3000):
            sizes.append(len(pickle.dumps(watch)))
    assert sizes[0] == sizes[1]
    assert "3000 tested 2999 passed first time 99.9 %" in shown(watch)["heading"]


def test_a_verdict_is_gone_once_the_next_serial_is_given(shown):
    assert "Pass S000001 Least margin +10.0 dB" in shown(watching(*unit_events(1)))["verdict"]
    watch = watching(*unit_events(1), {"event": "prompt", "id": 9, "action": "identify"})
    watch.answered()
    assert shown(watch)["verdict"] == ""


@pytest.mark.parametrize(("verdict", "begins"), [("inconclusive", "Stopped"), ("fail", "✗ Fail")])
def test_a_stopped_run_shows_no_verdict_but_a_failure(shown, verdict, begins):
    stop = {"event": "stop", "reason": "The load tripped."}
    end = {"event": "end", "status": "aborted", "verdict": verdict, "folder": "a"}
    words = shown(watching(point(1e7, -70), stop, end), is_running=False)["verdict"]
    assert words.startswith(begins)
    assert words.endswith("Stopped The load tripped.")


def test_power_is_said_to_be_off_only_while_cables_are_asked_for(shown):
    connect = {"event": "prompt", "id": 1, "action": "connect", "fixture": "dut", "text": "C"}
    assert shown(watching(connect))["power"].startswith("Power is off")
    for events in (
        [],
        [connect | {"automatic": True}],
        [connect, {"event": "stage", "text": "Measuring"}],
        [connect | {"action": "set"}],
        [connect | {"action": "explain"}],
    ):
        assert "BENCH LIVE Up to 90 V" in shown(watching(*events))["power"]


def test_the_chart_is_logarithmic_and_shows_the_worst_of_what_still_counts():
    watch = watching(
        *(point(1e7, -70), point(1e7, -80, method="other"), point(1e8, -50), point(1e9, -60.5)),
        point(1e9, -40, method="other"),
        {"event": "void", "reason": "A check failed.", "points": [point(1e9, 0, method="other")]},
    )
    layout = watch.chart.layout()
    (low, middle, high), y_of = layout.curves[0].line, {text: y for y, text in layout.y_ticks}
    assert middle.x == (low.x + high.x) / 2 == (chart.LEFT + chart.RIGHT) / 2
    assert (low.y, middle.y, middle.verdict) == (y_of["−70"], y_of["−50"], "fail")
    assert y_of["−60"] < high.y < y_of["−70"]
    assert {limit.y for limit in layout.limits} == {y_of["−60"]}


def test_an_event_that_cannot_be_shown_is_noted_and_stops_nothing():
    assert "cannot show" in watching({"event": "floor"}, {"event": "later"}).notes[0].text


@pytest.mark.parametrize(("name", "is_powered"), [("tap", True), ("drop-amplifier", False)])
def test_the_jumper_is_drawn_with_power_only_between_combiners(tmp_path, name, is_powered):
    plan = read_plan(Shelf(Folders([], tmp_path)).chosen("plan", name).path)
    diagram = picture(plan, read_bench("sim"), {"fixture": "jumper"}, None).diagram
    words = {label.text for label in diagram.labels}
    assert "Jumper" in words
    assert ["Supply" in words, "Combiner" in words] == [is_powered] * 2
    assert any(wire[2] for wire in diagram.wires) == is_powered
