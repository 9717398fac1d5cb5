"""The demo, outside the checkout, from what an installer makes of it."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet"]
PACKAGES = {
    "runner/humbench": "humbench",
    "drivers/humbench_drivers": "humbench_drivers",
    "drivers/humbench_sim": "humbench_sim",
    "plans": "humbench/plans",
    "schemas": "humbench/schemas",
}


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def pip(*words):
    call(sys.executable, "-m", "pip", "--disable-pip-version-check", *words, *OFFLINE)


@pytest.fixture
def source(tmp_path):
    """A copy, so that a build leaves nothing in the checkout."""
    copy = tmp_path / "source"
    for folder in PACKAGES:
        litter = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / folder, copy / folder, ignore=litter)
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, copy)
    return copy


def assert_the_demo_runs(folder):
    # -S leaves out the editable install, which would supply whatever the package lacks.
    path = os.pathsep.join([str(folder / "site"), sysconfig.get_path("purelib")])
    words = sys.executable, "-S", "-m", "humbench", "demo", "--out", "run"
    call(*words, cwd=folder, env=os.environ | {"PYTHONPATH": path})
    assert json.loads((folder / "run/result.json").read_bytes())["verdict"] == "pass"
    assert (folder / "run/report.html").is_file()
    call(
        *words[:4],
        "index",
        "run",
        "--db",
        "index.db",
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
    )


def test_from_a_wheel(source, tmp_path):
    wanted = {
        f"{package}/{file.relative_to(source / folder).as_posix()}"
        for folder, package in PACKAGES.items()
        for file in (source / folder).rglob("*")
        if file.is_file()
    }
    pip("wheel", source, "--wheel-dir", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert wanted - set(archive.namelist()) == set()
    pip("install", wheel, "--no-compile", "--target", tmp_path / "site")
    assert_the_demo_runs(tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_from_a_git_url(source, tmp_path):
    git = "git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"
    for words in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        call(*git, *words, cwd=source)
    pip("install", f"git+{source.as_uri()}", "--no-compile", "--target", tmp_path / "site")
    assert_the_demo_runs(tmp_path)
