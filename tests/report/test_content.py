"""What the report says, read from the document that the HTML and the PDF share."""

import base64
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from humbench.plan.wiring import wiring
from humbench.report.charts import drawing as charts
from humbench.report.charts.diagram import draw_wiring
from humbench.report.charts.plots import Curve, SweepPlot
from humbench.report.content import sweeps
from humbench.report.content.datasheet import datasheet, each_path
from humbench.report.content.document import Figure, Table
from humbench.report.content.rows import Row, margin, number
from humbench.report.content.source import Source
from humbench.report.content.view import run_document
from humbench.results.stored import open_run
from support.made_runs import CARRIER_V, HOSTILE, make_run
from support.plan_files import PLAN, edited, plan_with

LIMITS = PLAN[PLAN.index("limits:") :]


def blocks(folder, title, kind):
    (section,) = (s for s in run_document(open_run(folder)).sections if s.title == title)
    return [block for block in section.blocks if isinstance(block, kind)]


def records(table):
    return [dict(zip(table.titles, row, strict=True)) for row in table.rows]


def row(hz, hum_db, *, current=10.0, temperature=None):
    place = ("in>out", hz, current, temperature, "one-db-delta")
    return Row(0, *place, hum_db, 1.0, -90.0, -60.0, -60.0 - hum_db, "pass", (), False)


def test_it_leads_with_the_verdict_and_the_least_margin_not_the_most_hum(failing):
    headline = run_document(open_run(failing)).headline
    assert headline.words == "FAIL"
    assert headline.figures[0] == ("Worst margin", "-3.0 dB")
    assert "in>out, 50 MHz, 12 A" in headline.lines[0]
    assert "13 passed, 1 failed" in headline.lines[1]


def test_the_data_sheet_has_the_worst_case_of_each_band_and_current(failing):
    (table,) = blocks(failing, "Worst case by band and current", Table)
    keys = ("Frequencies (MHz)", "Load (A)", "Worst hum (dB)", "Worst at", "Limit (dB)", "Verdict")
    assert [tuple(record[key] for key in keys) for record in records(table)] == [
        ("5", "10", "-61.0", "5 MHz", "-60.0", "pass"),
        ("5", "12", "-70.0", "5 MHz", "-60.0", "pass"),
        ("50, 200, 400, 600, 800", "10", "-66.5", "400 MHz", "-60.0", "pass"),
        ("50, 200, 400, 600, 800", "12", "-62.0", "50 MHz", "-65.0", "fail"),
        ("1000", "10", "-70.0", "1000 MHz", "-60.0", "pass"),
        ("1000", "12", "-70.0", "1000 MHz", "-60.0", "pass"),
    ]


def test_a_band_that_was_not_finished_does_not_pass(aborted):
    found = records(blocks(aborted, "Worst case by band and current", Table)[0])
    assert (found[3]["Points"], found[3]["Verdict"]) == ("1 of 5", "inconclusive")
    assert found[5]["Worst hum (dB)"] == "not measured"


@pytest.mark.parametrize(
    ("limits", "bands"),
    [
        ("", [[5], [50], [200, 400, 600, 800], [1000]]),
        (
            "limits: [{max: 60 dB, band: 5-1002 MHz}, {max: 65 dB, band: 300-700 MHz}]",
            [[5, 50, 200], [400, 600], [800, 1000]],
        ),
    ],
)
def test_bands_come_from_the_limits_or_else_from_cable_practice(limits, bands, tmp_path):
    source = Source(open_run(make_run(tmp_path / "run", plan=edited(PLAN, LIMITS, limits))))
    cells = [cell for cell in datasheet(source, each_path(source.plan)) if cell.current_a == 10]
    assert [[row.frequency_hz / 1e6 for row in cell.rows] for cell in cells] == bands


def test_limit_lines_follow_band_and_current_and_leave_gaps():
    plan = plan_with("{max: -60 dB}", "{max: -60 dB, band: 5-10 MHz}")
    span = (4e6, 1100e6)
    assert sweeps.limit_steps(plan, plan.paths[0], 10.0, span) == ((5e6, 10e6, -60),)
    assert sweeps.limit_steps(plan, plan.paths[0], 12.0, span) == (
        (5e6, 10e6, -60),
        (11e6, 870e6, -65),
    )


def test_the_chart_has_each_current_with_its_limit_and_floor(failing):
    (figure,) = blocks(failing, "Hum against frequency", Figure)
    low, high = figure.picture.curves
    assert (low.label, high.label) == ("10 A", "12 A")
    assert [r.judged_db for r in high.rows] == pytest.approx([-70, -62, *[-70] * 5], abs=0.02)
    assert [r.floor_db for r in low.rows] == pytest.approx([-90] * 7, abs=0.02)
    assert [limit.label for limit in figure.picture.limits] == ["Limit at 10 A", "Limit at 12 A"]


def test_too_many_charts_leave_the_worst_and_say_so():
    rows = [row(5e6, -90.0 + n / 2, temperature=float(n)) for n in range(45)]
    _, note, *figures = sweeps.sweep_blocks(plan_with(), rows)
    assert "40 worst of 45" in note.text
    assert [f.picture.curves[0].rows[0].temperature_c for f in figures] == list(range(5, 45))


def test_a_dense_curve_keeps_its_one_bad_point():
    rows = [row(5e6 + n * 1e5, -41.0 if n == 4321 else -80.0) for n in range(9000)]
    svg = charts.render(SweepPlot((5e6, 1e9), [Curve("a", rows, 0)], []), "", "svg")
    assert "−40" in svg.decode()
    assert len(svg) < 200_000


def test_the_worst_waveform_is_the_stored_one(failing):
    plot = blocks(failing, "Worst points", Figure)[0].picture
    expected_mv = 1e3 * CARRIER_V * 10 ** (-62 / 20)
    for line in plot.trace.lines.values():
        assert np.ptp(line) == pytest.approx(expected_mv, rel=0.01)
    assert plot.harmonics_db[3] - plot.harmonics_db[1] == pytest.approx(-10.46, abs=0.3)


def test_evidence_shows_calibration_dates_and_a_floor_that_stopped_the_run(empty):
    due = [record["Calibration due"] for record in records(blocks(empty, "Instruments", Table)[0])]
    assert due == ["2099-01-31", "2001-05-01 OVERDUE", "not given"]
    tone, floors = map(records, blocks(empty, "Calibration", Table))
    assert (tone[0]["Step (mV)"], tone[0]["Period (ms)"]) == ("100.0", "2.50")
    assert (floors[0]["Floor (dB)"], floors[0]["Check"]) == ("-62.0", "TOO HIGH")


def test_a_run_with_no_limits_is_not_said_to_pass(tmp_path):
    plan = edited(PLAN, LIMITS, "", "in, to: out}\n  max", "in}\n  max", "currents:", "#")
    document = run_document(open_run(make_run(tmp_path / "run", plan=plan)))
    assert document.headline.words == "NOT JUDGED"
    assert [title for title, _ in document.headline.figures] == ["Most hum"]


def test_a_margin_never_rounds_to_nothing():
    assert [margin(value) for value in (-0.004, 0.0, 1.26)] == ["-0.004", "+0.0", "+1.3"]
    assert [margin(-0.0), margin(-0.0002), number(-0.04)] == ["+0.0", "+0.000", "0.0"]


@pytest.mark.parametrize(
    ("ports", "power", "combiners", "load"),
    [
        ("in: rf+power, out: rf+power", "from: in, to: out", 2, True),
        ("in: rf+power, out: rf", "from: in", 1, False),
        ("in: rf, out: rf, ac: power", "from: ac", 0, False),
        ("in: rf, out: rf, ac: power, aux: rf+power", "from: ac, to: aux", 1, True),
    ],
)
def test_the_diagram_follows_appendix_7(ports, power, combiners, load):
    changes = ["in: rf+power, out: rf+power, tap1: rf", ports, "from: in, to: out", power]
    plan = plan_with(*changes, LIMITS, "", "currents:", "currents:" if load else "#")
    diagram = draw_wiring(wiring(plan.dut, plan.paths[0]), 100, analyzer=False)
    words = [label.text for label in diagram.labels]
    assert sum(word.startswith("Combiner") for word in words) == combiners
    assert ("Load bank" in words) == load
    assert all(box.height / 2 <= box.y <= diagram.height - box.height / 2 for box in diagram.boxes)


def test_the_sealed_report_has_the_digest_and_the_edition(failing):
    html = (failing / "report.html").read_text(encoding="utf-8")
    assert html.count(open_run(failing).digest) == 1
    assert "SCTE 16 2018" in html
    assert "not the standard&#39;s Figure 1" in html
    assert "SIMULATED" not in html
    assert "ABORTED" not in html


def test_every_chart_is_marked(aborted):
    html = (aborted / "report.html").read_text(encoding="utf-8")
    pictures = [base64.b64decode(data) for data in re.findall(r';base64,([^"]+)', html)]
    assert pictures
    assert all(b"SIMULATED, ABORTED" in picture for picture in pictures)


def test_a_label_is_text_whatever_it_holds_and_whatever_the_user_configured():
    plot = SweepPlot((4e6, 6e6), [Curve(f"_{HOSTILE}", [row(5e6, -70.0)], 0)], [])
    with charts.matplotlib.rc_context({"text.usetex": True}):
        svg = ElementTree.fromstring(charts.render(plot, "", "svg"))
    assert f"_{HOSTILE}" in list(svg.itertext())


def test_a_run_with_no_points_does_not_load_matplotlib(empty, tmp_path):
    script = (
        "import sys; from humbench.report.formats import write_report\n"
        "for kind in ('html', 'pdf'): write_report(*sys.argv[1:], kind)\n"
        "print('matplotlib' in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, empty, tmp_path]).strip() == b"False"
    )
    assert "No point was measured" in (tmp_path / "empty.html").read_text(encoding="utf-8")
