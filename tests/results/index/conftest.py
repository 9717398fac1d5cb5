import os
import shutil
from pathlib import Path

import pytest

from dev import postgres_programs
from support.made_runs import make_run
from support.plan_files import PLAN, edited
from support.postgres import Postgres

STORED = Path(__file__).parents[2] / "stored_runs"
SHORT = edited(PLAN, ", {start: 200 MHz, stop: 1 GHz, step: 200 MHz}", "")


@pytest.fixture(scope="session")
def postgres():
    if not (postgres_programs() or os.environ.get("CI")):
        pytest.skip("PostgreSQL is not installed, and dev.py found no conda to fetch it with")
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    if request.param == "sqlite":
        return str(tmp_path / "index.db")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HUMBENCH_DB", raising=False)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def made(tmp_path):
    def make(name, hum_db=-70, **more):
        more = {"serial": Path(name).name, "plan": SHORT} | more
        return make_run(tmp_path / "runs" / name, lambda _: hum_db, **more)

    return make


@pytest.fixture
def stored(tmp_path):
    return lambda name, to=None: shutil.copytree(
        STORED / f"format-1-{name}", tmp_path / "runs" / (to or name)
    )
