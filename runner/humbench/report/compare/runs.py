"""Opening the runs of a comparison."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from humbench.errors import BadInput
from humbench.plan.model import Plan
from humbench.report.content.rows import Row, read_rows, worst
from humbench.report.content.summary import stopped_at_failure
from humbench.results.index.folders import Folders, as_paths, runs_below
from humbench.results.index.retests import Attempt, Judged
from humbench.results.index.units import mistyped_serial
from humbench.results.stored import StoredRun, open_run


@dataclass(frozen=True)
class ComparedRun:
    number: int  # from 1, in the order given
    facts: Mapping[str, Any]
    stored: StoredRun
    at: Mapping[Hashable, Row]  # by point

    @property
    def plan(self) -> Plan:
        """Read only when it is asked for, which is slow."""
        return self.stored.plan

    @property
    def was_aborted(self) -> bool:
        return self.facts["status"] == "aborted" and not self.facts["stopped_at_failure"]

    @property
    def rows(self) -> Sequence[Row]:
        return list(self.at.values())

    @property
    def attempt(self) -> Attempt:
        points = {place: Judged(row.verdict, row.limit_db) for place, row in self.at.items()}
        planned = self.stored.result["plan"]["points"]
        return Attempt(self.facts["verdict"], self.facts["status"], planned, points)


def load_runs(folders: Folders) -> tuple[list[ComparedRun], list[str]]:
    """The runs in or below these folders, and what was passed over for being no run.

    A damaged run is refused, since a yield without it would be wrong.
    """
    runs: list[ComparedRun] = []
    strays: list[str] = []
    refusals: list[str] = []
    seen: dict[object, Path] = {}
    for given in as_paths(folders):
        search = runs_below(given)
        strays += search.strays
        refusals += search.unreadable
        for folder in search.runs:
            try:
                run = open_run(folder)
            except BadInput as error:
                refusals.append(str(error))
                continue
            if run.result.get("lot") and not run.result["dut"]["serial"]:
                strays.append(f"{folder} is a lot's stopped calibration, and no unit")
            elif (identity := (run.run_id, run.digest)) not in seen:
                seen[identity] = folder
                runs.append(_compared(run, folder, len(runs) + 1))
            elif folder == given:
                refusals.append(f"{seen[identity]} and {folder} are the same run; give it once")
            else:
                strays.append(f"{folder} is the same run as {seen[identity]}")
    if refusals:
        raise BadInput("\n".join(refusals))
    if len(runs) < 2:
        advice = "give two or more run folders to compare; `humbench report` shows one"
        raise BadInput("\n".join([*strays, advice]))
    return runs, strays


def _compared(run: StoredRun, folder: Path, number: int) -> ComparedRun:
    result, rows = run.result, read_rows(run.result)
    facts = {
        "run": number,
        "folder": str(folder),
        **result["dut"],
        **{key: result[key] for key in ("started", "status", "verdict", "simulated")},
        "stopped_at_failure": stopped_at_failure(result),
        "lot": (result.get("lot") or {}).get("id"),
        "mistyped_serial": mistyped_serial(result),
        "points": len(rows),
        "worst_margin_db": worst(rows).margin_db if rows else None,
        "plan_sha256": result["plan"]["sha256"],
        "bench_sha256": result["bench"]["sha256"],
        "digest": run.digest,
    }
    at: dict[Hashable, Row] = {row.point: row for row in rows}
    # Thousands of whole results would fill the memory.
    kept = {key: result[key] for key in ("format", "plan", "bench")}
    return ComparedRun(number, facts, StoredRun(folder, kept, run.digest), at)
