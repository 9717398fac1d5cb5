import json
import os
import shutil
from pathlib import Path

import pytest
import sqlalchemy as sa

from humbench import api
from humbench.cli import main
from humbench.errors import BadInput
from humbench.record.manifest import seal
from humbench.results.index import adding, tables
from humbench.results.index.adding import index_runs
from humbench.results.index.database import Database
from humbench.results.index.search import find_runs
from humbench.results.stored import open_run
from support.made_runs import HOSTILE, HOSTILE_PLAN
from support.rig import Rig, plan_text

STORED = Path(__file__).parents[2] / "stored_runs"


def counts(outcome):
    return [*map(outcome.get, ("added", "replaced", "unchanged")), len(outcome["passed_over"])]


def points_in(db):
    with Database(db) as database, database.reading() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(tables.points))


def as_killed(folder, lines):
    """The folder as it was when its journal had so many lines."""
    journal = folder / "journal.jsonl"
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(True)[:lines]) + b'{"torn')
    for name in ("manifest.json", "report.html", "result.schema.json"):
        (folder / name).unlink()
    for trace in folder.glob("traces/*"):
        if trace.name.encode() not in journal.read_bytes():
            trace.unlink()
    if journal.read_bytes().count(b'"type": "session"') == 1:
        (folder / "exchanges/2.jsonl").unlink()
    shutil.copy(STORED / "format-1-killed/result.json", folder)  # as it is at the start
    return folder


def rewrite(folder):
    """Change a run and seal it again, so that its own hashes hold."""
    (folder / "report.html").write_text("All is well.", encoding="utf-8")
    seal(folder, 2, None)


def test_every_stored_run_is_indexed_as_it_was_sealed(db):
    assert index_runs(STORED, db)["passed_over"] == []
    found = {Path(run["folder"]): run for run in find_runs(db=db)}
    assert set(found) == {path.parent for path in STORED.glob("*/journal.jsonl")}
    for manifest in STORED.glob("*/manifest.json"):
        run, result = (
            found[manifest.parent],
            json.loads(manifest.with_name("result.json").read_bytes()),
        )
        assert run["digest"] == json.loads(manifest.read_bytes())["digest"]
        assert (run["serial"], run["verdict"]) == (result["dut"]["serial"], result["verdict"])
    killed = found[STORED / "format-1-killed"]
    assert (killed["digest"], killed["status"]) == (None, "aborted")


def test_indexing_twice_or_a_copy_adds_nothing(db, made, tmp_path):
    first, _ = made("a"), made("deep/er/b")
    shutil.copytree(first, tmp_path / "runs/copy")
    assert counts(index_runs(["runs", "runs/deep"], db)) == [2, 0, 1, 0]
    before = find_runs(db=db)
    shutil.copytree("runs", "elsewhere")
    assert counts(index_runs(["runs", "elsewhere"], db)) == [0, 0, 6, 0]
    assert (find_runs(db=db), points_in(db)) == (before, 8)


def test_an_unchanged_folder_is_not_read_again_but_a_changed_one_is(db, made, monkeypatch):
    run, _ = made("a"), made("b")
    index_runs("runs", db)
    read = []
    monkeypatch.setattr(
        adding, "read_entry", lambda f, real=adding.read_entry: real(read.append(f) or f)
    )
    with (run / "result.json").open("ab") as file:
        file.write(b" ")
    (reason,) = index_runs("runs", db)["passed_over"]
    assert (read, str(run) in reason) == ([run], True)


def test_a_run_that_moved_is_found_where_it_is_now(db, made, tmp_path):
    copy = shutil.copytree(made("a"), tmp_path / "archive/a")
    index_runs(["runs", "archive"], db)
    shutil.rmtree("runs")
    index_runs("archive", db)
    assert [run["folder"] for run in find_runs(db=db)] == [str(copy)]


def test_a_resumed_run_replaces_its_earlier_state(db):
    with Rig(operator="person") as rig:
        plan = rig.write("plan.yaml", plan_text(averages=16, max_floor="-65 dB"))
        stopped = api.run(plan, rig.bench, out="runs/a")
        shutil.copytree("runs/a", "before")
        index_runs("runs", db)
        (earlier,) = find_runs(db=db)
        resumed = api.resume(
            "runs/a", answer=lambda ask: rig.world.connect(ask.get("path")) or "ok"
        )
    assert counts(index_runs(["runs", "before"], db)) == [0, 1, 1, 0]
    (later,) = find_runs(db=db)
    assert (earlier["verdict"], earlier["digest"]) == ("inconclusive", stopped.digest)
    assert (later["verdict"], later["digest"]) == ("pass", resumed.digest)
    assert later["run_id"] == earlier["run_id"]
    assert main(["verify", "runs", "before", "--db", db]) == 0
    shutil.rmtree("runs/a")
    shutil.copytree("before", "runs/a")
    assert main(["verify", "runs", "--db", db]) == 1


@pytest.mark.parametrize("order", [1, -1])
def test_the_latest_state_wins_in_any_order(db, stored, order):
    states = [as_killed(stored("killed-and-resumed", f"at{n}"), n) for n in (1, 12, 25, 38)]
    states.append(stored("killed-and-resumed"))
    outcome = index_runs(states[::order], db)
    assert counts(outcome) == ([1, 4, 0, 0] if order == 1 else [1, 0, 4, 0])
    (run,) = find_runs(db=db)
    assert (run["folder"], run["verdict"], points_in(db)) == (str(states[-1]), "pass", 2)


def test_a_rewritten_run_does_not_replace_the_digest_that_was_kept(db, made, capsys):
    run, _ = made("a"), made("b")
    kept = open_run(run).digest
    index_runs("runs", db)
    assert main(["verify", "runs", "--db", db]) == 0
    rewrite(run)
    assert main(["verify", "runs"]) == 0
    (reason,) = index_runs("runs", db)["passed_over"]
    assert "rewritten" in reason
    assert find_runs(serial="a", db=db)[0]["digest"] == kept
    capsys.readouterr()
    assert main(["verify", "runs", "--db", db]) == 1
    out = capsys.readouterr().out
    for words in (f"DOES NOT VERIFY: {Path('runs/a')}", kept, "1 of 2 runs"):
        assert words in out


def test_verify_names_runs_that_are_gone_unindexed_or_damaged(made, capsys):
    gone, moved, damaged, _ = map(made, ("gone", "moved", "damaged", "sound"))
    index_runs("runs")
    made("new")
    shutil.rmtree(gone)
    moved.rename("runs/moved-here")
    (damaged / "plan.yaml").write_bytes(b"")
    assert main(["verify", "runs", "--db"]) == 1
    lines = capsys.readouterr().out.splitlines()
    failed = [Path(line.split(": ")[1]).name for line in lines if line.startswith("DOES NOT")]
    assert (failed, lines[-1]) == (["damaged", "new", "gone"], "NOT VERIFIED: 3 of 5 runs.")
    assert main(["verify", "runs/sound", "--db"]) == 0
    assert main(["verify", "runs/sound", "runs/new", "--digest", "00"]) == 2


def test_damaged_folders_are_named_and_strays_ignored(db, made, tmp_path, capsys):
    made("sound")
    (made("no-journal") / "journal.jsonl").unlink()
    (made("cut") / "result.json").write_bytes(b"{")
    (made("binary") / "manifest.json").write_bytes(bytes(range(256)))
    for name in ("junk/journal.jsonl", "site/manifest.json", "Thumbs.db"):
        (tmp_path / "runs" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "runs" / name).write_bytes(b"\xff")
    if os.name != "nt":
        Path("runs/loop").symlink_to(tmp_path / "runs")
    assert main(["index", "runs", "--db", db]) == 0
    out, errors = capsys.readouterr()
    assert "1 added" in out
    names = ("binary", "cut", "junk", "no-journal")
    for line, name in zip(errors.splitlines(), names, strict=True):
        assert line.startswith(f"Passed over: {tmp_path / 'runs' / name}")


def test_a_mistyped_folder_makes_no_index():
    with pytest.raises(BadInput, match="no folder rnus"):
        index_runs("rnus")
    assert not Path("humbench.db").exists()


def test_any_text_can_be_kept_and_found(db, made):
    serial = HOSTILE + "\0\udc80" + "".join(chr(0x4E00 + n * 7919 % 20000) for n in range(3000))
    made("a", plan=HOSTILE_PLAN, serial=serial, text=HOSTILE + "\0")
    assert counts(index_runs("runs", db)) == [1, 0, 0, 0]
    (run,) = find_runs(serial=serial, instrument="ПРИВЕТ", db=db)
    assert run["serial"].startswith(HOSTILE)
