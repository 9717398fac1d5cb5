"""Runs of format 2. If a change moves one of their figures or findings, it needs a new format."""

import json
import shutil
from pathlib import Path

import pytest

from humbench import api
from humbench.results.format2 import wording
from support.people import answer_truly

HERE = Path(__file__).parent
# Each one's verdict, and the start of its digest.
SEALED = {
    "begun-in-format-1": ("fail", "bf98cd7ca485ad1d"),
    "by-hand": ("pass", "eded20005eabaa06"),
    "envelope": ("pass", "d3667d30c0213a2b"),
    "fast": ("fail", "e71812d4eff783c7"),
    "no-hum": ("pass", "5c59f16954ee415f"),
    "realistic": ("pass", "7bf663d20b291fda"),
    "resumed": ("pass", "00ae0ed774493306"),
    "slipping": ("pass", "2985abcdf45f8299"),
    "stopped": ("inconclusive", "3e1c568cb1560836"),
    "unit-of-a-lot": ("pass", "ab7dd7683b8a5036"),
    "voided": ("fail", "3496c53bcd5c802d"),
}


def stored(name):
    return HERE / f"format-2-{name}"


def sealed_result(name):
    return json.loads((stored(name) / "result.json").read_bytes())


@pytest.mark.parametrize("name", SEALED)
def test_it_verifies_and_opens_as_it_was_sealed_in_any_words(name, monkeypatch, tmp_path):
    for table in (wording.WARNINGS, wording.DEVIATIONS):
        for code in table:
            monkeypatch.setitem(table, code, "In other words.")
    assert api.verify(stored(name), key=HERE / "format-2.pub").differences == []
    run = api.open_run(stored(name))
    assert (run.result["verdict"], run.digest[:16]) == SEALED[name]
    assert run.result == sealed_result(name)
    assert run.digest in api.report(stored(name), tmp_path / "report.html").read_text("utf-8")
    assert api.validate(stored(name) / "plan.yaml", stored(name) / "bench.yaml") == []


def test_between_them_they_hold_every_method_acquisition_and_kind_of_measurement():
    results = [sealed_result(name) for name in SEALED]
    assert len({point["method"] for result in results for point in result["points"]}) == 4
    assert len({result["plan"]["acquisition"] for result in results}) == 3
    journals = [(stored(name) / "journal.jsonl").read_bytes().splitlines() for name in SEALED]
    types = {json.loads(line)["type"] for journal in journals for line in journal}
    assert types >= {"calibration", "chain", "depth", "floor", "check", "repeat", "void", "retest"}


@pytest.mark.parametrize(("name", "hum_db"), [("killed", -58), ("stopped", -52)])
def test_a_stopped_one_resumes_keeps_its_point_and_verifies(name, hum_db, tmp_path):
    folder = shutil.copytree(stored(name), tmp_path / "run")
    (kept,) = api.open_run(folder).result["points"]
    outcome = api.resume(folder, answer=answer_truly)
    first, second = outcome.result["points"]
    assert (outcome.exit_code, first["readings"]) == (0, kept["readings"])
    assert second["hum_db"] == pytest.approx(hum_db, abs=1)
    assert api.verify(folder, digest=outcome.digest).differences == []
