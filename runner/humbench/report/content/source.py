"""What every part of a report draws on: the run, its points and the lab's details."""

from functools import cached_property

from humbench.plan.model import Point
from humbench.plan.points import expand
from humbench.report.content.rows import Row, grouped, read_row, read_rows
from humbench.report.issuing.details import Details
from humbench.report.issuing.groups import numbered_groups
from humbench.report.issuing.privacy import without_private
from humbench.results.stored import StoredRun


class Source:
    def __init__(self, run: StoredRun, details: Details | None = None) -> None:
        details = details or Details()
        self.issue = details.issue
        # Taken out here, so that no part of an issued report can let it slip.
        self.run = without_private(run) if self.issue else run
        self.result, self.plan = self.run.result, run.plan
        self.rows = read_rows(self.result)
        self.sound = [row for row in self.rows if not row.void]
        self.port_groups = details.port_groups or numbered_groups(self.plan)

    @cached_property
    def planned(self) -> list[Point]:
        return expand(self.plan)

    @cached_property
    def earlier(self) -> dict[Point, list[tuple[Row, str]]]:
        """The readings that no longer stand, each with the reason."""
        found = [
            (read_row(index, entry, self.result["plan"]), entry["reason"])
            for index, entry in enumerate(self.result.get("superseded", ()))
        ]
        return grouped(found, lambda pair: pair[0].point)

    def retest_reasons(self, row: Row) -> list[str]:
        """Why this point was measured again; empty if it is the first reading."""
        earlier = self.earlier.get(row.point, ()) if self.earlier and not row.void else ()
        return list(dict.fromkeys(reason for _, reason in earlier))
