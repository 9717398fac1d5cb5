"""Results put straight into an index, where a test needs their times and benches but no folder."""

import itertools
import uuid
from pathlib import Path
from types import SimpleNamespace

from humbench.results.index.adding import store
from humbench.results.index.database import Database
from humbench.results.index.entry import entry_of

LIMIT_DB = -60.0


def made_result(
    serial,
    hums_db,
    started,
    *,
    model="TAP",
    bench="Lab 1",
    simulated=False,
    floor_db=-85.0,
    tone_db=0.0,
    voltmeter="Keysight,34461A,MY100,A.03",
    lot=None,
    planned=None,
    limit_db=LIMIT_DB,
):
    """`hums_db` is by megahertz. `started` is a day, or a day and a time."""
    points = [
        {
            "path": "in>out",
            "frequency_hz": megahertz * 1e6,
            "current_a": 10.0,
            "temperature_c": None,
            "method": "one-db-delta",
            "judged_db": hum_db,
            "limit_db": limit_db,
            "margin_db": round(limit_db - hum_db, 3),
            "verdict": "pass" if hum_db <= limit_db else "fail",
            "flags": [],
        }
        for megahertz, hum_db in hums_db.items()
    ]
    started += "T12:00:00.000Z"[len(started) - 10 :]
    instruments = {"voltmeter": {"driver": "keysight-34400", "identity": voltmeter}}
    return {
        "status": "complete",
        "verdict": "fail" if any(point["verdict"] == "fail" for point in points) else "pass",
        "simulated": simulated,
        "started": started,
        "dut": {"model": model, "serial": serial},
        "plan": {"name": "Production", "points": planned or len(points), "supply_v": 90.0},
        "bench": {"name": bench},
        "lot": lot and {"id": lot},
        "sessions": [{"started": started, "ended": started, "instruments": instruments}],
        "calibrations": [{"tone_error_db": tone_db}, {}],
        "floors": [{"judged_db": floor_db}, {"judged_db": floor_db - 3}],
        "points": points,
    }


def put(db, results):
    counts = {"added": 0}
    results = iter(results)
    with Database(db) as database:
        while some := list(itertools.islice(results, 1000)):
            batch = {}
            for result in some:
                name = uuid.uuid4().hex
                run = SimpleNamespace(result=result, run_id=name, digest=name * 2, sealed=True)
                batch[name] = entry_of(run, Path("runs", name), name.encode())
            with database.writing() as connection:
                store(connection, batch, counts)
        database.analyze()
    return db
