"""Writes a run folder as the run goes."""

import contextlib
import hashlib
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from humbench.errors import BadInput
from humbench.plan.model import Bench, Plan
from humbench.plan.needs import installed_methods
from humbench.record import layout
from humbench.record.durable import rename, sync_folder, write_whole
from humbench.record.exchanges import ExchangeLog
from humbench.record.journal import JournalWriter, Line, encode, utc_now
from humbench.record.manifest import seal
from humbench.record.traces import TraceWriter
from humbench.results.format2 import FORMAT
from humbench.results.format2.records import EndRecord, Record, Subject, Who
from humbench.results.format2.resolved import resolved
from humbench.results.format2.results import Results
from humbench.results.formats import replay
from humbench.results.result_file import Replayed, encode_result, whole
from humbench.results.stored import UNSEALED, StoredRun, open_sealed
from humbench.results.survey import Survey, run_id_of
from humbench.sdk import BenchFault, Measurement

_RESERVE_BYTES = 1 << 20
_RESERVE_BYTES_A_POINT = 4096
_REFRESH_GROWTH = 1.05
_REFRESH_S = 5.0
_GIT_ATTRIBUTES = b"# These files are hashed byte for byte.\n* -text\n"
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[1-9]|lpt[1-9]|conin\$|conout\$) *(\..*)?")

Held = tuple[Line, Measurement | None]


class DiskFault(BenchFault):
    def __init__(self, folder: Path, error: OSError) -> None:
        advice = "Free some space or restore the drive"
        if isinstance(error, PermissionError):
            advice = "Close the program that has it open, or check its permissions"
        super().__init__(
            f"Cannot write {error.filename or folder}: {error.strerror or error}. {advice}, then "
            "resume the run."
        )


@dataclass(frozen=True)
class Unfinished:
    """A folder that has been found fit to resume."""

    run: StoredRun
    results: Replayed
    survey: Survey

    @classmethod
    def open(cls, folder: Path) -> "Unfinished":
        """Sealing again must not launder a folder that was changed."""
        sealed = open_sealed(folder) if os.path.lexists(folder / layout.MANIFEST) else None
        survey = Survey(folder)
        results = replay(folder, survey)
        run = sealed or StoredRun(folder, whole(results), UNSEALED)
        if not sealed:
            survey.require_whole(run.result)
        return cls(run, results, survey)


class Recorder:
    def __init__(self, folder: Path, results: Results, chain: bytes, whole_bytes: int) -> None:
        self.folder, self.results = folder, results
        number = 1 + layout.last_number(folder, layout.EXCHANGES)
        self._journal = JournalWriter(folder / layout.JOURNAL, chain, whole_bytes)
        self.exchanges = ExchangeLog(folder / layout.EXCHANGES / f"{number}.jsonl")
        self._traces = TraceWriter(folder)
        self._refresh_at, self._refreshed_s = 0.0, time.monotonic()
        self._reserve_space()

    @classmethod
    def create(
        cls, folder: Path, plan: Plan, bench: Bench, who: Who, subject: Subject
    ) -> "Recorder":
        """A new folder appears whole, so that a kill leaves either nothing or a run to resume."""
        record = first_record(plan, bench, who, subject)
        line, chain = encode(record, b"")
        results = Results(record)
        results.add(record)
        try:
            with _new_folder(folder) as new:
                for part in (layout.TRACES, layout.EXCHANGES):
                    (new / part).mkdir()
                (new / layout.GIT_ATTRIBUTES).write_bytes(_GIT_ATTRIBUTES)
                for name, data in _sources(plan, bench).items():
                    write_whole(new / name, [data])
                write_whole(new / layout.RESULT, encode_result(results.summary(), results.points))
                write_whole(new / layout.JOURNAL, [line])
            return cls(folder, results, chain, len(line))
        except OSError as error:
            raise BadInput(f"cannot write the run to {folder}: {error.strerror}") from error

    @classmethod
    def reopen(cls, unfinished: Unfinished, who: Who) -> "Recorder":
        run, survey, earlier = unfinished.run, unfinished.survey, unfinished.results
        folder, journal, first = run.folder, survey.journal, survey.first
        fields = {
            **who,
            "serial": first["serial"],
            "plan": first["plan"],
            "earlier_digest": run.digest if run.sealed else None,
            "last_trace": layout.last_number(folder, layout.TRACES),
            **({"torn_line": journal.torn[:10_000].decode("latin-1")} if journal.torn else {}),
        }
        record = _session_record(run.plan, run.bench, run_id_of(first), first["sha256"], fields)
        results = earlier if isinstance(earlier, Results) else Results(record, earlier)
        try:
            _unseal(folder)
            recorder = cls(folder, results, journal.chain, journal.whole_bytes)
        except OSError as error:
            raise BadInput(f"cannot write {error.filename or folder}: {error.strerror}") from error
        recorder._append(record)
        for text in survey.notes:
            recorder.note({"type": "finding", "code": "note", "values": {"text": text}})
        return recorder

    def note(self, record: Record, measurement: Measurement | None = None) -> Line:
        """Put a record on the disk, and return what it became in the result."""
        self.check()
        return self._note(stamped(record), measurement)

    def copy_in(self, held: Iterable[Held]) -> None:
        """Records that were made before this folder was, with their own times."""
        plain: list[Line] = []
        for line, measurement in held:
            if measurement:
                self._append(*plain)
                self._note(line.copy(), measurement)
            plain = [] if measurement else [*plain, line]
        self._append(*plain)

    def _note(self, line: Line, measurement: Measurement | None) -> Line:
        if measurement:
            with self._writing():
                line.update(readings=measurement.readings, traces=self._traces.store(measurement))
        entry = self._append(line)
        if line["type"] == "void":  # a kill must not leave a pass on show
            self._refresh_at = 0.0
        is_stale = time.monotonic() - self._refreshed_s > _REFRESH_S
        is_news = is_stale or entry.get("verdict") == "fail"
        if line["type"] == "void" or (line["type"] == "point" and is_news):
            self.refresh_result()
        return entry

    def check(self) -> None:
        if error := self.exchanges.error:
            self.exchanges.error = None
            raise DiskFault(self.folder, error)

    def refresh_result(self) -> None:
        """Keep result.json near the journal, for a run that is killed outright."""
        if len(self.results.points) >= self._refresh_at:
            self._refresh_at = len(self.results.points) * _REFRESH_GROWTH
            self._refreshed_s = time.monotonic()
            with contextlib.suppress(OSError):
                self._write_result(sync=False)

    def release_reserve(self) -> None:
        with contextlib.suppress(OSError):
            (self.folder / layout.RESERVE).unlink()

    def end(self, record: EndRecord) -> None:
        self.exchanges.close()
        try:
            self._append(stamped(record))
        finally:
            self._journal.close()
            with self._writing():
                self._write_result()
        schema = resources.files("humbench.schemas").joinpath(layout.RESULT_SCHEMA).read_bytes()
        with self._writing():
            write_whole(self.folder / layout.RESULT_SCHEMA, [schema])

    def _write_result(self, *, sync: bool = True) -> None:
        pieces = encode_result(self.results.summary(), self.results.points)
        write_whole(self.folder / layout.RESULT, pieces, sync=sync)

    def _append(self, *records: Line) -> Line:
        """Returns what the last became."""
        if not records:
            return {}
        with self._writing():
            self._journal.append(*records)
        return [self.results.add(record) for record in records][-1]

    def _reserve_space(self) -> None:
        """Hold back room for the result, so that a full disk still leaves one."""
        size = _RESERVE_BYTES + _RESERVE_BYTES_A_POINT * len(self.results.planned)
        block = os.urandom(1 << 16)  # zeros would take no room on a compressing file system
        with contextlib.suppress(OSError):
            write_whole(self.folder / layout.RESERVE, [block] * (size // len(block)), sync=False)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DiskFault(self.folder, error) from error


def write_report(run: StoredRun, write: Callable[[StoredRun, Path], None]) -> None:
    partial = run.folder / (layout.REPORT + layout.PARTIAL_SUFFIX)
    try:
        write(run, partial)
        rename(partial, run.folder / layout.REPORT)
    finally:
        partial.unlink(missing_ok=True)


def seal_run(folder: Path, sign: Callable[[str], str] | None) -> str:
    try:
        return seal(folder, FORMAT, sign)
    except OSError as error:
        raise DiskFault(folder, error) from error


def require_usable_name(folder: Path, *, on_windows: bool = os.name == "nt") -> None:
    devices = [part for part in folder.parts if _WINDOWS_DEVICE.fullmatch(part)]
    if on_windows and devices:
        raise BadInput(f"Windows keeps the name {devices[0]} for a device; choose another folder")
    try:
        os.lstat(folder)
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise BadInput(f"{str(folder)!r:.200} cannot be a folder's name: {cause}") from error


def require_unused(folder: Path) -> None:
    require_usable_name(folder)
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        held = (folder / layout.JOURNAL).exists()
        advice = f". If that run stopped early: humbench resume {folder}" if held else ""
        raise BadInput(f"{folder} is in use, and is never overwritten. Choose another{advice}")


def stamped(record: Record) -> Line:
    return {"type": record["type"], "at": utc_now()} | dict(record)


def first_record(plan: Plan, bench: Bench, who: Who, subject: Subject) -> Line:
    hashes = {name: hashlib.sha256(it).hexdigest() for name, it in _sources(plan, bench).items()}
    return _session_record(plan, bench, uuid.uuid4().hex, hashes, {**who, **subject})


def _sources(plan: Plan, bench: Bench) -> dict[str, bytes]:
    return {layout.PLAN: plan.source, layout.BENCH: bench.source}


def _session_record(
    plan: Plan, bench: Bench, run_id: str, hashes: Mapping[str, str], fields: Mapping[str, object]
) -> Line:
    methods = [installed_methods()[name] for name in plan.methods]
    return {
        "type": "session",
        "at": utc_now(),
        "format": FORMAT,
        "run_id": run_id,
        "sha256": hashes,
        "earlier_digest": None,
        **fields,
        "methods": {
            it.name: {"version": it.version, "clause": it.clause, "uses": list(it.uses)}
            for it in methods
        },
        "resolved_plan": resolved(plan),
        "resolved_bench": resolved(bench),
    }


def _unseal(folder: Path) -> None:
    for name in (layout.MANIFEST, layout.REPORT):
        if os.path.lexists(folder / name):  # by way of a rename, which waits for a viewer
            rename(folder / name, folder / (name + layout.PARTIAL_SUFFIX))
    for part in ("", layout.TRACES, layout.EXCHANGES):
        layout.plain_folder(folder, part)
        for partial in (folder / part).glob(f"*{layout.PARTIAL_SUFFIX}"):
            if layout.is_run_file(partial.with_suffix("").relative_to(folder).as_posix()):
                partial.unlink()
    if not os.path.lexists(folder / layout.GIT_ATTRIBUTES):
        (folder / layout.GIT_ATTRIBUTES).write_bytes(_GIT_ATTRIBUTES)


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
        rename(new, folder)
        sync_folder(folder.parent)
    finally:
        shutil.rmtree(new, ignore_errors=True)
