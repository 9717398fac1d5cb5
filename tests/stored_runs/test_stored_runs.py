"""Runs that an earlier release wrote on the virtual bench. Never rewrite them: add to them."""

import shutil
from pathlib import Path

import pypdf
import pytest

from humbench import api
from humbench.report.formats import pdf

HERE = Path(__file__).parent
# Each one's digest, verdict, points, and the hum that its virtual DUT was given.
RUNS = {
    "format-1-resumed": (
        "d80d2b0e91a700a55110d7945395ef3e165a3fde85fca06f4898b508be1082b9",
        "pass",
        3,
        -58,
    ),
    "format-1-fast": (
        "36d5b510bf4ca5a9344caecfcd71686f7a186b569e4ee781610cda37ba1fac69",
        "fail",
        1,
        -52,
    ),
}


@pytest.mark.parametrize("name", RUNS)
def test_it_opens_and_verifies(name):
    digest, verdict, points, hum_db = RUNS[name]
    assert api.verify(HERE / name, digest=digest, key=HERE / "format-1.pub").differences == []
    result = api.open_run(HERE / name).result
    assert result["verdict"] == verdict
    assert [each["hum_db"] for each in result["points"]] == pytest.approx(
        [hum_db] * points, abs=0.5
    )
    assert api.validate(HERE / name / "plan.yaml", HERE / name / "bench.yaml") == []


@pytest.mark.parametrize("suffix", ["html", "pdf", "csv", "xlsx", "xml"])
def test_it_reports(suffix, tmp_path):
    run = shutil.copytree(HERE / "format-1-resumed", tmp_path / "run")
    written = api.report(run, tmp_path / f"report.{suffix}").read_bytes()
    marker = {"pdf": "%PDF", "xlsx": "xl/workbook.xml"}.get(suffix, RUNS["format-1-resumed"][0])
    assert marker.encode() in written


def test_they_compare():
    assert api.compare([HERE / name for name in RUNS])["models"][0]["yield_percent"] == 50


def test_a_pdf_of_too_many_points_keeps_the_worst(monkeypatch, tmp_path):
    monkeypatch.setattr(pdf, "_MOST_ROWS", 1)
    pages = pypdf.PdfReader(api.report(HERE / "format-1-resumed", tmp_path / "run.pdf")).pages
    table = " ".join(page.extract_text() for page in pages).partition("The 1 worst of 3.")[2]
    assert ("-57.8" in table, "-57.9" in table, "-58.0" in table) == (True, False, False)
