"""Comparing runs: do repeats of a unit agree, and how do the units of a model vary?"""

import math
import os
import statistics
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from itertools import product
from operator import itemgetter
from typing import Any

from humbench.errors import BadInput
from humbench.plan.model import Plan
from humbench.report.compare.runs import ComparedRun, load_runs
from humbench.report.content.rows import Row, grouped, worst
from humbench.results.index.figures import tally
from humbench.results.index.retests import standing
from humbench.results.index.units import is_a_unit_alone, unit_serials
from humbench.words import counted

Entry = dict[str, Any]
_Reading = tuple[int, Row]  # with its run's number

_PLAN_WORDS = {"dut": "DUT", "line_hz": "line frequency", "supply_v": "supply voltage"}


@dataclass(frozen=True)
class _Unit:
    runs: Sequence[ComparedRun]
    deciding: ComparedRun
    readings: Sequence[tuple[Hashable, _Reading]]  # those that stand, each with its place
    set_aside: Sequence[ComparedRun]
    loosened: bool


def compare_runs(folders: Iterable[str | os.PathLike[str]]) -> Entry:
    """What `humbench compare --json` prints for these run folders."""
    if isinstance(folders, str | os.PathLike):
        raise BadInput("give a list of two or more run folders")
    return compare(*load_runs(folders))


def compare(runs: Sequence[ComparedRun], passed_over: Sequence[str] = ()) -> Entry:
    by_serial = _by_serial(runs)
    units = [_unit(own) for (_, serial), own in by_serial.items() if serial]
    retested = [unit for unit in units if len(unit.runs) > 1]
    # With no serial, a pass cannot be shown to be the retest of a failure.
    models = {model for model, serial in by_serial if serial}
    units += [_unit([run]) for run in runs if _is_alone(run) and run.facts["model"] in models]
    pools = [
        [unit for unit in own if not unit.deciding.facts["simulated"]] or own
        for own in grouped(units, lambda unit: unit.deciding.facts["model"]).values()
    ]
    return {
        "simulated": any(run.facts["simulated"] for run in runs),
        "warnings": [
            *(f"Passed over: {reason}." for reason in passed_over),
            *_run_warnings(runs),
            *_plan_warnings(runs),
            *_unit_warnings(runs, retested),
        ],
        "runs": [dict(run.facts) for run in runs],
        "repeats": [_repeat(*name, own) for name, own in by_serial.items() if len(own) > 1],
        "models": [_model(pool) for pool in pools if len(pool) > 1],
    }


def _by_serial(runs: Sequence[ComparedRun]) -> dict[tuple[str, str | None], list[ComparedRun]]:
    serials: dict[int, str | None] = {}
    for own in grouped((run.facts for run in runs), itemgetter("model")).values():
        own.sort(key=itemgetter("started"))
        found = unit_serials([*map(itemgetter("serial", "lot", "mistyped_serial"), own)])
        serials.update(zip(map(itemgetter("run"), own), found, strict=True))
    return grouped(runs, lambda run: (run.facts["model"], serials[run.number] or None))


def _is_alone(run: ComparedRun) -> bool:
    return not run.facts["serial"] and is_a_unit_alone(run.facts["verdict"], run.facts["status"])


def _unit(runs: Sequence[ComparedRun]) -> _Unit:
    real = [run for run in runs if not run.facts["simulated"]]
    history = sorted(real or runs, key=lambda run: run.facts["started"])
    found = standing([run.attempt for run in history])
    readings = [
        (place, (history[source].number, history[source].at[place]))
        for place, source in found.sources.items()
    ]
    set_aside = [history[source] for source in found.set_aside]
    return _Unit(runs, history[found.final], readings, set_aside, found.loosened)


def _by_place(placed: Iterable[tuple[Any, _Reading]]) -> Iterator[tuple[Entry, list[_Reading]]]:
    standing_only = (pair for pair in placed if not pair[1][1].void)
    for place, pairs in grouped(standing_only, lambda pair: pair[0]).items():
        yield asdict(place), [reading for _, reading in pairs]


def _repeat(model: str, serial: str | None, runs: Sequence[ComparedRun]) -> Entry:
    placed = ((place, (run.number, row)) for run in runs for place, row in run.at.items())
    shared = [(place, readings) for place, readings in _by_place(placed) if len(readings) > 1]
    points = [{**place, **_least_agreement(readings)} for place, readings in shared]
    disagreed = sum(not point["agree"] for point in points)
    return {
        "model": model,
        "serial": serial,
        "runs": [run.number for run in runs],
        "runs_compared": sorted({number for _, readings in shared for number, _ in readings}),
        "agree": not disagreed if points else None,
        "compared": len(points),
        "disagreed": disagreed,
        "points": points,
    }


def _least_agreement(readings: Sequence[_Reading]) -> Entry:
    """The pair with the largest normalised error, En."""

    def gap(one: Row, other: Row) -> tuple[float, float]:
        allowed_db = math.hypot(one.uncertainty_db, other.uncertainty_db)
        return other.judged_db - one.judged_db, allowed_db

    def error(pair: Sequence[_Reading]) -> float:
        difference_db, allowed_db = gap(pair[0][1], pair[1][1])
        return abs(difference_db) / max(allowed_db, 0.001)

    extremes = product(_extremes(readings, 1), _extremes(readings, -1))
    pairs = [readings[:2], *(sorted(pair, key=lambda reading: reading[0]) for pair in extremes)]
    (first, one), (second, other) = pair = max(pairs, key=error)
    difference_db, allowed_db = gap(one, other)
    return {
        "runs": [first, second],
        "judged_db": [one.judged_db, other.judged_db],
        "difference_db": round(difference_db, 3),
        "allowed_db": round(allowed_db, 3),
        "en": round(error(pair), 3),
        "agree": error(pair) <= 1,
    }


def _extremes(readings: Sequence[_Reading], sign: int) -> list[_Reading]:
    """Those that no other outdoes in both level and certainty. The worst pair is among them."""
    kept: list[_Reading] = []
    for reading in sorted(readings, key=lambda it: (sign * it[1].judged_db, it[1].uncertainty_db)):
        if not kept or reading[1].uncertainty_db < kept[-1][1].uncertainty_db:
            kept.append(reading)
    return kept


def _model(units: Sequence[_Unit]) -> Entry:
    serials = {run.number: run.facts["serial"] for unit in units for run in unit.runs}
    points = []
    for place, readings in _by_place(pair for unit in units for pair in unit.readings):
        values = [row.judged_db for _, row in readings]
        number, most = max(readings, key=lambda pair: pair[1].judged_db)
        tightest = worst(row for _, row in readings)
        points.append(
            {
                **place,
                **tally(row.verdict for _, row in readings),
                "mean_db": round(statistics.fmean(values), 3),
                "stdev_db": round(statistics.stdev(values), 3) if len(values) > 1 else None,
                "best_db": min(values),
                "worst_db": most.judged_db,
                "worst_run": number,
                "worst_serial": serials[number],
                "margin_db": tightest.margin_db,
            }
        )
    return {
        "model": units[0].deciding.facts["model"],
        "runs": sorted(unit.deciding.number for unit in units),
        **tally(unit.deciding.facts["verdict"] for unit in units),
        "points": points,
    }


def named(numbers: Iterable[int]) -> str:
    """Such as "runs 1-3, 7"."""
    stretches = grouped(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]).values()
    parts = [
        f"{pairs[0][1]}-{pairs[-1][1]}" if len(pairs) > 2 else ", ".join(str(n) for _, n in pairs)
        for pairs in stretches
    ]
    words = ", ".join(parts)
    return f"run {words}" if words.isdigit() else f"runs {words}"


def _those(runs: Iterable[ComparedRun]) -> str:
    return named(run.number for run in runs)


def _run_warnings(runs: Sequence[ComparedRun]) -> Iterator[str]:
    if simulated := [run for run in runs if run.facts["simulated"]]:
        mixed = " They do not enter the yield of measured units." * (len(simulated) < len(runs))
        yield f"SIMULATED: the figures of {_those(simulated)} come from a virtual bench.{mixed}"
    if aborted := [run for run in runs if run.was_aborted]:
        yield f"ABORTED: {_those(aborted)} stopped early. Only what was measured is compared."
    if cut := [run for run in runs if run.facts["stopped_at_failure"]]:
        yield f"Ended at the first failure, so later points have fewer units: {_those(cut)}."
    if doubtful := sum(row.bound or "near_floor" in row.flags for run in runs for row in run.rows):
        yield (
            f"Near the floor, or only an upper bound: {counted(doubtful, 'figure')}. Such figures "
            "may tell more of the bench than of the unit."
        )


def _plan_warnings(runs: Sequence[ComparedRun]) -> Iterator[str]:
    first, *others = grouped(runs, lambda run: run.facts["plan_sha256"]).values()
    for group in others:
        differences = _plan_differences(first[0].plan, group[0].plan)
        what = ", ".join(differences) or "only comments or layout"
        yield f"The plans differ between {_those(first)} and {_those(group)}: {what}."
    benches = grouped(runs, lambda run: run.facts["bench_sha256"]).values()
    if len(benches) > 1:
        yield f"The runs used {len(benches)} different bench files."


def _plan_differences(one: Plan, other: Plan) -> list[str]:
    def aspects(plan: Plan) -> dict[str, object]:
        found = {field.name: getattr(plan, field.name) for field in fields(plan)}
        found |= {"paths": [path.name for path in plan.paths], "source": None}
        for key in ("frequencies_hz", "level", "limits"):
            found[key] = list(dict.fromkeys(getattr(path, key) for path in plan.paths))
        return found

    mine, theirs = aspects(one), aspects(other)
    keys = [key for key in mine if mine[key] != theirs[key]]
    if not keys and one.paths != other.paths:
        keys = ["paths"]
    return [_PLAN_WORDS.get(key) or _without_unit(key) for key in keys]


def _without_unit(key: str) -> str:
    stem, _, unit = key.rpartition("_")
    return stem if unit in ("a", "c", "s", "db", "hz") else key


def _unit_warnings(runs: Sequence[ComparedRun], repeated: Sequence[_Unit]) -> Iterator[str]:
    if unnamed := [run for run in runs if not run.facts["serial"]]:
        yield (
            f"No serial was given for {_those(unnamed)}. Runs of one model with no serial are "
            "taken to be repeats of one unit, though a yield counts each finished or failed one. "
            "Use `humbench run --serial` to tell units apart."
        )
    if len({run.facts["model"] for run in runs}) > 1:
        yield "The runs are of different models. They are overlaid, but their figures not pooled."
    for unit in repeated:
        if len({run.facts["verdict"] for run in unit.runs}) > 1:
            yield (
                f"The verdicts of {_those(unit.runs)}, of one unit, differ. "
                f"Any yield takes run {unit.deciding.number}."
            )
    if set_aside := [run for unit in repeated for run in unit.set_aside]:
        yield f"Set aside for not covering all that had failed: {_those(set_aside)}."
    if loosened := [unit.deciding for unit in repeated if unit.loosened]:
        yield f"Retested against a looser limit: {_those(loosened)}."
