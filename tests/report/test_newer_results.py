"""What a lot, adaptive points, the measured chain and the analyzer add to a report."""

import csv
from xml.etree import ElementTree

import numpy as np
import pytest

from humbench import api
from humbench.report.charts import boards
from humbench.report.charts.drawing import render
from humbench.report.charts.plots import Curve, LimitLine, PointPlot, SweepPlot, TracePlot
from humbench.report.content.clauses import reworded, step_in_words
from humbench.report.content.rows import read_rows
from humbench.report.content.view import run_document
from humbench.report.formats.junit import write_junit
from humbench.report.formats.point_table import write_csv
from humbench.report.issuing.details import read_details
from support.made_runs import make_run
from support.report_text import changed, text_of

LEAST = {"lab": "L", "lab_address": "A", "authorised_by": "B", "number": "N-1"}
CHAIN = {
    "path": "in>out",
    "frequency_hz": 50e6,
    "measured_at": "2030-01-01T10:00:00Z",
    "readings": {"levels_dbm": [0, -1], "rates_hz": [30, 300]},
    "tone_error_db": -0.04,
    "curve": {"voltage_v": 0.6887, "carrier_v": 0.9123, "curvature": 0.021, "doubt_db": 0.05}
    | {"misfit_db": 0.01, "attenuator_error_db": None}
    | {"seams": [{"level_dbm": -5.2, "jump_db": 0.11}]},
    "response": {"corner_hz": 2950.2, "order": 2, "shape": "butterworth", "corner_doubt": 0.012}
    | {"couplings_hz": [10.0, 2.1], "coupling_doubt_hz": 0.3, "misfit_db": 0.02},
}


def with_points(run, **keys):
    return changed(run, points=[{**it, **keys} for it in run.result["points"]])


def test_a_unit_stopped_at_its_first_failure_is_a_plain_fail(tmp_path):
    stop = {"stop": "Stopped at the first failure.", "exit_code": 1, "stop_after": 1}
    run = api.open_run(make_run(tmp_path / "run", lambda _: -50, lot="L7", **stop))
    document = run_document(run)
    assert (document.headline.words, document.marks) == ("FAIL", [])
    assert "1 failed, 13 not measured" in document.headline.lines[1]
    assert "ended at the first failure" in document.headline.lines[-1]
    write_junit(run, tmp_path / "a.xml")
    counts = ElementTree.parse(tmp_path / "a.xml").getroot().attrib
    assert [counts[key] for key in ("failures", "errors", "skipped")] == ["1", "0", "1"]
    tripped = {**run.result["sessions"][0], "stop": {"reason": "A trip.", "exit_code": 3}}
    assert run_document(changed(run, sessions=[tripped])).stamp == "ABORTED"


def test_the_measured_chain_is_shown_and_so_is_a_fit_that_failed(failing):
    run = api.open_run(failing)
    text = text_of(run_document(changed(run, chains=[CHAIN])))
    for words in (
        *("912.3 mV ± 0.05 dB; curvature 0.021", "jump of +0.11 dB near -5 dBm"),
        *("2950 Hz ± 1.2 %, Butterworth of order 2", "12.1 ± 0.3 Hz together", "-0.04 dB from"),
    ):
        assert words in text
    text = text_of(run_document(changed(run, chains=[CHAIN | {"curve": None, "response": None}])))
    assert "No smooth curve" in text
    assert "It could not be measured" in text


def test_cycles_phase_pickup_and_spikes_are_shown_only_where_there_are_some(failing, tmp_path):
    run = api.open_run(failing)
    assert "± (dB) Floor (dB)" in text_of(run_document(run))
    readings = {"vb_v": 0.7, "carried_step_doubt_db": 0.2}
    readings |= {"phase_modulation_db": -80.0, "phase_modulation_deg": 0.0057}
    more = {"cycles": 4, "stop_reason": "certain", "pickup_db": -91.0, "traces": {}}
    more |= {"above_1khz": {"level_db": -75.0, "adds_db": 1.4}, "flags": ["above_1khz", "bursts"]}
    run = with_points(run, readings=readings, **more)
    text = text_of(run_document(run))
    for words in (
        *("Phase (dB) Pickup (dB) Cycles", " -80.0 -91.0 4 -90.0 ", "Vb 700 mV (carried over)"),
        *("4 line cycles: enough to be certain", "-80.0 dB (0.0057° peak to peak)"),
        *("above 1 kHz is -75.0 dB by itself, and adds 1.4 dB", "bursts of interference"),
    ):
        assert words in text
    write_csv(run, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1][-3:] == ["4", "certain", "1.4"]
    noisy = run_document(with_points(run, stop_reason="noise"))
    assert "Too noisy to stand by a pass: 14 points." in noisy.headline.lines


def test_a_pass_on_a_retest_is_in_the_headline_of_an_issued_report(failing):
    run = changed(api.open_run(failing), findings=[{"code": "passed_on_retest"}])
    headline = run_document(run, details=read_details([LEAST], run)).headline
    assert "1 point passed only on the operator's retest." in headline.lines


def test_a_floor_that_the_operator_corrected_does_not_count(failing):
    run = api.open_run(failing)
    floors = [{**run.result["floors"][0], "judged_db": -50.0}, *run.result["floors"]]
    assert "TOO HIGH" in text_of(run_document(changed(run, floors=floors)))
    run = changed(run, floors=floors, findings=[{"code": "corrected"}])
    assert "TOO HIGH" not in text_of(run_document(run))


def test_an_issued_report_names_no_drivers_folder_and_no_login_in_a_lots_name(failing):
    run = api.open_run(failing)
    files = {"/home/kim/drivers/dmm.yaml": "sha256:1", r"C:\Users\kim\psu.yaml": "sha256:2"}
    run = changed(
        run,
        sessions=[{**run.result["sessions"][0], "versions": files}],
        lot={"id": "Lee on lab-pc", "unit": 1, "retest": False},
    )
    text = text_of(run_document(run, details=read_details([LEAST], run)))
    assert "Software dmm.yaml sha256:1, psu.yaml sha256:2" in text
    assert "Lot [name] on [name], unit 1" in text


@pytest.mark.parametrize(
    ("recorded", "shown"),
    [
        ("8.7: the floor is high.", "Clause 8.7: the floor is high."),
        ("9, 10: another method.", "Clauses 9, 10: another method."),
        ("It was interrupted (8.6: no tone)", "It was interrupted (Clause 8.6: no tone)"),
        ("It fell since 8.6. Check it.", "It fell since the calibration. Check it."),
        ("Add gain (8.4.4), or not.", "Add gain (clause 8.4.4), or not."),
        ("Hum at 8.5 A, at 8.6 MHz, at 8.65 V (8.5 dB)", None),
    ],
)
def test_no_clause_goes_by_its_bare_number(recorded, shown):
    assert reworded(recorded) == (shown or recorded)


def test_a_step_that_was_done_again_is_named_in_words():
    assert [*map(step_in_words, ("8.7 at 5 MHz", "9.9", "the check"))] == [
        *("measuring the floor at 5 MHz", "the step of clause 9.9", "the check")
    ]


def test_a_chart_keeps_nothing_of_the_one_before(failing):
    rows, x = read_rows(api.open_run(failing).result), np.arange(50.0)
    spot = LimitLine("Limit", [(4e6, 5e7, -40), (5e7, 5e7, -45), (5e7, 1e9, -40)])
    before = [
        SweepPlot((4e6, 1e9), [Curve("a", rows[:7], 0)], [spot]),
        PointPlot(TracePlot("s", "V", x, {"a": x * 99, "b": x}), 60, [None] * 16),
    ]
    after = [
        SweepPlot((1e6, 1e8), [Curve("b", rows[:2], 1)], []),
        PointPlot(TracePlot("Hz", "dB", x / 7, {"c": -x}), 50, [-70, -80]),
    ]
    boards._board.cache_clear()
    fresh = [render(plot, "", "svg") for plot in after]
    assert b"Limit at one frequency" in b"".join(render(it, "MARK", "svg") for it in before)
    assert [render(plot, "", "svg") for plot in after] == fresh
