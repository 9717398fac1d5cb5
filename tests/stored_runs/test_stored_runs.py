"""Runs that an earlier release wrote on the virtual bench. Never rewrite them: add to them."""

import shutil
from pathlib import Path

import pytest

from humbench import api

HERE = Path(__file__).parent
# Each one's digest, verdict, points, and the hum that its virtual DUT was given.
RUNS = {
    "format-1-resumed": (
        "252fe8f5faef30ad01bbde95e65464cd7bcde604499f063b5397d6525b0fa743",
        "pass",
        3,
        -58,
    ),
    "format-1-fast": (
        "a39d45ab9d69e58c5145ea5d2afde2059f6438caed5b5871aaf318ccd3175f8e",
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
