"""Progress events, with the time that remains."""

from humbench.bench.logbook import Logbook
from humbench.plan.timing import Timing


class Progress:
    def __init__(self, logbook: Logbook, timing: Timing, done: int, total: int) -> None:
        self._logbook = logbook
        self.timing = timing
        self.done, self._total = done, total
        self._working_s = timing.total_s - timing.waiting_s
        self._waiting_s = timing.waiting_s
        # The first measurements should not swing the pace, so it starts with some weight.
        self._expected_s = self._taken_s = 10.0

    def stage(self, clause: str, text: str) -> None:
        self._logbook.emit({"event": "stage", "clause": clause, "text": text})
        self._announce()

    def worked(self, expected_s: float, taken_s: float | None = None) -> None:
        self._working_s -= expected_s
        if taken_s is not None:
            self._expected_s += expected_s
            self._taken_s += taken_s
        self._announce()

    def redo(self) -> None:
        """A finished point is to be measured again."""
        self.done -= 1
        self._announce()

    def waited(self, expected_s: float) -> None:
        if expected_s:
            self._waiting_s -= expected_s
            self._announce()

    def _announce(self) -> None:
        pace = self._taken_s / self._expected_s
        remaining_s = max(self._working_s, 0.0) * pace + max(self._waiting_s, 0.0)
        remaining_s = round(remaining_s, 1) if self.done < self._total else 0.0
        self._logbook.emit(
            {
                "event": "progress",
                "done": self.done,
                "total": self._total,
                "remaining_s": remaining_s,
            }
        )
