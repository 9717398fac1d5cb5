"""A folder that was cut back, re-signed, converted by git or held open."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from humbench import api
from humbench.bench.locks import Locks
from humbench.procedure import session
from humbench.record import durable
from humbench.results.recorder import require_usable_name
from support.keys import write_keys
from support.rig import bench_text, plan_text

STORED = Path(__file__).parents[1] / "stored_runs"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """`run` is signed, and passes until its last point; `stopped` is the same after one."""
    home = tmp_path_factory.mktemp("signed")
    limits = [{"max": "-45 dB"}, {"max": "-60 dB", "band": "55-65 MHz"}]
    plan = plan_text(frequencies=["50 MHz", "60 MHz"], limits=limits, acquisition="fast")
    (home / "plan.yaml").write_text(plan, encoding="utf-8")
    (home / "bench.yaml").write_text(bench_text({"dut": {"hum": "-50 dB"}}), encoding="utf-8")
    write_keys(home, "lab")

    def stop(event):
        if event["event"] == "point":
            raise InterruptedError

    for name, on_event in (("run", None), ("stopped", stop)):
        start(home, home / name, sign=home / "lab.pem", on_event=on_event)
    return home


def start(home, out, **options):
    return api.run(home / "plan.yaml", home / "bench.yaml", out=out, **options)


def cut_back(folder, kind):
    """Remove the manifest, and the journal from its last record of this kind on."""
    (folder / "manifest.json").unlink()
    lines = (folder / "journal.jsonl").read_bytes().splitlines(keepends=True)
    last = max(n for n, line in enumerate(lines) if json.loads(line)["type"] == kind)
    (folder / "journal.jsonl").write_bytes(b"".join(lines[:last]))


LEFT_BEHIND = ["result.json", "report.html", "result.schema.json"]


@pytest.mark.parametrize("kept", [*LEFT_BEHIND, "traces"])
def test_a_journal_that_was_cut_back_is_refused(home, kept, tmp_path):
    folder = shutil.copytree(home / "run", tmp_path / "run")
    cut_back(folder, "floor" if kept == "traces" else "point")
    for name in set(LEFT_BEHIND) - {kept}:
        (folder / name).write_bytes(b"") if name == "result.json" else (folder / name).unlink()
    for job in (api.open_run, lambda folder: api.resume(folder, sign=home / "lab.pem")):
        with pytest.raises(api.BadInput, match=f"behind .*{kept}.* by more than a kill explains"):
            job(folder)


def test_so_is_one_that_lost_a_whole_session_or_its_result(home, tmp_path):
    folder = shutil.copytree(home / "stopped", tmp_path / "run")
    (folder / "manifest.json").unlink()
    shutil.copy(folder / "exchanges/1.jsonl", folder / "exchanges/2.jsonl")
    with pytest.raises(api.BadInput, match="behind exchanges"):
        api.resume(folder)
    (folder / "exchanges/2.jsonl").unlink()
    (folder / "result.json").unlink()
    with pytest.raises(api.BadInput, match=r"result\.json is missing"):
        api.resume(folder)


def test_a_broken_signature_is_neither_shown_nor_signed_again(home, tmp_path):
    folder = shutil.copytree(home / "stopped", tmp_path / "run")
    manifest = (folder / "manifest.json").read_bytes()
    signature = json.loads(manifest)["signature"].encode()
    (folder / "manifest.json").write_bytes(manifest.replace(signature, signature[::-1]))
    for job in (api.open_run, lambda folder: api.resume(folder, sign=home / "lab.pem")):
        with pytest.raises(api.BadInput, match="signature"):
            job(folder)
    (folder / "manifest.json").unlink()
    assert "Signing key" not in api.report(folder, tmp_path / "a.html").read_text("utf-8")


def test_a_session_carries_the_digest_before_it(home, tmp_path):
    folder = shutil.copytree(home / "stopped", tmp_path / "run")
    before = api.open_run(folder).digest
    sessions = api.resume(folder).result["sessions"]
    assert [each["earlier_digest"] for each in sessions] == [None, before]
    assert "before it was resumed" in api.verify(folder, digest=before).differences[0]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_clone_with_autocrlf(home, tmp_path):
    def git(*words):
        named = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        subprocess.run([*named, *words], cwd=tmp_path / "a", check=True, capture_output=True)

    shutil.copytree(home / "run", tmp_path / "a/new")
    for name in ("stopped", "killed"):
        shutil.copytree(STORED / f"format-1-{name}", tmp_path / "a" / name)
    git("init")
    git("add", ".")
    git("commit", "-m", "Runs")
    git("clone", "-c", "core.autocrlf=true", ".", "../b")
    assert api.verify(tmp_path / "b/new").differences == []
    assert all("autocrlf" in text for text in api.verify(tmp_path / "b/stopped").differences)
    with pytest.raises(api.BadInput, match="autocrlf"):
        api.open_run(tmp_path / "b/killed")


def hold_open(monkeypatch, name, tries):
    """As Windows refuses a rename onto a file that a viewer has open."""
    real, refusals = Path.replace, iter(range(tries))

    def replace(source, target):
        ended = (
            b'"type": "end"' in source.with_name("journal.jsonl").read_bytes()
            if source.with_name("journal.jsonl").exists()
            else False
        )
        if ended and Path(target).name == name and next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied", str(source))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)


@pytest.mark.parametrize("name", ["result.json", "report.html"])
def test_a_file_that_is_held_open_for_a_while(home, name, monkeypatch, tmp_path):
    hold_open(monkeypatch, name, 2)
    assert start(home, tmp_path / "run").exit_code == 1
    assert (tmp_path / "run/report.html").exists()
    assert api.verify(tmp_path / "run").differences == []


def test_one_that_stays_open_is_named_and_the_run_can_be_sealed_later(home, monkeypatch, tmp_path):
    events = []
    with monkeypatch.context() as patch:
        patch.setattr(durable, "HELD_OPEN_S", 0.1)
        hold_open(patch, "result.json", 1000)
        assert start(home, tmp_path / "run", on_event=events.append).exit_code == 3
    (reason,) = [event["reason"] for event in events if event["event"] == "stop"]
    assert "result.json: Access is denied. Close the program" in reason
    assert api.resume(tmp_path / "run").exit_code == 1
    assert api.verify(tmp_path / "run").differences == []


def test_two_runs_that_start_in_one_second_get_a_folder_each(monkeypatch, tmp_path):
    class Stuck(session.datetime):
        @classmethod
        def now(cls):
            return cls(2026, 1, 2, 3, 4, 5)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(session, "datetime", Stuck)
    with Locks() as one, Locks() as other:
        names = [session.fresh_folder(locks, "TAP", "A1", False).name for locks in (one, other)]
    assert names == ["20260102-030405-TAP-A1", "20260102-030405-TAP-A1-2"]


@pytest.mark.parametrize("name", ["CON", "runs/nul.txt", "com1/A1"])
def test_a_name_that_windows_keeps(name):
    with pytest.raises(api.BadInput, match="for a device"):
        require_usable_name(Path(name), on_windows=True)
    require_usable_name(Path("CONNECTOR"), on_windows=True)


@pytest.mark.parametrize("name", ["a" * 5000, "a\0b"], ids=["long", "nul"])
def test_a_name_that_no_system_takes(home, name):
    with pytest.raises(api.BadInput, match="cannot be a folder's name"):
        start(home, name)
