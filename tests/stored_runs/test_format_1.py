"""Format 1 is frozen: whatever the live code becomes, these runs stay as they were sealed."""

import hashlib
import json
import shutil
from pathlib import Path

import jsonschema
import pytest

from humbench import api
from humbench.analysis import formulas
from humbench.plan import files
from humbench.results import format1
from humbench.results.format2 import wording
from support.people import answer_truly

HERE = Path(__file__).parent
ALL = sorted(path.name for path in HERE.glob("format-1-*"))
SEALED = [name for name in ALL if (HERE / name / "manifest.json").exists()]


def sealed_result(name):
    return json.loads((HERE / name / "result.json").read_bytes())


@pytest.fixture
def changed_release(monkeypatch):
    """The estimators are 0.4 dB kinder, every text is reworded, and no plan is valid."""

    def refuse(*_):
        raise api.BadInput("stricter than it was")

    for name in ("one_db_delta_db", "differential_db", "against_peak_db"):
        real = getattr(formulas, name)
        monkeypatch.setattr(formulas, name, lambda *given, real=real: real(*given) - 0.4)
    for table in (wording.WARNINGS, wording.DEVIATIONS):
        for code in table:
            monkeypatch.setitem(table, code, "In other words.")
    monkeypatch.setattr(files, "build_plan", refuse)


def test_the_frozen_code_is_as_it_was():
    folder, digest = Path(format1.__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*")):
        if name.endswith((".py", ".json")):
            digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    assert digest.hexdigest() == "0e81255ffd99bd0810e206b324d92891c105d4967cb254055714a938209e4762"


def test_between_them_they_hold_all_that_format_1_can_say():
    results = [sealed_result(name) for name in SEALED]
    points = [point for result in results for point in result["points"]]
    assert len({point["method"] for point in points}) == 3
    assert len({flag for point in points for flag in point["flags"]}) == 7
    for key, start, count in (("deviations", 8, 9), ("warnings", 4, 5)):
        assert len({text[:start] for result in results for text in result[key]}) >= count
    assert len({hint["text"][:36] for result in results for hint in result["hints"]}) == 6


@pytest.mark.parametrize("name", SEALED)
def test_it_verifies_and_opens_as_it_was_sealed(name, changed_release, tmp_path):
    digest = json.loads((HERE / name / "manifest.json").read_bytes())["digest"]
    assert api.verify(HERE / name, digest=digest).differences == []
    run = api.open_run(HERE / name)
    assert (run.result, run.digest) == (sealed_result(name), digest)
    assert run.plan.name == run.result["plan"]["name"]
    assert digest in api.report(HERE / name, tmp_path / "points.csv").read_text("utf-8")


def test_a_killed_one_opens_with_its_point(changed_release):
    run = api.open_run(HERE / "format-1-killed")
    assert (run.sealed, run.result["status"]) == (False, "aborted")
    assert run.result["points"][0]["hum_db"] == -57.827


@pytest.mark.parametrize(("name", "hum_db"), [("killed", -58), ("stopped", -52), ("mistyped", -55)])
def test_a_stopped_one_resumes_keeps_its_points_and_verifies(name, hum_db, tmp_path):
    folder = shutil.copytree(HERE / f"format-1-{name}", tmp_path / "run")
    before = api.open_run(folder)
    run_id, (kept,) = before.run_id, before.result["points"]
    outcome = api.resume(folder, answer=answer_truly)
    result = json.loads((folder / "result.json").read_bytes())
    assert (result["status"], result["format"], result["run_id"]) == ("complete", 2, run_id)
    assert result["points"][0] == kept
    assert result["points"][1]["hum_db"] == pytest.approx(hum_db, abs=1)
    assert result["sessions"][1]["earlier_digest"] == (before.digest if before.sealed else None)
    assert api.verify(folder, digest=outcome.digest).differences == []
    jsonschema.validate(result, json.loads((folder / "result.schema.json").read_bytes()))


def test_format_2_keeps_every_key_of_format_1(tmp_path):
    def keys(value, path=""):
        if isinstance(value, dict):
            for key, item in value.items():
                yield f"{path}.{key}"
                yield from keys(item, f"{path}.{key}")
        for item in value if isinstance(value, list) else ():
            yield from keys(item, path)

    old = HERE / "format-1-saturating"
    api.run(old / "plan.yaml", old / "bench.yaml", out=tmp_path / "run")
    new = json.loads((tmp_path / "run/result.json").read_bytes())
    assert set(keys(sealed_result(old.name))) - set(keys(new)) == set()
