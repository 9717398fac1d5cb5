"""A run's journal, held against the rest of its folder as it is read."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

from humbench.record import layout
from humbench.record.journal import JournalReader, Line
from humbench.record.layout import JOURNAL, DamagedRun, plain_file
from humbench.record.manifest import changed
from humbench.results.result_file import Result

_MOST_TRACES = 4  # of one measurement: a kill can leave these with no record


def run_id_of(first: Line) -> str:
    """A first record that gives none is unique in itself: it has the time and the computer."""
    return str(first.get("run_id") or hashlib.sha256(json.dumps(first).encode()).hexdigest()[:32])


class Survey:
    """Iterate over it for the records. The folder is looked at first, since a run may be going."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.journal = JournalReader(plain_file(folder, JOURNAL))
        self.first: Line = {}
        self.notes: list[str] = []  # warnings that the journal holds as text alone
        self._present = {name for name in layout.run_files(folder) if "/" not in name}
        self._last_trace = layout.last_number(folder, layout.TRACES)
        self._last_log = _last_log(folder)
        self._counts = _counts_in_file(folder)
        self._known_trace, self._most_traces = 0, _MOST_TRACES

    def __iter__(self) -> Iterator[Line]:
        for record in self.journal:
            try:
                self._take(record)
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise DamagedRun(f"{JOURNAL}: a record makes no sense ({error!r})") from error
            yield record

    def require_whole(self, result: Result) -> None:
        """For a run that is not sealed. A kill leaves the journal ahead of all but a few traces."""
        sessions = result["sessions"]
        ahead = {
            layout.RESULT: any(map(int.__gt__, self._counts, _counts(result))),
            layout.TRACES: self._last_trace > self._known_trace + self._most_traces,
            layout.EXCHANGES: self._last_log > len(sessions),
            layout.REPORT: layout.REPORT in self._present and not sessions[-1]["ended"],
            layout.RESULT_SCHEMA: layout.RESULT_SCHEMA in self._present
            and not any(session["ended"] for session in sessions),
        }
        if names := [name for name, is_ahead in ahead.items() if is_ahead]:
            raise DamagedRun(
                f"{JOURNAL} has lost its last records: it is behind {' and '.join(names)} by more "
                "than a kill explains"
            )
        plain_file(self.folder, layout.RESULT)  # no kill removes it

    def _take(self, record: Line) -> None:
        self.first = self.first or record
        if record["type"] == "session":
            self._known_trace = max(self._known_trace, record.get("last_trace", 0))
            for name in (layout.PLAN, layout.BENCH):
                data = plain_file(self.folder, name).read_bytes()
                if hashlib.sha256(data).hexdigest() != record["sha256"][name]:
                    raise changed(self.folder, name, record["sha256"][name])
        elif record["type"] == "warning":
            self.notes.append(record["text"])
        numbers = [int(Path(entry["file"]).stem) for entry in record.get("traces", {}).values()]
        self._known_trace = max([self._known_trace, *numbers])
        self._most_traces = max(self._most_traces, len(numbers))


def _last_log(folder: Path) -> int:
    """How many sessions spoke to an instrument."""
    names = [name for name in layout.run_files(folder) if name.startswith(layout.EXCHANGES)]
    return sum(bool(os.lstat(folder / name).st_size) for name in names)


def _counts(result: Result) -> tuple[int, ...]:
    measured = len(result["points"]) + len(result.get("superseded", ()))
    ended = sum(session["ended"] is not None for session in result["sessions"])
    return measured, ended, *(len(result[key]) for key in ("sessions", "calibrations", "floors"))


def _counts_in_file(folder: Path) -> tuple[int, ...]:
    """A power cut can leave result.json unreadable."""
    with contextlib.suppress(DamagedRun, ValueError, LookupError, TypeError, RecursionError):
        return _counts(json.loads(plain_file(folder, layout.RESULT).read_bytes()))
    return ()
