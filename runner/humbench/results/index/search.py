"""Finding runs in the index."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import TypedDict, Unpack

import sqlalchemy as sa

from humbench.errors import BadInput
from humbench.results.index.database import Address, Database, bare_rows, collector_paused
from humbench.results.index.entry import folded, folded_serial, name
from humbench.results.index.tables import instruments, runs, uses

Moment = str | date | None

VERDICTS = ("pass", "fail", "inconclusive", "none")


class Found(TypedDict):
    run_id: str
    serial: str | None
    model: str
    verdict: str
    status: str
    simulated: bool
    started: str
    bench: str
    plan: str
    lot: str | None
    margin_db: float | None
    folder: str
    digest: str | None


class Model(TypedDict):
    model: str
    simulated: bool
    runs: int


COLUMNS = tuple(Found.__annotations__)


class Conditions(TypedDict, total=False):
    serial: str | None
    model: str | None
    verdict: str | None
    bench: str | None
    instrument: str | None
    lot: str | None
    run_id: str | None
    since: Moment
    until: Moment
    simulated: bool | None


@collector_paused()
def find_runs(
    *, limit: int | None = None, offset: int = 0, db: Address = None, **given: Unpack[Conditions]
) -> list[Found]:
    """The runs that meet every condition given, the latest first."""
    if not all(0 <= count < 2**31 for count in (limit or 0, offset)):
        raise BadInput("the number of runs to list or skip must be from 0 to 2,000,000,000")
    query = sa.select(*(runs.c[key] for key in COLUMNS)).where(*_meeting(**given))
    query = query.order_by(runs.c.started.desc(), runs.c.run_id).limit(limit).offset(offset)
    with Database(db) as database, database.reading() as connection:
        rows = bare_rows(connection, query)
    return [
        {
            "run_id": row[0],
            "serial": row[1],
            "model": row[2],
            "verdict": row[3],
            "status": row[4],
            "simulated": bool(row[5]),
            "started": row[6],
            "bench": row[7],
            "plan": row[8],
            "lot": row[9],
            "margin_db": row[10],
            "folder": row[11],
            "digest": row[12],
        }
        for row in rows
    ]


def count_runs(*, db: Address = None, **given: Unpack[Conditions]) -> int:
    query = sa.select(sa.func.count()).select_from(runs).where(*_meeting(**given))
    with Database(db) as database, database.reading() as connection:
        return connection.scalar(query) or 0


def _meeting(
    serial: str | None = None,
    verdict: str | None = None,
    instrument: str | None = None,
    since: Moment = None,
    until: Moment = None,
    simulated: bool | None = None,
    **names: str | None,
) -> Iterator[sa.ColumnElement[bool]]:
    if verdict is not None and (verdict := verdict.lower()) not in VERDICTS:
        raise BadInput(f"the verdict {verdict!r} is not one of {', '.join(VERDICTS)}")
    yield from (*named(verdict=verdict, **names), *during(since, until))
    if serial is not None:
        yield runs.c.folded_serial == folded_serial(serial)
    if simulated is not None:
        yield runs.c.simulated == simulated
    if instrument is not None:
        matching = instruments.c.words.contains(folded(instrument), autoescape=True)
        used = uses.c.instrument.in_(sa.select(instruments.c.id).where(matching))
        yield runs.c.id.in_(sa.select(uses.c.run).where(used))


def list_models(db: Address = None) -> list[Model]:
    """A model with both real and simulated runs is listed twice."""
    keys = runs.c.model, runs.c.simulated
    with Database(db) as database, database.reading() as connection:
        rows = connection.execute(sa.select(*keys, sa.func.count()).group_by(*keys)).all()
    return [{"model": row[0], "simulated": row[1], "runs": row[2]} for row in sorted(rows)]


def named(**names: str | None) -> Iterator[sa.ColumnElement[bool]]:
    return (runs.c[key] == name(text) for key, text in names.items() if text is not None)


def during(since: Moment, until: Moment) -> Iterator[sa.ColumnElement[bool]]:
    """Any part of the run counts, since one that was resumed can span weeks."""
    first = None if since is None else period(since)[0]
    last = None if until is None else period(until)[1]
    if first and last and first > last:
        raise BadInput(f"no time is both since {since} and until {until}; swap them")
    if first:
        yield runs.c.last_active >= first
    if last:
        yield runs.c.started <= last


def period(given: str | date) -> tuple[str, str]:
    """The first and last moment of a month, a day or a time, as the index writes them."""
    text = given.strip() if isinstance(given, str) else given.isoformat()
    try:
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}", text):
            first = datetime.fromisoformat(f"{text}-01")
            eve = (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
            last = datetime.combine(eve, time.max)
        else:
            first = datetime.fromisoformat(text)
            last = datetime.combine(first, time.max) if len(text) <= 10 else first
        return _written(first), _written(last)
    except (ValueError, OverflowError):
        raise BadInput(
            f"{text!r} is not a date; write it as 2026-03-01, 2026-03 or 2026-03-01T14:30"
        ) from None


def _written(moment: datetime) -> str:
    in_utc = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    return in_utc.isoformat(timespec="milliseconds") + "Z"
