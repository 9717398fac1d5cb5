import json
import os
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import pytest

from support.loopback import Store, serve

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "nonesuch"
PLAN = """\
version: 1
name: One warm point
dut:
  model: TAP
  ports: {in: rf+power, out: rf+power}
  power: {from: in, to: out}
  max_current: 15 A
paths: [{from: in, to: out}]
method: nonesuch-rms
supply: {voltage: 90 V, frequency: 60 Hz}
level: {input: 50 dBmV, max_input: 56 dBmV}
currents: [10 A]
frequencies: [50 MHz]
temperatures: [30 C]
soak: 5 s
limits: [{max: -50 dB}]
"""


def can_build_offline():
    setuptools = next(iter(distributions(name="setuptools")), None)
    return setuptools is not None and int(setuptools.version.split(".")[0]) >= 77


def python(folder, *arguments):
    path = os.pathsep.join([str(folder / "site"), *filter(None, [os.environ.get("PYTHONPATH")])])
    done = subprocess.run(
        [sys.executable, "-m", *arguments],
        cwd=folder,
        env=os.environ
        | {"PYTHONPATH": path, "NONESUCH_LOG": "verdicts", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(not can_build_offline(), reason="needs setuptools 77, from the dev extra")
def test_it_installs_conforms_and_runs_a_plan(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "copy")
    offline = "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"
    python(tmp_path, "pip", "install", *offline, "--no-cache-dir", "--target", "site", "./copy")
    tested = python(tmp_path, "pytest", "-q", "copy/tests")
    assert "passed" in tested
    assert "skipped" not in tested

    oven = Store("NONESUCH,OVEN 1,0,1", {"TEMP:SET": "0"})
    with serve(lambda command: oven(command.replace("TEMP:AIR", "TEMP:SET"))) as resource:
        bench = (ROOT / "plans/benches/sim.yaml").read_text(encoding="utf-8")
        bench = bench.replace("watlow-f4t", f'nonesuch-oven, resource: "{resource}"')
        (tmp_path / "bench.yaml").write_text(bench, encoding="utf-8")
        (tmp_path / "plan.yaml").write_text(PLAN, encoding="utf-8")
        python(tmp_path, "humbench", "run", "plan.yaml", "--bench", "bench.yaml", "--out", "run")
    set_points = [command for command in oven.heard if command.startswith("TEMP:SET ")]
    assert set_points == ["TEMP:SET 250", "TEMP:SET 300", "TEMP:SET 250"]
    assert json.loads((tmp_path / "verdicts").read_bytes())["verdict"] == "pass"

    assert "VERIFIED" in python(tmp_path, "humbench", "verify", "run")
    python(tmp_path, "humbench", "report", "run", "--format", "nonesuch-label", "--out", "label")
    (point,) = json.loads((tmp_path / "run/result.json").read_bytes())["points"]
    assert (tmp_path / "label").read_text(encoding="utf-8").splitlines()[:3] == [
        "SIMULATED",
        "Verdict: pass (complete)",
        f"Most hum: {point['hum_db']:.1f} dB",
    ]
