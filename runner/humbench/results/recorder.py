"""Writes a run folder as the run goes."""

import contextlib
import hashlib
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from importlib import resources
from pathlib import Path
from typing import Any

from humbench.analysis.figures import Measurement
from humbench.errors import BadInput
from humbench.plan.model import Bench, Plan
from humbench.record import layout
from humbench.record.durable import sync_folder, write_whole
from humbench.record.exchanges import ExchangeLog
from humbench.record.journal import JournalReader, JournalWriter, Record, encode, utc_now
from humbench.record.manifest import DIGEST_PLACEHOLDER, seal
from humbench.record.traces import TraceWriter
from humbench.results.format2.results import Results
from humbench.results.stored import StoredRun
from humbench.sdk import BenchFault

_RESERVE_BYTES = 1 << 20
_RESERVE_BYTES_A_POINT = 4096
_REFRESH_GROWTH = 1.05


class DiskFault(BenchFault):
    def __init__(self, folder: Path, error: OSError) -> None:
        super().__init__(
            f"Cannot write to {folder}: {error.strerror or error}. Free some space or restore the "
            "drive, then resume the run."
        )


class Recorder:
    def __init__(self, results: Results, chain: bytes, whole_bytes: int) -> None:
        self.results = results
        self.folder = folder = results.folder
        logs = [name for name in layout.run_files(folder) if name.startswith(layout.EXCHANGES)]
        number = 1 + max((int(Path(name).stem) for name in logs), default=0)
        self._journal = JournalWriter(folder / layout.JOURNAL, chain, whole_bytes)
        self.exchanges = ExchangeLog(folder / layout.EXCHANGES / f"{number}.jsonl")
        self._traces = TraceWriter(folder)
        self._refresh_at = 0.0
        self._reserve_space()

    @classmethod
    def create(cls, folder: Path, plan: Plan, bench: Bench, session: Record) -> "Recorder":
        """A new folder appears whole, so that a kill leaves either nothing or a run to resume."""
        results = Results(folder, plan, bench)
        record = _session_record(plan, bench, session)
        line, chain = encode(record, b"")
        results.add(record)
        try:
            with _new_folder(folder) as new:
                for part in (layout.TRACES, layout.EXCHANGES):
                    (new / part).mkdir()
                write_whole(new / layout.PLAN, [plan.source])
                write_whole(new / layout.BENCH, [bench.source])
                write_whole(new / layout.RESULT, results.encode())
                write_whole(new / layout.JOURNAL, [line])
            return cls(results, chain, len(line))
        except OSError as error:
            raise BadInput(f"cannot write the run to {folder}: {error.strerror}") from error

    @classmethod
    def reopen(cls, results: Results, journal: JournalReader, session: Record) -> "Recorder":
        folder = results.folder
        try:
            for name in (layout.MANIFEST, layout.REPORT):
                (folder / name).unlink(missing_ok=True)
            for part in ("", layout.TRACES, layout.EXCHANGES):
                layout.plain_folder(folder, part)
                for partial in (folder / part).glob(f"*{layout.PARTIAL_SUFFIX}"):
                    if layout.is_run_file(partial.with_suffix("").relative_to(folder).as_posix()):
                        partial.unlink()
            recorder = cls(results, journal.chain, journal.whole_bytes)
        except OSError as error:
            raise BadInput(f"cannot write to {folder}: {error.strerror}") from error
        torn = {"torn_line": journal.torn[:10_000].decode("latin-1")} if journal.torn else {}
        recorder._append(_session_record(results.plan, results.bench, {**session, **torn}))
        return recorder

    def note(self, kind: str, measurement: Measurement | None = None, **fields: Any) -> Record:
        """Put a record on the disk, and return what it became in the result."""
        self.check()
        if measurement:
            with self._writing():
                traces = self._traces.store(measurement)
            fields.update(readings=measurement.readings, traces=traces)
        return self._append({"type": kind, "at": utc_now(), **fields})

    def check(self) -> None:
        if error := self.exchanges.error:
            self.exchanges.error = None
            raise DiskFault(self.folder, error)

    def refresh_result(self) -> None:
        """Keep result.json near the journal, for a run that is killed outright."""
        if len(self.results.points) >= self._refresh_at:
            self._refresh_at = len(self.results.points) * _REFRESH_GROWTH
            with contextlib.suppress(OSError):  # Windows refuses while a viewer holds it open
                write_whole(self.folder / layout.RESULT, self.results.encode(), sync=False)

    def release_reserve(self) -> None:
        with contextlib.suppress(OSError):
            (self.folder / layout.RESERVE).unlink()

    def end(self, stop: Record | None, safe_state: list[Record]) -> None:
        self.exchanges.close()
        try:
            self._append({"type": "end", "at": utc_now(), "stop": stop, "safe_state": safe_state})
        finally:
            self._journal.close()
            with self._writing():
                write_whole(self.folder / layout.RESULT, self.results.encode())
        schema = resources.files("humbench.schemas").joinpath(layout.RESULT_SCHEMA).read_bytes()
        with self._writing():
            write_whole(self.folder / layout.RESULT_SCHEMA, [schema])

    def write_report(self, write: Callable[[StoredRun, Path], None]) -> None:
        partial = self.folder / (layout.REPORT + layout.PARTIAL_SUFFIX)
        try:
            write(StoredRun(self.results, DIGEST_PLACEHOLDER), partial)
            partial.replace(self.folder / layout.REPORT)
        finally:
            partial.unlink(missing_ok=True)

    def seal(self, sign: Callable[[str], str] | None) -> str:
        with self._writing():
            return seal(self.folder, sign)

    def _append(self, record: Record) -> Record:
        with self._writing():
            self._journal.append(record)
        return self.results.add(record)

    def _reserve_space(self) -> None:
        """Hold back room for the result, so that a full disk still leaves one."""
        size = _RESERVE_BYTES + _RESERVE_BYTES_A_POINT * self.results.planned
        block = os.urandom(1 << 16)  # zeros would take no room on a compressing file system
        with contextlib.suppress(OSError):
            write_whole(self.folder / layout.RESERVE, [block] * (size // len(block)), sync=False)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DiskFault(self.folder, error) from error


def require_unused(folder: Path) -> None:
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        held = (folder / layout.JOURNAL).exists()
        advice = f". If that run stopped early: humbench resume {folder}" if held else ""
        raise BadInput(f"{folder} is in use, and is never overwritten. Choose another{advice}")


def _session_record(plan: Plan, bench: Bench, session: Record) -> Record:
    sources = {layout.PLAN: plan.source, layout.BENCH: bench.source}
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in sources.items()}
    return {
        "type": "session",
        "at": utc_now(),
        "format": layout.FORMAT,
        "sha256": hashes,
        **session,
    }


@contextlib.contextmanager
def _new_folder(folder: Path) -> Iterator[Path]:
    require_unused(folder)
    if folder.exists():
        yield folder
        return
    folder.parent.mkdir(parents=True, exist_ok=True)
    new = folder.with_name(f".humbench-{uuid.uuid4().hex[:12]}")
    new.mkdir()
    try:
        yield new
        new.rename(folder)
        sync_folder(folder.parent)
    finally:
        shutil.rmtree(new, ignore_errors=True)
