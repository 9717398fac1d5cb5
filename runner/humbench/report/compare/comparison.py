"""Comparing runs: do repeats of a unit agree, and how do the units of a model vary?"""

import math
import os
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import combinations
from pathlib import Path
from typing import Any

from humbench.errors import BadInput
from humbench.plan.model import Plan
from humbench.report.content.rows import Row, grouped, read_rows, worst
from humbench.results.stored import open_run
from humbench.words import counted

Entry = dict[str, Any]

PLACE_KEYS = ("path", "frequency_hz", "current_a", "temperature_c", "method")
_PLAN_WORDS = {"dut": "DUT", "line_hz": "line frequency", "supply_v": "supply voltage"}


@dataclass(frozen=True)
class ComparedRun:
    number: int  # from 1, in the order given
    facts: Mapping[str, Any]
    plan: Plan
    rows: Sequence[Row]


def compare_runs(folders: Iterable[str | os.PathLike[str]]) -> Entry:
    """What `humbench compare --json` prints for these run folders."""
    if isinstance(folders, str | os.PathLike):
        raise BadInput("give a list of two or more run folders")
    return compare(load_runs(folders))


def load_runs(folders: Iterable[str | os.PathLike[str]]) -> list[ComparedRun]:
    runs: list[ComparedRun] = []
    seen: dict[object, Path] = {}
    for number, folder in enumerate(map(Path, folders), start=1):
        run = open_run(folder)
        result, rows = run.result, read_rows(run.result)
        identity = result["started"], *result["dut"].values(), run.digest
        if identity in seen:
            raise BadInput(f"{seen[identity]} and {folder} are the same run; give each run once")
        seen[identity] = folder
        facts = {
            "run": number,
            "folder": str(folder),
            **result["dut"],
            **{key: result[key] for key in ("started", "status", "verdict", "simulated")},
            "points": len(rows),
            "worst_margin_db": worst(rows).margin_db if rows else None,
            "plan_sha256": result["plan"]["sha256"],
            "bench_sha256": result["bench"]["sha256"],
            "digest": run.digest,
        }
        runs.append(ComparedRun(number, facts, run.plan, rows))
    if len(runs) < 2:
        raise BadInput("give two or more run folders to compare; `humbench report` shows one")
    return runs


def compare(runs: Sequence[ComparedRun]) -> Entry:
    units = grouped(runs, lambda run: (run.facts["model"], run.facts["serial"] or None))
    by_model = grouped(map(_deciding_run, units.values()), lambda run: run.facts["model"])
    repeated = [group for group in units.values() if len(group) > 1]
    return {
        "simulated": any(run.facts["simulated"] for run in runs),
        "warnings": [*_run_warnings(runs), *_plan_warnings(runs), *_unit_warnings(runs, repeated)],
        "runs": [dict(run.facts) for run in runs],
        "repeats": [_repeat(group) for group in repeated],
        "models": [_model(group) for group in by_model.values() if len(group) > 1],
    }


def _deciding_run(repeats: Sequence[ComparedRun]) -> ComparedRun:
    """A unit counts once. A real run outranks a simulated one, and a verdict an interruption."""

    def rank(run: ComparedRun) -> tuple[bool, bool, str]:
        decided = run.facts["status"] == "complete" or run.facts["verdict"] == "fail"
        return not run.facts["simulated"], decided, run.facts["started"]

    return max(repeats, key=rank)


def _by_place(runs: Sequence[ComparedRun]) -> Iterator[tuple[Entry, list[tuple[int, Row]]]]:
    found = grouped(
        ((run.number, row) for run in runs for row in run.rows),
        lambda pair: tuple(getattr(pair[1], key) for key in PLACE_KEYS),
    )
    for place, readings in found.items():
        yield dict(zip(PLACE_KEYS, place, strict=True)), readings


def _repeat(runs: Sequence[ComparedRun]) -> Entry:
    shared = [(place, readings) for place, readings in _by_place(runs) if len(readings) > 1]
    points = [{**place, **_least_agreement(readings)} for place, readings in shared]
    disagreed = sum(not point["agree"] for point in points)
    return {
        **{key: runs[0].facts[key] for key in ("model", "serial")},
        "runs": [run.number for run in runs],
        "runs_compared": sorted({number for _, readings in shared for number, _ in readings}),
        "agree": not disagreed if points else None,
        "compared": len(points),
        "disagreed": disagreed,
        "points": points,
    }


def _least_agreement(readings: Sequence[tuple[int, Row]]) -> Entry:
    """The pair with the largest normalised error, En."""

    def gap(one: Row, other: Row) -> tuple[float, float]:
        allowed_db = math.hypot(one.uncertainty_db, other.uncertainty_db)
        return other.judged_db - one.judged_db, allowed_db

    def error(pair: tuple[tuple[int, Row], tuple[int, Row]]) -> float:
        difference_db, allowed_db = gap(pair[0][1], pair[1][1])
        return abs(difference_db) / max(allowed_db, 0.001)

    (first, one), (second, other) = pair = max(combinations(readings, 2), key=error)
    difference_db, allowed_db = gap(one, other)
    return {
        "runs": [first, second],
        "judged_db": [one.judged_db, other.judged_db],
        "difference_db": round(difference_db, 3),
        "allowed_db": round(allowed_db, 3),
        "en": round(error(pair), 3),
        "agree": error(pair) <= 1,
    }


def _model(units: Sequence[ComparedRun]) -> Entry:
    serials = {run.number: run.facts["serial"] for run in units}
    points = []
    for place, readings in _by_place(units):
        values = [row.judged_db for _, row in readings]
        number, most = max(readings, key=lambda pair: pair[1].judged_db)
        tightest = worst(row for _, row in readings)
        points.append(
            {
                **place,
                **_tally(row.verdict for _, row in readings),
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
        "model": units[0].facts["model"],
        "runs": sorted(serials),
        **_tally(run.facts["verdict"] for run in units),
        "points": points,
    }


def _tally(verdicts: Iterable[str]) -> Entry:
    counts = Counter(verdicts)
    judged = counts.total() - counts["none"]
    return {
        "units": counts.total(),
        "passed": counts["pass"],
        "failed": counts["fail"],
        "inconclusive": counts["inconclusive"],
        "yield_percent": round(100 * counts["pass"] / judged, 2) if judged else None,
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
        mixed = " They are mixed here with measured ones." * (len(simulated) < len(runs))
        yield f"SIMULATED: the figures of {_those(simulated)} come from a virtual bench.{mixed}"
    if aborted := [run for run in runs if run.facts["status"] == "aborted"]:
        yield f"ABORTED: {_those(aborted)} stopped early. Only what was measured is compared."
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


def _unit_warnings(
    runs: Sequence[ComparedRun], repeated: Sequence[Sequence[ComparedRun]]
) -> Iterator[str]:
    if unnamed := [run for run in runs if not run.facts["serial"]]:
        yield (
            f"No serial was given for {_those(unnamed)}. Runs of one model with no serial are "
            "taken to be repeats of one unit; use `humbench run --serial` to tell units apart."
        )
    if len({run.facts["model"] for run in runs}) > 1:
        yield "The runs are of different models. They are overlaid, but their figures not pooled."
    for group in repeated:
        if len({run.facts["verdict"] for run in group}) > 1:
            yield (
                f"The verdicts of {_those(group)}, of one unit, differ. "
                f"Any yield takes run {_deciding_run(group).number}."
            )
