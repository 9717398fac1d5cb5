"""Adding run folders to the index. Folders are read first; only the writing holds the lock."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

import sqlalchemy as sa

from humbench.errors import BadInput
from humbench.record.layout import JOURNAL
from humbench.results.index import tables
from humbench.results.index.database import Address, Database, among
from humbench.results.index.entry import Entry, Row, read_entry, read_journal
from humbench.results.index.folders import Folders, runs_below, stamp
from humbench.results.index.tables import runs

_RUNS_A_BATCH = 200
_POINTS_A_BATCH = 20_000
_WORTH_ANALYZING = 1000

_Change = Literal["added", "replaced", "unchanged"]


class Indexed(TypedDict):
    database: str
    added: int
    replaced: int  # by a later state, as after `resume`
    unchanged: int  # copies and earlier states count here too
    passed_over: list[str]  # each names a folder, and says why


def index_runs(
    folders: Folders,
    db: Address = None,
    on_progress: Callable[[int, int], object] | None = None,
    *,
    follow_links: bool = True,
) -> Indexed:
    """Add every run below these folders. `on_progress` gets the folders done, and their number."""
    search = runs_below(folders, follow_links=follow_links)
    with Database(db) as database:
        database.create()
        outcome: Indexed = {
            "database": database.name,
            "added": 0,
            "replaced": 0,
            "unchanged": 0,
            "passed_over": search.strays + search.unreadable,
        }
        for start in range(0, len(search.runs), _RUNS_A_BATCH):
            some = search.runs[start : start + _RUNS_A_BATCH]
            _add_folders(database, [Path(os.path.abspath(each)) for each in some], outcome)  # noqa: PTH100
            if on_progress:
                on_progress(start + len(some), len(search.runs))
        if outcome["added"] >= _WORTH_ANALYZING:
            database.analyze()
    return outcome


def _add_folders(database: Database, folders: Sequence[Path], outcome: Indexed) -> None:
    # Stamped before they are read, so that a change in between is seen next time.
    stamped = {stamp(folder): folder for folder in folders}
    query = sa.select(tables.stamps.c.stamp, runs.c.folder).join(runs)
    with database.reading() as connection:
        known = connection.execute(query.where(tables.stamps.c.stamp.in_(stamped))).all()
    for mark, home in known:
        if home == str(stamped[mark]) or _still_there(home):
            del stamped[mark]
            outcome["unchanged"] += 1
    for batch in _read(stamped, outcome["passed_over"]):
        with database.writing() as connection:
            store(connection, batch, outcome)


def _still_there(folder: str) -> bool:
    return os.path.lexists(Path(folder, JOURNAL))


def _read(stamped: dict[str, Path], passed_over: list[str]) -> Iterator[dict[str, Entry]]:
    """Batches by stamp. None holds two states of one run."""
    batch: dict[str, Entry] = {}
    run_ids: set[str] = set()
    points = 0
    for mark, folder in stamped.items():
        try:
            entry = read_entry(folder)
        except BadInput as error:
            passed_over.append(str(error))
            continue
        if entry.run_id in run_ids or points > _POINTS_A_BATCH:
            yield batch
            batch, run_ids, points = {}, set(), 0
        batch[mark] = entry
        run_ids.add(entry.run_id)
        points += len(entry.points)
    if batch:
        yield batch


def store(connection: sa.Connection, batch: dict[str, Entry], outcome: Indexed) -> None:
    """Write entries, given by their stamps, under the write lock."""
    query = sa.select(runs).where(runs.c.run_id.in_([entry.run_id for entry in batch.values()]))
    held = {row.run_id: row for row in connection.execute(query)}
    new: list[Entry] = []
    replacing: list[Entry] = []
    accepted: dict[str, Entry] = {}
    for mark, entry in batch.items():
        row = held.get(entry.run_id)
        change = _change(entry, row) if row else "added"
        if change is None:
            outcome["passed_over"].append(
                f"{entry.folder}: the index holds this run with other contents, and this is not "
                "that run resumed. One of them was rewritten; the index keeps the first"
            )
            continue
        outcome[change] += 1
        accepted[mark] = entry
        if row is None:
            new.append(entry)
        elif change == "replaced":
            replacing.append(entry)
            connection.execute(runs.update().where(runs.c.id == row.id), entry.run)
            for table in (tables.points, tables.uses):
                connection.execute(table.delete().where(table.c.run == row.id))
        elif _is_held_state(entry, row) and not _still_there(row.folder):
            moved = {"folder": entry.run["folder"]}
            connection.execute(runs.update().where(runs.c.id == row.id), moved)

    ids = {run_id: row.id for run_id, row in held.items()}
    if new:
        insert = runs.insert().returning(runs.c.run_id, runs.c.id)
        for run_id, number in connection.execute(insert, [entry.run for entry in new]):
            ids[run_id] = number
    _insert_details(connection, [(ids[entry.run_id], entry) for entry in new + replacing])
    marks: list[Row] = [{"stamp": key, "run": ids[it.run_id]} for key, it in accepted.items()]
    _insert_missing(connection, tables.stamps.c.stamp, marks)
    sealed = [entry for entry in accepted.values() if entry.digest]
    digests: list[Row] = [{"digest": it.digest, "run": ids[it.run_id]} for it in sealed]
    _insert_missing(connection, tables.digests.c.digest, digests)


def _is_held_state(entry: Entry, row: sa.Row[Any]) -> bool:
    return bool(entry.digest == row.digest and entry.run["journal_hashes"] == row.journal_hashes)


def _change(entry: Entry, row: sa.Row[Any]) -> _Change | None:
    """A journal only ever grows. None if the entry is neither before nor after the row."""
    if entry.digest and entry.digest == row.digest:
        return "unchanged"
    *earlier, latest = row.journal_hashes.split()
    if entry.journal_hashes[-1] == latest:
        if entry.digest:
            return None if row.digest else "replaced"
        return "unchanged"
    if latest in entry.journal_hashes:
        return "replaced"
    if entry.journal_hashes[-1] in earlier:
        return "unchanged"
    if not entry.digest and entry.run["journal_bytes"] < row.journal_bytes:
        return "unchanged"  # copied while it ran
    return "replaced" if not row.digest and _continues(entry.folder, row) else None


def _continues(folder: Path, row: sa.Row[Any]) -> bool:
    """For a run that was indexed in the middle of a session."""
    try:
        start = read_journal(folder)[: row.journal_bytes]
    except (BadInput, OSError):
        return False
    return bool(row.journal_hashes.endswith(hashlib.sha256(start).hexdigest()))


def _insert_details(connection: sa.Connection, entries: Sequence[tuple[int, Entry]]) -> None:
    places: dict[int, Row] = {}
    instruments: dict[int, Row] = {}
    points: list[Row] = []
    uses: list[Row] = []
    for run, entry in entries:
        places |= entry.places
        instruments |= entry.instruments
        points += ({"run": run, **point} for point in entry.points)
        uses += ({"run": run, "instrument": instrument} for instrument in entry.instruments)
    for table, shared in ((tables.places, places), (tables.instruments, instruments)):
        for present in connection.scalars(sa.select(table.c.id).where(among(table.c.id, shared))):
            del shared[present]
        _insert(connection, table, list(shared.values()))
    _insert(connection, tables.points, points)
    _insert(connection, tables.uses, uses)


def _insert_missing(connection: sa.Connection, key: sa.Column[Any], rows: list[Row]) -> None:
    present = set(connection.scalars(sa.select(key).where(key.in_(r[key.name] for r in rows))))
    _insert(connection, key.table, [row for row in rows if row[key.name] not in present])


def _insert(connection: sa.Connection, table: sa.Table, rows: list[Row]) -> None:
    if rows:
        connection.execute(table.insert(), rows)
