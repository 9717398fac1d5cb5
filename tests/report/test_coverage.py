"""A report says what was measured and what stands, whatever the plan and its methods."""

import csv
from xml.etree import ElementTree

import openpyxl
import pytest

from humbench import api
from humbench.report.charts.drawing import render
from humbench.report.charts.plots import Curve, SweepPlot
from humbench.report.content.document import Figure, Table
from humbench.report.content.rows import read_rows
from humbench.report.content.view import run_document
from humbench.report.formats.junit import write_junit
from humbench.report.formats.pdf import write_pdf
from humbench.report.formats.point_table import write_csv
from humbench.report.formats.xlsx import write_xlsx
from humbench.report.issuing.details import read_details
from support.made_runs import make_run
from support.plan_files import PLAN, edited
from support.report_text import changed, text_of

START = PLAN[: PLAN.index("currents:")]
TAPS = edited(
    START,
    *("tap1: rf", "tap1: rf, tap2: rf"),
    *("to: out}\nmethod", "to: out}\n  - {from: in, to: tap1}\n  - {from: in, to: tap2}\nmethod"),
) + (
    "currents: [10 A]\ntemperatures: [60 C, -40 C]\nfrequencies: [5 MHz, 905 MHz]\n"
    "limits: [{max: -60 dB, band: 5-1794 MHz}]\n"
)


def _tap_hum(point):
    """Heat adds 2 dB. Only tap2 fails, hot at 905 MHz."""
    level_db = {"in>out": -72, "in>tap1": -66, "in>tap2": -68}[point.path]
    level_db += 7 * (point.path == "in>tap2" and point.frequency_hz == 905e6)
    return level_db + 2 * (point.temperature_c == 60)


@pytest.fixture(scope="module")
def taps(tmp_path_factory):
    return api.open_run(make_run(tmp_path_factory.mktemp("runs") / "taps", _tap_hum, plan=TAPS))


def blocks(document, title, kind):
    (section,) = (it for it in document.sections if it.title.startswith(title))
    return [block for block in section.blocks if isinstance(block, kind)]


def columns(table, *titles):
    return [tuple(row[table.titles.index(title)] for title in titles) for row in table.rows]


def levels(figure):
    return {it.label: [round(row.judged_db) for row in it.rows] for it in figure.picture.curves}


def test_it_names_the_frequencies_measured_and_not_the_limits_band(taps):
    text = text_of(run_document(taps))
    assert "at 5 and 905 MHz" in text
    assert "in>out 5, 905 10 -40, 60" in text
    assert text.split().count("1794") == 1
    assert "not measured on in>out, in>tap1 and in>tap2: 1794 MHz" in text


def test_a_pass_says_what_it_did_not_judge(tmp_path):
    plan = START + "currents: [10 A]\nfrequencies: [5 MHz, 1002 MHz]\n"
    plan += "limits: [{max: -60 dB, band: 5 MHz}]"
    run = make_run(tmp_path / "run", lambda it: -50 if it.frequency_hz > 5e6 else -70, plan=plan)
    document = run_document(api.open_run(run))
    assert document.headline.words == "PASS"
    assert "1 passed, 1 not judged" in document.headline.lines[1]
    assert "the hum reaches -50.0 dB (in>out, 1002 MHz, 10 A)" in document.headline.lines[2]
    (table,) = blocks(document, "Worst case", Table)
    assert columns(table, "Frequencies (MHz)", "Verdict") == [("5", "pass"), ("1002", "not judged")]
    assert "Worst at" not in table.titles  # each row has one frequency


def test_charts_compare_ports_and_temperatures(taps):
    ports, through, tapped = blocks(run_document(taps), "Ports and conditions", Figure)
    assert levels(ports) == {"in>out": [-70, -70], "in>tap1": [-64, -64], "in>tap2": [-66, -59]}
    assert levels(through) == {"-40 °C": [-72, -72], "60 °C": [-70, -70]}
    assert levels(tapped) == {"-40 °C": [-66, -61], "60 °C": [-64, -59]}
    assert [step[2] for step in ports.picture.limits[0].steps] == [-60]


def test_numbered_ports_or_chosen_ones_share_a_worst_case(taps):
    titles = "Ports", "Worst hum (dB)", "Verdict", "Worst at", "Points"
    table, _ = blocks(run_document(taps), "Worst case", Table)
    assert columns(table, *titles) == [("in>tap*", "-59.0", "fail", "in>tap2, 905 MHz, 60 °C", "8")]
    details = read_details([{"port_groups": {"Main": ["in > out", "*1"]}}], taps)
    table, _ = blocks(run_document(taps, details=details), "Worst case", Table)
    assert columns(table, *titles) == [("Main", "-64.0", "pass", "in>tap1, 5 MHz, 60 °C", "8")]
    assert details.issue is None


def test_the_workbooks_data_sheet_has_human_headings_and_numbers(taps, tmp_path):
    book = openpyxl.load_workbook(api.report(taps.folder, tmp_path, "xlsx"))
    assert not any("_" in title for title in next(book["Data sheet"].values))
    group = dict(zip(*book["Port groups"].values, strict=True))
    assert (group["Frequencies measured (MHz)"], group["Worst at (MHz)"]) == ("5, 905", 905)
    assert group["Margin (dB)"] == pytest.approx(-1, abs=0.02)


def test_each_supply_temperature_and_path_has_its_own_limits_and_rows(tmp_path):
    plan = edited(
        TAPS[: TAPS.index("limits:")],
        *("voltage: 90 V", "voltage: [60 V, 90 V]"),
        *("to: tap1}", "to: tap1, temperatures: [], power: {from: in}}"),
    )
    plan += "limits: [{max: -50 dB}, {max: -55 dB, temperature: 60 C, band: above 100 MHz},\n"
    plan += "  {max: -59 dB, voltage: 60 V, band: up to 10 MHz}]"
    folder = make_run(tmp_path / "run", lambda it: -70 + it.supply_v / 10, plan=plan)
    document = run_document(api.open_run(folder))
    limits = {
        it.caption: [step[2] for step in it.picture.limits[0].steps]
        for it in blocks(document, "Hum against", Figure)
    }
    assert limits["Hum on in>out, 60 °C, 60 V, at 10 A"] == [-59, -50, -55]
    assert limits["Hum on in>tap1, 90 V"] == [-50, -50, -50]
    compared = {it.caption: levels(it) for it in blocks(document, "Ports and conditions", Figure)}
    (supplies,) = (it for name, it in compared.items() if "voltages compared on in>out" in name)
    assert supplies == {"60 V": [-64, -64], "90 V": [-61, -61]}
    found = columns(blocks(document, "Worst case", Table)[0], "Ports", "Supply (V)", "°C")
    assert ("in>tap* (1 of 2)", "90", "ambient") in found
    assert ", 60 V, 1 dB delta" in document.headline.lines[0]


@pytest.fixture
def withdrawn(failing):
    """Point 1 is void, with a figure that would be the worst. Point 2 is a retest."""
    run = api.open_run(failing)
    first, second, *rest = run.result["points"]
    void = {"judged_db": -33.3, "hum_db": -33.3, "margin_db": -26.7, "flags": ["void"]}
    points = [{**first, **void, "verdict": "inconclusive", "reason": "Line lost."}, second, *rest]
    earlier = [
        {**second, **void, "reason": "The gain had moved."},
        {**second, **void, "judged_db": -44.4, "cause": "retest", "reason": "A typing slip."},
    ]
    lot = {"id": "L7", "unit": 3, "retest": True}
    return changed(run, points=points, superseded=earlier, worst_point=0, lot=lot)


def test_a_void_figure_is_never_shown_ranked_or_drawn(withdrawn, tmp_path):
    document = run_document(withdrawn)
    (chart,) = blocks(document, "Hum against", Figure)
    assert [len(each) for each in levels(chart).values()] == [6, 7]
    assert document.headline.figures[0] == ("Worst margin", "-3.0 dB")
    text = text_of(document)
    assert "12 passed, 1 failed, 1 void" in text
    for write in (write_csv, write_junit):
        write(withdrawn, tmp_path / "a")
        text += (tmp_path / "a").read_text(encoding="utf-8")
    assert "-33.3" not in text
    assert "-26.7" not in text
    curve = Curve("a", read_rows(withdrawn.result)[:3], 0)
    assert "−40" not in render(SweepPlot((4e6, 1e9), [curve], []), "", "svg").decode()


def test_a_retest_is_shown_with_its_reasons_in_every_format(withdrawn, tmp_path):
    document = run_document(withdrawn)
    (table,) = blocks(document, "Retests", Table)
    assert columns(table, "No.", "Why", "Earlier hum (dB)", "Hum now (dB)") == [
        ("2", "The gain had moved.", "void", "-70.0"),
        ("2", "A typing slip.", "-44.4", "-70.0"),
        ("1", "Line lost.", "void", "none"),
    ]
    for words in ("1 point was measured again", "This is a retest", "Lot L7, unit 3"):
        assert words in text_of(document)
    write_xlsx(withdrawn, tmp_path / "a.xlsx")
    assert "A typing slip. -44.4" in text_of(tmp_path / "a.xlsx")
    write_csv(withdrawn, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        reasons = [row["retest_reason"] for row in csv.DictReader(file)]
    assert reasons[:3] == ["", "The gain had moved.; A typing slip.", ""]
    write_junit(withdrawn, tmp_path / "a.xml")
    assert "again: A typing slip" in ElementTree.parse(tmp_path / "a.xml").findtext(".//system-out")


def test_a_long_reason_is_given_once(failing):
    run, reason = api.open_run(failing), "The gain had moved. " * 9 + "Look at it."
    points = [{**it, "flags": ["void"], "reason": reason} for it in run.result["points"]]
    text = text_of(run_document(changed(run, points=points)))
    assert (text.count("Reason 1"), text.count(reason)) == (15, 1)


def test_a_failed_check_is_among_those_shown(failing):
    run = api.open_run(failing)
    held = {"when": "opening", "path": None, "frequency_hz": 5e6, "current_a": None, "failed": None}
    held |= {"tone_error_db": 0.3, "measured_at": "2030-01-01T10:00:00Z"}
    failed = {**held, "when": "closing", "path": "in>out", "tone_error_db": 0.0, "failed": "line"}
    repeats = [{**run.result["points"][0], "judged_db": -61.0, "earlier_db": -61.4, "agrees": True}]
    text = text_of(run_document(changed(run, checks=[failed, *[held] * 40], repeats=repeats)))
    assert "41 checks, of which 1 failed" in text
    assert "closing in>out 5 +0.00 FAILED: line 2030-01-01 10:00 opening jumper" in text
    assert "in>out, 5 MHz, 10 A -61.4 -61.0 +0.4" in text


def test_a_plug_ins_point_may_lack_what_ours_have_and_bring_its_own(failing, tmp_path):
    run = api.open_run(failing)
    bare = {"readings": {}, "traces": {"iq": {"file": "none"}}, "harmonics_db": None}
    bare |= {"budget_db": {}, "floor_db": None, "phase_modulation_db": -81.5, "pickup_db": -95.0}
    bare |= {"flags": [f"odd_{count}" for count in range(30)]}
    points = [{**point, **bare} for point in run.result["points"]]
    run = changed(run, points=points, calibrations=[], floors=[])
    for write, name in ((write_csv, "a.csv"), (write_junit, "a.xml"), (write_xlsx, "a.xlsx")):
        write(run, tmp_path / name)
    write_pdf(run, tmp_path / "a.pdf")
    text = text_of(tmp_path / "a.pdf")
    for words in ("Phase modulation -81.5 dB", "pickup -95.0 dB", "a: odd 0;", "d1: odd 29"):
        assert words in text
    assert "stopped" not in text
