"""Each format, read back by a parser of its own."""

import csv
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from pypdf import PdfReader

from humbench.report.formats import write_report
from humbench.results.stored import open_run
from support.made_runs import HOSTILE, make_run
from support.plan_files import PLAN, edited

SHOWN = HOSTILE + "\ufffd\ufffd"


def read_csv(run, folder):
    with write_report(run, folder, "csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_pdf(run, folder):
    pages = PdfReader(write_report(run, folder, "pdf")).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def read_junit(run, folder):
    return ElementTree.parse(write_report(run, folder, "junit")).getroot()


def test_csv_has_a_row_of_numbers_for_each_point(failing, tmp_path):
    rows = read_csv(failing, tmp_path)
    (bad,) = (row for row in rows if row["verdict"] == "fail")
    assert len(rows) == 14
    assert (bad["frequency_hz"], bad["current_a"], bad["temperature_c"]) == ("50000000", "12", "")
    assert float(bad["judged_db"]) == pytest.approx(-62, abs=0.02)
    assert float(bad["margin_db"]) == pytest.approx(-3, abs=0.02)
    assert (bad["simulated"], bad["status"]) == ("false", "complete")


def test_csv_marks_every_row_even_with_no_points(aborted, empty, tmp_path):
    for run, count in ((aborted, 9), (empty, 1)):
        marks = [(row["simulated"], row["status"]) for row in read_csv(run, tmp_path)]
        assert marks == [("true", "aborted")] * count


def test_csv_text_is_no_formula(hostile, tmp_path):
    row = read_csv(hostile, tmp_path)[0]
    assert (row["serial"], row["model"], row["path"]) == (f"'{SHOWN}", "'@<b &$", "'=<i &>out")


def test_xlsx_has_numbers_and_marks_on_every_sheet(aborted, tmp_path):
    book = openpyxl.load_workbook(write_report(aborted, tmp_path, "xlsx"))
    titles, *rows = book["Points"].values
    assert [row[titles.index("judged_db")] for row in rows] == pytest.approx([-68] * 9, abs=0.02)
    assert [row[0] for row in book["Summary"].values][1:4] == ["SIMULATED", "ABORTED", "Verdict"]
    assert {sheet.oddHeader.center.text for sheet in book} == {"SIMULATED, ABORTED"}
    for sheet in book.worksheets[1:]:
        assert {row[:2] for row in list(sheet.values)[1:]} == {(True, "aborted")}


def test_xlsx_text_is_no_formula(hostile, tmp_path):
    book = openpyxl.load_workbook(write_report(hostile, tmp_path, "xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "b"}
    assert {SHOWN, "#N/A", "=<i &>out"} <= {cell.value for cell in cells}


def test_junit_fails_the_point_that_failed(failing, tmp_path):
    root = read_junit(failing, tmp_path)
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["14", "1", "0"]
    (case,) = root.findall(".//testcase[failure]")
    assert "50 MHz, 12 A" in case.get("name")
    assert "margin -3.0 dB" in case[0].get("message")


def test_junit_is_never_green_for_an_aborted_run(aborted, empty, tmp_path):
    for run, reason in ((aborted, "The load tripped."), (empty, "A ground loop.")):
        root = read_junit(run, tmp_path)
        assert root.get("errors") == "1"
        assert root.find(".//error").text == reason
        assert all("SIMULATED" in case.get("classname") for case in root.iter("testcase"))


def test_junit_is_never_green_for_an_inconclusive_or_unjudged_point(tmp_path):
    plan = edited(PLAN, "  - {max: -60 dB}\n", "", "", "decision: guarded")
    root = read_junit(make_run(tmp_path / "run", lambda _: -65.2, plan=plan), tmp_path)
    assert [root.get(key) for key in ("tests", "errors", "skipped")] == ["14", "5", "9"]


def test_junit_keeps_text(hostile, tmp_path):
    assert read_junit(hostile, tmp_path).find(".//property[@name='serial']").get("value") == SHOWN


def test_pdf_marks_and_numbers_every_page(aborted, tmp_path):
    pages, digest = read_pdf(aborted, tmp_path), open_run(aborted).digest
    assert len(pages) >= 3
    assert "INCONCLUSIVE Worst margin +3.0 dB" in pages[0]
    for number, page in enumerate(pages, start=1):
        for words in ("SIMULATED These", "ABORTED The", digest, f"Page {number} of {len(pages)}"):
            assert words in page


def test_pdf_keeps_text(hostile, tmp_path):
    assert "".join(HOSTILE.split()) in "".join(read_pdf(hostile, tmp_path)[0].split())


def test_a_long_table_in_the_pdf_loses_and_repeats_no_row(tmp_path):
    run = make_run(tmp_path / "run", plan=edited(PLAN, "step: 200 MHz", "step: 10 MHz"))
    text = " ".join(read_pdf(run, tmp_path)).partition("All points")[2]
    assert re.findall(r"(\d+) in>out", text) == [str(number) for number in range(1, 167)]


def test_a_reason_longer_than_a_page_still_makes_a_pdf(tmp_path):
    run = make_run(tmp_path / "run", stop="line\n" * 200 + "last", stop_after=0, text="x " * 4000)
    assert "line last" in " ".join(read_pdf(run, tmp_path))
