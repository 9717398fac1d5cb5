"""One model over time: its yield, the points that fail, and whether each bench holds steady."""

import functools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, TypedDict

import sqlalchemy as sa

from humbench.errors import BadInput
from humbench.parsing.problems import nearest
from humbench.results.index.database import Address, Database, among, bare_rows, collector_paused
from humbench.results.index.figures import ControlChart, Tally, control_chart, cpk, tally
from humbench.results.index.retests import Attempt, Judged, Standing, standing
from humbench.results.index.search import Moment, during, named
from humbench.results.index.tables import places, points, runs
from humbench.results.index.units import is_a_unit_alone, unit_serials
from humbench.words import counted

_IDENTITY = ("path", "frequency_hz", "current_a", "temperature_c", "supply_v", "method")
_FEWEST_FOR_CPK = 30


class PointTrend(TypedDict):
    path: str
    frequency_hz: float
    current_a: float | None
    temperature_c: float | None
    supply_v: float | None
    method: str
    limit_db: float | None
    units: int
    failed: int
    inconclusive: int
    near_floor: int
    mean_db: float
    stdev_db: float | None
    worst_db: float
    cpk: float | None


class BenchTrend(TypedDict):
    bench: str
    runs: int
    margin: ControlChart | None
    floor: ControlChart | None
    tone: ControlChart | None


class Month(TypedDict):
    month: str
    first_pass: Tally
    final: Tally


class Trend(TypedDict):
    model: str
    simulated: bool
    runs: int
    units: int
    retested: int
    first_run: str
    last_run: str
    first_pass: Tally
    final: Tally
    months: list[Month]
    points: list[PointTrend]  # those that fail most come first, then the lowest Cpk
    benches: list[BenchTrend]
    warnings: list[str]


class _Run(NamedTuple):
    started: str
    id: int
    serial: str | None
    mistyped: str | None
    verdict: str
    first_verdict: str
    status: str
    bench: str
    plan: str
    lot: str | None
    planned_points: int
    margin_db: float | None
    floor_db: float | None
    tone_error_db: float | None


@dataclass(slots=True)
class _Unit:
    first: _Run
    final: _Run
    retests: Standing | None = None


_FIRST_VERDICT, _FINAL_VERDICT = attrgetter("first.first_verdict"), attrgetter("final.verdict")


@collector_paused()
def model_trend(
    model: str,
    *,
    bench: str | None = None,
    since: Moment = None,
    until: Moment = None,
    simulated: bool | None = None,
    db: Address = None,
) -> Trend:
    """Of the real runs; or of the simulated ones, if asked or if the model has no others."""
    chosen = [*named(bench=bench), *during(since, until)]
    with Database(db) as database, database.reading() as connection:
        kinds = _count_kinds(connection, model)
        simulated = False not in kinds if simulated is None else simulated
        kind = [*named(model=model), runs.c.simulated == simulated]
        # A unit's whole history is read, or a retest would be taken for a first pass.
        history = _read_runs(connection, *kind, *during(None, until))
        shown = history
        if bench is not None or since is not None:
            ids = {
                id_ for (id_,) in bare_rows(connection, sa.select(runs.c.id).where(*kind, *chosen))
            }
            shown = [run for run in history if run.id in ids]
        if not shown:
            within = " on that bench or in that time" if chosen else ""
            word = "simulated" if simulated else "real"
            raise BadInput(f"the index has no {word} run of {model}{within}")
        units = _units(connection, history)
        if shown is not history:
            units = [unit for unit in units if unit.first.id in ids]
        first_passes = {unit.first.id for unit in units}
        figures = _point_trends(connection, first_passes)

    months: dict[str, list[_Unit]] = defaultdict(list)
    for unit in units:
        months[unit.first.started[:7]].append(unit)
    warnings = [*_left_out(shown, simulated, kinds.get(not simulated, 0)), *_doubts(units, figures)]
    return {
        "model": model,
        "simulated": simulated,
        "runs": len(shown),
        "units": len(units),
        "retested": sum(unit.retests is not None for unit in units),
        "first_run": shown[0].started,
        "last_run": shown[-1].started,
        "first_pass": tally(map(_FIRST_VERDICT, units)),
        "final": tally(map(_FINAL_VERDICT, units)),
        "months": [
            {
                "month": month,
                "first_pass": tally(map(_FIRST_VERDICT, months[month])),
                "final": tally(map(_FINAL_VERDICT, months[month])),
            }
            for month in sorted(months)
        ],
        "points": figures,
        "benches": _benches(shown, first_passes),
        "warnings": warnings,
    }


def _count_kinds(connection: sa.Connection, model: str) -> dict[bool, int]:
    """How many runs are simulated, and how many are not."""
    query = sa.select(sa.func.count(), sa.func.count().filter(runs.c.simulated))
    total, simulated = connection.execute(query.where(*named(model=model))).one()
    if total:
        return {kind: n for kind, n in ((True, simulated), (False, total - simulated)) if n}
    meant = nearest(model, connection.scalars(sa.select(runs.c.model).distinct()))
    fix = f"did you mean {meant!r}?" if meant else "`humbench find` lists what it has"
    raise BadInput(f"the index has no run of the model {model!r}; {fix}")


def _read_runs(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[_Run]:
    query = sa.select(*(runs.c[key] for key in _Run._fields)).where(*conditions)
    return sorted(map(functools.partial(tuple.__new__, _Run), bare_rows(connection, query)))


def _units(connection: sa.Connection, history: Sequence[_Run]) -> list[_Unit]:
    by_serial: dict[str | int, list[_Run]] = defaultdict(list)
    serials = unit_serials([*map(attrgetter("serial", "lot", "mistyped"), history)])
    for run, serial in zip(history, serials, strict=True):
        if serial:
            by_serial[serial].append(run)
        elif is_a_unit_alone(run.verdict, run.status):
            by_serial[run.id].append(run)
    repeated = [own for own in by_serial.values() if len(own) > 1]
    judged = _judged_points(connection, [run.id for own in repeated for run in own])
    units = [_Unit(own[0], own[0]) for own in by_serial.values() if len(own) == 1]
    for own in repeated:
        found = standing(
            [Attempt(r.verdict, r.status, r.planned_points, judged[r.id]) for r in own]
        )
        units.append(_Unit(own[found.first], own[found.final], found))
    return units


def _judged_points(connection: sa.Connection, ids: list[int]) -> dict[int, dict[Hashable, Judged]]:
    query = sa.select(points.c.run, points.c.place, points.c.verdict)
    rows = bare_rows(connection, query.where(among(points.c.run, ids)))
    query = sa.select(places.c.id, places.c.limit_db, *(places.c[key] for key in _IDENTITY))
    described = connection.execute(query.where(among(places.c.id, {row[1] for row in rows})))
    numbers: dict[Hashable, int] = {}  # a point is the same whatever its limit
    known = {row[0]: (numbers.setdefault(row[2:], len(numbers)), row[1]) for row in described}
    judged: dict[int, dict[Hashable, Judged]] = defaultdict(dict)
    shared = functools.cache(Judged)
    for run, place, verdict in rows:
        key, limit_db = known[place]
        judged[run][key] = shared(verdict, limit_db)
    return judged


def _point_trends(connection: sa.Connection, ids: set[int]) -> list[PointTrend]:
    """From first passes alone: retests are of the worst units, and would count them twice."""
    hum, count = points.c.judged_db, sa.func.count()
    sums = (
        sa.select(
            points.c.place,
            count.label("units"),
            count.filter(points.c.verdict == "fail").label("failed"),
            count.filter(points.c.verdict == "inconclusive").label("inconclusive"),
            count.filter(points.c.near_floor).label("near_floor"),
            sa.func.avg(hum).label("mean_db"),
            sa.func.avg(hum * hum).label("mean_square"),
            sa.func.max(hum).label("worst_db"),
        )
        .where(among(points.c.run, sorted(ids)), hum.is_not(None))
        .group_by(points.c.place)
        .subquery()
    )
    found: list[PointTrend] = []
    query = sa.select(sums, places).join(places, places.c.id == sums.c.place)
    for row in connection.execute(query.order_by(places.c.frequency_hz, places.c.id)):
        stdev_db = None
        if row.units > 1:
            variance = (row.mean_square - row.mean_db**2) * row.units / (row.units - 1)
            stdev_db = math.sqrt(variance) if variance > 1e-8 else 0.0  # less is only rounding
        found.append(
            {
                "path": row.path,
                "frequency_hz": row.frequency_hz,
                "current_a": row.current_a,
                "temperature_c": row.temperature_c,
                "supply_v": row.supply_v,
                "method": row.method,
                "limit_db": row.limit_db,
                "units": row.units,
                "failed": row.failed,
                "inconclusive": row.inconclusive,
                "near_floor": row.near_floor,
                "mean_db": round(row.mean_db, 3),
                "stdev_db": stdev_db and round(stdev_db, 3),
                "worst_db": row.worst_db,
                "cpk": cpk(row.mean_db, stdev_db, row.limit_db),
            }
        )
    return sorted(found, key=_rank)


def _rank(point: PointTrend) -> tuple[float, ...]:
    capability = math.inf if point["cpk"] is None else point["cpk"]
    margin_db = math.inf if point["limit_db"] is None else point["limit_db"] - point["worst_db"]
    return -point["failed"], -point["inconclusive"], capability, margin_db, -point["worst_db"]


def _benches(shown: Sequence[_Run], first_passes: set[int]) -> list[BenchTrend]:
    by_bench: dict[str, list[_Run]] = defaultdict(list)
    for run in shown:
        by_bench[run.bench].append(run)
    return [
        {
            "bench": bench,
            "runs": len(own),
            "margin": _chart([run for run in own if run.id in first_passes], "margin_db"),
            "floor": _chart(own, "floor_db", once_a_lot=True),
            "tone": _chart(own, "tone_error_db", once_a_lot=True),
        }
        for bench, own in sorted(by_bench.items())
    ]


def _chart(own: Sequence[_Run], figure: str, *, once_a_lot: bool = False) -> ControlChart | None:
    """A lot's units share a calibration. Counting it for each would shrink the limits."""
    sample = attrgetter("started", "serial", figure)
    if once_a_lot and any(map(attrgetter("lot"), own)):
        shared, firsts = attrgetter("lot", figure), dict[Hashable, _Run]()
        own = [run for run in own if not run.lot or firsts.setdefault(shared(run), run) is run]
    samples = [each for each in map(sample, own) if each[2] is not None]
    return control_chart(samples) if samples else None


def _left_out(shown: Sequence[_Run], simulated: bool, others: int) -> Iterator[str]:
    if simulated:
        yield "SIMULATED: these figures come from a virtual bench."
    if others:
        yield f"Left out: {counted(others, 'real run' if simulated else 'simulated run')}."
    idle = [run for run in shown if not (run.serial or is_a_unit_alone(run.verdict, run.status))]
    if calibrations := sum(bool(run.lot) for run in idle):
        yield f"Left out of the yield: {counted(calibrations, 'stopped calibration')} of a lot."
    if stopped := len(idle) - calibrations:
        yield f"Left out of the yield: {counted(stopped, 'unfinished run')} with no serial."


def _doubts(units: Sequence[_Unit], figures: Sequence[PointTrend]) -> Iterator[str]:
    if unnamed := sum(unit.first.serial is None for unit in units):
        yield f"With no serial, and so each counted as a unit: {counted(unnamed, 'run')}."
    if unfinished := sum(u.final.status != "complete" and u.final.verdict != "fail" for u in units):
        yield f"Never finished, and so counted as inconclusive: {counted(unfinished, 'unit')}."
    if turned := sum(unit.first.first_verdict != unit.first.verdict for unit in units):
        yield f"No first pass, since a point passed only when redone: {counted(turned, 'unit')}."
    retests = [unit.retests for unit in units if unit.retests]
    if partial := sum(len(found.set_aside) for found in retests):
        yield f"Set aside for not covering all that had failed: {counted(partial, 'retest')}."
    if loosened := sum(found.loosened for found in retests):
        yield f"Retested against a looser limit: {counted(loosened, 'unit')}."
    if len(plans := {unit.first.plan for unit in units}) > 1:
        yield f"The units were tested to {len(plans)} plans, so a step in a chart may be a plan's."
    rated = [point for point in figures if point["cpk"] is not None]
    if any(point["units"] < _FEWEST_FOR_CPK for point in rated):
        yield f"A Cpk from fewer than {_FEWEST_FOR_CPK} units is only a rough guide."
    if near := sum(point["near_floor"] > 0 for point in rated):
        yield (
            f"Readings near the bench's floor enter the Cpk of {counted(near, 'point')}. It may "
            "tell more of the bench than of the units."
        )
