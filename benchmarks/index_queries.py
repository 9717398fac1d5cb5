"""Time `find` and `trend` for one model among 100,000 runs and a million points, past start-up.

Usage: python benchmarks/index_queries.py [RUNS] [one-model]

The results are made up, and go through the code that `index` writes with. One model has half of the
runs, and ten others share the rest; with `one-model`, it has them all. A unit that fails is tested
again.
"""

import contextlib
import io
import itertools
import json
import random
import sys
import tempfile
import time
from datetime import datetime, timedelta

import harness
from humbench import cli
from support.indexed_runs import made_result, put
from support.postgres import Postgres


def results(one_model=False):
    draw = random.Random(16)
    for unit in itertools.count():
        model = "BIG" if one_model or unit % 2 else f"SMALL-{unit // 2 % 10}"
        for attempt in range(2):
            started = datetime(2025, 1, 1) + timedelta(minutes=10 * unit + attempt)
            bench = draw.randrange(4)
            result = made_result(
                f"U{unit}",
                {50 * n: round(draw.gauss(-65, 2), 3) for n in range(1, 11)},
                started.isoformat(timespec="seconds"),
                model=model,
                bench=f"Lab {bench}",
                voltmeter=f"Keysight,34461A,MY{bench}",
                floor_db=round(draw.gauss(-85, 0.5), 3),
                tone_db=round(draw.gauss(0, 0.05), 3),
            )
            yield result
            if result["verdict"] == "pass":
                break


def timed(db, *words):
    """What the command prints as JSON, and its wall and processor seconds."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        started, busy = time.perf_counter(), time.process_time()
        assert cli.main([*words, "--db", db, "--json"]) == 0
        seconds = time.perf_counter() - started, time.process_time() - busy
    return json.loads(out.getvalue()), *seconds


def main(count=100_000, one_model=""):
    targets = harness.Targets()
    with tempfile.TemporaryDirectory() as scratch, Postgres(durable=True) as server:
        for name, db in (("SQLite", f"{scratch}/index.db"), ("PostgreSQL", server.new_database())):
            put(db, itertools.islice(results(one_model), int(count)))
            timed(db, "trend", "--model", "BIG", "--until", "2025-01-01")  # start-up
            for question, most_s in (
                ("find --model SMALL-1", 1),
                ("find --model BIG", 1),
                ("find --model BIG --instrument MY2 --since 2025-03", 1),
                ("find --serial U77", 1),
                ("trend --model SMALL-1", 3),
                ("trend --model BIG", 3),
            ):
                if one_model and "SMALL" in question:
                    continue
                answer, wall_s, busy_s = timed(db, *question.split())
                runs = len(answer) if isinstance(answer, list) else answer["runs"]
                figure = f"{runs:,} runs in {wall_s:.2f} s ({busy_s:.2f} s of processor)"
                targets.show(f"{name}, {question}: {figure}", f"{most_s} s", wall_s <= most_s)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
