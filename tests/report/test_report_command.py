import os
import shutil

import pytest

from humbench.cli import main
from humbench.plugins import installed_plugins
from humbench.results.stored import open_run
from humbench.sdk import Reporter


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def refusal(capsys, *words):
    assert main(["report", *map(str, words)]) == 2
    return capsys.readouterr().err


def offer(monkeypatch, write):
    monkeypatch.setitem(installed_plugins().reporters, "lims", Reporter("lims", ".lims", write))


@pytest.mark.parametrize(
    ("flags", "name", "start"),
    [
        ([], "empty.pdf", b"%PDF"),
        (["--format", "JUnit"], "empty.xml", b"<?xml"),
        (["--out", "A.XLSX"], "A.XLSX", b"PK"),
        (["--out", "[red]a.htm"], "[red]a.htm", b"<!DOCTYPE"),
        (["--format", "csv", "--out", "a.txt"], "a.txt", b"\xef\xbb\xbfsimulated"),
    ],
)
def test_format_and_name(empty, here, capsys, flags, name, start):
    assert main(["report", str(empty), *flags]) == 0
    assert capsys.readouterr().out == f"Wrote {name}\n"
    assert [path.name for path in here.iterdir()] == [name]
    assert (here / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--format", "xls"], "did you mean xlsx"),
        (["--format", "xml"], "did you mean junit"),
        (["--out", "a.docx"], "add --format"),
        (["--format", "pdf", "--out", "a.csv"], "end the name with .pdf"),
        (["--out", "missing/a.pdf"], "there is no folder missing"),
        (["--out", "a" * 300 + ".pdf"], "cannot write"),
    ],
)
def test_bad_requests_name_the_fix(empty, here, capsys, flags, words):
    assert words in refusal(capsys, empty, *flags)
    assert not list(here.iterdir())


@pytest.mark.parametrize("name", ["report.html", "REPORT.HTML", "plan.yaml", "traces/000001.npy"])
def test_a_runs_own_files_are_never_written(failing, empty, capsys, name):
    for source in (failing, empty):
        assert "own files" in refusal(capsys, source, "--format", "html", "--out", failing / name)


@pytest.mark.skipif(os.name == "nt", reason="links and pipes are made differently on Windows")
def test_a_link_into_a_run_or_a_pipe_is_not_replaced(failing, here, capsys):
    (here / "link.html").symlink_to(failing / "report.html")
    os.mkfifo(here / "pipe.csv")
    assert "own files" in refusal(capsys, failing, "--out", "link.html")
    assert "give a file's name" in refusal(capsys, failing, "--out", "pipe.csv")


def test_a_report_may_stand_in_the_run_folder_but_an_altered_run_gets_none(empty, here, capsys):
    run = shutil.copytree(empty, here / "run")
    assert main(["report", "run", "--format", "csv", "--out", "run"]) == 0
    assert (run / "run.csv").exists()
    assert open_run(run).digest == open_run(empty).digest
    (run / "plan.yaml").write_bytes((run / "plan.yaml").read_bytes().replace(b"-60", b"-40"))
    assert "plan.yaml has changed" in refusal(capsys, run)


def test_a_plug_ins_format(empty, here, monkeypatch):
    offer(monkeypatch, lambda run, path: path.write_text(run.result["status"] + path.suffix))
    assert main(["report", str(empty), "--out", "a.lims"]) == 0
    assert (here / "a.lims").read_bytes() == b"aborted.lims"


def test_a_failing_plug_in_is_named_and_leaves_the_old_file(empty, here, monkeypatch, capsys):
    def write(run, path):
        path.write_bytes(b"half")
        raise KeyError("lot")

    (here / "empty.lims").write_bytes(b"old")
    offer(monkeypatch, write)
    assert "reporter 'lims' failed: KeyError: 'lot'" in refusal(capsys, empty, "--format", "lims")
    offer(monkeypatch, lambda run, path: None)
    assert "wrote nothing" in refusal(capsys, empty, "--format", "lims")
    assert [path.read_bytes() for path in here.iterdir()] == [b"old"]


def test_a_plan_is_never_overwritten(here, capsys):
    (here / "tap.yaml").write_bytes(b"version: 1")
    assert "may be a plan" in refusal(capsys, "run", "--format", "csv", "--out", "tap.yaml")
    assert (here / "tap.yaml").read_bytes() == b"version: 1"
