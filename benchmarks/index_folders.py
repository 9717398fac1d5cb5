"""Index and compare 5,000 ten-point run folders, then index them in a storm of faults.

Usage: python benchmarks/index_folders.py [RUNS]

The folders are copies of one run on the virtual bench, each with a serial and an id of its own.
They share that run's traces by hard links, so every byte is hashed but little is read from disk.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import sqlalchemy as sa

import harness
from humbench import api
from humbench.record import journal, layout, manifest
from humbench.results.index import tables
from humbench.results.index.database import Database
from support.postgres import Postgres

SERIAL = "SERIAL-OF-THE-FIRST"
PROGRAM = """\
import sys
from humbench.cli import main
from humbench.results.index import adding
adding._RUNS_A_BATCH = int(sys.argv[1])
sys.exit(main(sys.argv[2:]))
"""


def first_run(folder):
    frequencies = ", ".join(f"{50 * n} MHz" for n in range(1, 6))
    plan, _ = api.init(folder / "files", frequencies=frequencies, currents="10 A, 12 A")
    outcome = api.run(plan, "sim", out=folder / "first", serial=SERIAL)
    assert len(outcome.result["points"]) == 10
    return outcome.folder


def copy_run(first, folder, count, shelves):
    """Returns the shelves: folders that hold the copies."""
    run = api.open_run(first)
    records = json.dumps(list(journal.JournalReader(first / layout.JOURNAL)))
    result = (first / layout.RESULT).read_text(encoding="ascii")
    shared = set(layout.run_files(first)) - {layout.JOURNAL, layout.RESULT, layout.MANIFEST}
    for number in range(count):
        copy, own_id = folder / f"shelf{number % shelves}" / f"U{number}", uuid.uuid4().hex
        for part in (layout.TRACES, layout.EXCHANGES):
            (copy / part).mkdir(parents=True)
        for name in shared:
            os.link(first / name, copy / name)
        own_records, own_result = (
            text.replace(SERIAL, copy.name).replace(run.run_id, own_id)
            for text in (records, result)
        )
        lines, chain = [], b""
        for record in json.loads(own_records):
            line, chain = journal.encode(record, chain)
            lines.append(line)
        (copy / layout.JOURNAL).write_bytes(b"".join(lines))
        (copy / layout.RESULT).write_bytes(own_result.encode())
        manifest.seal(copy, run.result["format"], None)
    return sorted(folder.iterdir())


def timed(*words):
    """Wall and processor seconds, start-up included."""
    before, started = os.times(), time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "humbench", *words], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b""), done.stderr
    return time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])


def contents(db):
    """The serials, and how many points there are."""
    with Database(db) as database, database.reading() as connection:
        serials = sorted(connection.scalars(sa.select(tables.runs.c.serial)))
        return serials, connection.scalar(sa.select(sa.func.count()).select_from(tables.points))


def storm(server, shelves, processes, batch=200):
    """Each process takes half of the shelves. Once runs arrive, one is killed and the server fails.

    Returns the exit codes, the runs that survived, and the contents after one more `index`.
    """
    db, workers = server.new_database(), []
    for number in range(processes):
        own = (shelves * 2)[number % len(shelves) :][: (len(shelves) + 1) // 2]
        words = [sys.executable, "-c", PROGRAM, str(batch), "index", *own, "--db", db]
        workers.append(subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE))
    while any(worker.poll() is None for worker in workers):
        with contextlib.suppress(api.BadInput):
            if api.find(limit=1, db=db):
                break
        time.sleep(0.1)
    workers[0].kill()
    server.crash()
    server.start()
    for worker in workers:
        errors = worker.communicate()[1]
        assert b"Traceback" not in errors, errors
    survived = len(contents(db)[0])
    assert api.index(shelves, db)["passed_over"] == []
    return [worker.returncode for worker in workers], survived, contents(db)


def main(count=5000):
    targets, count = harness.Targets(), int(count)
    whole = sorted(f"U{number}" for number in range(count)), 10 * count
    with tempfile.TemporaryDirectory() as scratch, Postgres(durable=True) as server:
        first, runs = first_run(Path(scratch)), Path(scratch, "runs")
        size = sum(file.stat().st_size for file in first.rglob("*"))
        print(f"{count:,} runs of {size / 1e6:.1f} MB")
        shelves = copy_run(first, runs, count, shelves=8)
        for name, db in (("SQLite", f"{scratch}/index.db"), ("PostgreSQL", server.new_database())):
            for job, most_s in (("index", 60), ("index again", 5)):
                wall_s, busy_s = timed("index", runs, "--db", db)
                figure = f"{name}, {job}: {wall_s:.1f} s ({busy_s:.1f} s of processor)"
                targets.show(figure, f"{most_s} s", wall_s <= most_s and contents(db) == whole)
        print("compare: {:.1f} s ({:.1f} s of processor)".format(*timed("compare", runs)))
        codes, survived, after = storm(server, shelves, processes=8)
        figure = (
            f"Eight processes exited with {codes} and left {survived:,} runs; one more index "
            f"gives {len(after[0]):,} runs and {after[1]:,} points"
        )
        targets.show(figure, "nothing lost or doubled", after == whole)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
