"""What an auditor can prove from a run folder, and what cannot be slipped past."""

import json
import random
import shutil
import subprocess

import jsonschema
import pytest

from humbench import api
from humbench.record.manifest import seal
from support.commands import humbench
from support.keys import write_keys
from support.rig import BOTH, bench_text, plan_text

OVERDUE = {"voltmeter": {"driver": "keysight-34400", "calibration_due": "2001-05-01"}}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    home = tmp_path_factory.mktemp("audit")
    (home / "plan.yaml").write_text(plan_text(method=BOTH), encoding="utf-8")
    (home / "bench.yaml").write_text(bench_text({}, OVERDUE), encoding="utf-8")
    for name in ("lab", "other"):
        write_keys(home, name)
    people = {"serial": "A1", "operator": "Night shift", "sign": home / "lab.pem"}
    return api.run(home / "plan.yaml", home / "bench.yaml", out=home / "run", **people)


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original.folder, tmp_path / "moved")


def files_of(folder):
    return sorted(path for path in folder.rglob("[!.]*") if path.is_file())


def test_it_verifies_elsewhere(original, folder):
    key = original.folder.parent / "lab.pub"
    done = humbench("verify", folder, "--digest", original.digest, "--key", key)
    assert (done.returncode, original.digest in done.stdout) == (0, True)
    assert humbench("verify", folder, "--digest").stdout.strip() == original.digest


def test_the_folder_says_who_what_when_and_with_what(folder):
    result = json.loads((folder / "result.json").read_bytes())
    jsonschema.validate(result, json.loads((folder / "result.schema.json").read_bytes()))
    (session,) = result["sessions"]
    assert (session["operator"], result["dut"]["serial"]) == ("Night shift", "A1")
    assert session["started"].endswith("Z")
    assert {"humbench", "numpy"} <= set(session["versions"])
    assert "3446" in session["instruments"]["voltmeter"]["identity"]
    assert any("voltmeter is overdue since 2001-05-01" in text for text in result["deviations"])
    log = [json.loads(line) for line in (folder / "exchanges/1.jsonl").read_bytes().splitlines()]
    replies = [line["read"] for line in log if line["role"] == "voltmeter" and "read" in line]
    volts = [float(reply) for reply in replies if reply.startswith("-") and "," not in reply]
    assert pytest.approx(result["points"][0]["readings"]["va_v"], rel=1e-5) in volts


def test_a_changed_byte_in_any_file(folder):
    draw = random.Random(1)
    for path in files_of(folder):
        whole = path.read_bytes()
        for at in (0, draw.randrange(len(whole)), len(whole) - 1):
            path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
            assert api.verify(folder).differences, (path.name, at)
        path.write_bytes(whole)
    assert api.verify(folder).differences == []


def test_a_changed_byte_anywhere_in_the_manifest(folder, monkeypatch):
    """No other file holds the manifest's hash, so each byte is tried, but for like lines."""
    from humbench.results import verify

    result = api.open_run(folder).result
    monkeypatch.setattr(verify, "_replayed", lambda *_: result)  # only to be quick
    path = folder / "manifest.json"
    whole = path.read_bytes()
    for at in [*range(400), *range(400, len(whole) - 100, 23), *range(len(whole))[-100:]]:
        path.write_bytes(whole[:at] + bytes([whole[at] ^ (1, 32)[at % 2]]) + whole[at + 1 :])
        assert api.verify(folder).differences, at


def test_any_removed_file(folder, tmp_path):
    for path in files_of(folder):
        path.rename(tmp_path / "aside")
        assert path.name in " ".join(api.verify(folder).differences)
        (tmp_path / "aside").rename(path)


@pytest.mark.parametrize(
    ("key", "value"), [("hum_db", -79.0), ("verdict", "fail"), ("uncertainty_db", 0.1)]
)
def test_an_edited_result_with_new_hashes(folder, key, value):
    result = json.loads((folder / "result.json").read_bytes())
    result["points"][1][key] = value
    (folder / "result.json").write_text(json.dumps(result), encoding="utf-8")
    seal(folder, 2, None)
    done = humbench("verify", folder)
    assert done.returncode == 1
    assert f"points[1].{key} is {value!r}" in done.stdout


def test_a_rewritten_run_fails_against_its_digest_and_its_key(original, folder):
    (folder / "exchanges/1.jsonl").write_bytes(b"")
    seal(folder, 2, None)
    assert "digest" in api.verify(folder, digest=original.digest).differences[0]
    assert "signature" in api.verify(folder).differences[0]


def test_another_key(original, folder):
    other = original.folder.parent / "other.pub"
    assert "another key" in api.verify(folder, key=other).differences[0]


def test_no_path_leads_out_of_the_folder(folder, tmp_path):
    trace = folder / "traces/000001.npy"
    trace.rename(tmp_path / "outside.npy")
    try:
        trace.symlink_to(tmp_path / "outside.npy")
    except OSError:
        pytest.skip("this account cannot make links")
    assert "is a link" in api.verify(folder).differences[0]
    manifest = folder / "manifest.json"
    manifest.write_bytes(manifest.read_bytes().replace(b"traces/000001.npy", b"../outside.npy"))
    assert any("not a name that a run writes" in text for text in api.verify(folder).differences)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_plans_commit_is_recorded(tmp_path):
    from humbench.record.provenance import plan_origin

    def git(*words):
        named = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *words]
        return subprocess.check_output(named, cwd=tmp_path, text=True).strip()

    plan = tmp_path / "plan.yaml"
    plan.write_bytes(b"one")
    git("init", "-q")
    git("add", "plan.yaml")
    git("commit", "-qm", "Add a plan")
    assert plan_origin(plan)["git_commit"] == git("rev-parse", "HEAD")
    assert plan_origin(plan)["git_uncommitted_changes"] is False
    plan.write_bytes(b"two")
    assert plan_origin(plan)["git_uncommitted_changes"] is True
