"""What a lot records while no unit is under test. It goes into the units' own folders."""

import contextlib
from collections import deque
from collections.abc import Iterator

from humbench.plan.model import Bench, Plan
from humbench.record.exchanges import exchange_line
from humbench.record.journal import Line
from humbench.results.format2.records import Record, Subject, Who
from humbench.results.format2.results import Results
from humbench.results.recorder import Held, Recorder, first_record, stamped
from humbench.sdk import Measurement

_MOST_EXCHANGES = 100_000  # a chamber is polled all night, if a prompt waits that long


class Holding:
    """Every unit gets the instruments and the calibration. The rest goes to the next unit."""

    def __init__(self, plan: Plan, bench: Bench, who: Who, subject: Subject) -> None:
        self._first = first_record(plan, bench, who, subject)
        self._results = self._new_results()
        self._for_the_lot: list[Held] = []
        self._calibration: list[Held] = []
        self._recent: list[Held] = []
        self._exchanges: deque[bytes] = deque(maxlen=_MOST_EXCHANGES)

    @property
    def has_unshared_readings(self) -> bool:
        return any(measurement for _, measurement in self._recent)

    def note(self, record: Record, measurement: Measurement | None = None) -> Line:
        line = stamped(record)
        self._recent.append((line, measurement))
        return self._results.add({**line, "traces": {}})

    def exchanges(self, role: str, kind: str, content: str | bytes) -> None:
        self._exchanges.append(exchange_line(role, kind, content))

    def check(self) -> None:
        """Nothing here touches the disk."""

    def keep_for_the_lot(self) -> None:
        self._for_the_lot, self._recent = self._for_the_lot + self._recent, []

    @contextlib.contextmanager
    def calibrating(self) -> Iterator[None]:
        self._calibration, self._results, began = [], self._new_results(), len(self._recent)
        yield
        self._calibration, self._recent = self._recent[began:], self._recent[:began]

    def hand_over(self, recorder: Recorder) -> None:
        held = sorted([*self._calibration, *self._recent], key=lambda it: it[0]["at"])
        self._recent, self._results = [], self._new_results()
        while self._exchanges:
            recorder.exchanges.write(self._exchanges.popleft())
        recorder.copy_in([*self._for_the_lot, *held])

    def _new_results(self) -> Results:
        results = Results(self._first)
        results.add(self._first)
        return results
