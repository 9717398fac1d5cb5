"""What every part of a report draws on: the run, its points and the lab's details."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from humbench.plan.model import Point
from humbench.plan.points import expand
from humbench.report.content.clauses import reworded
from humbench.report.content.rows import Row, grouped, read_row, read_rows
from humbench.report.issuing.details import Details
from humbench.report.issuing.groups import numbered_groups
from humbench.report.issuing.privacy import without_private
from humbench.results.corrected import that_count
from humbench.results.stored import StoredRun


class Source:
    def __init__(self, run: StoredRun, details: Details | None = None) -> None:
        details = details or Details()
        self.issue = details.issue
        # Taken out here, so that no part of an issued report can let it slip.
        self.run = without_private(run) if self.issue else run
        self.result, self.plan = self.run.result, run.plan
        self.floors = that_count(run.result, "floors")
        self.calibrations = that_count(run.result, "calibrations")
        self.codes = Counter(finding["code"] for finding in run.result.get("findings", ()))
        self.rows = read_rows(self.result)
        self.sound = [row for row in self.rows if not row.void]
        self.port_groups = details.port_groups or numbered_groups(self.plan)

    @cached_property
    def planned(self) -> list[Point]:
        return expand(self.plan)

    @cached_property
    def earlier(self) -> dict[Point, list[tuple[Row, str]]]:
        """The readings that no longer stand, each with the reason."""
        void = [self.result["points"][row.index] for row in self.rows if row.void]
        found = [
            (self._as_it_was(entry), reworded(entry.get("reason", "A later check failed.")))
            for entry in (*self.result.get("superseded", ()), *void)
        ]
        return grouped(found, lambda pair: pair[0].point)

    def _as_it_was(self, entry: Mapping[str, Any]) -> Row:
        """A figure that a person chose to replace is shown: it may have been the true one."""
        if entry.get("cause") == "retest":
            entry = {**entry, "flags": [flag for flag in entry["flags"] if flag != "void"]}
        return read_row(0, entry, self.result["plan"])

    def retest_reasons(self, row: Row) -> list[str]:
        """Why this point was measured again; empty if it is the first reading."""
        earlier = self.earlier.get(row.point, ()) if self.earlier and not row.void else ()
        return list(dict.fromkeys(reason for _, reason in earlier))
