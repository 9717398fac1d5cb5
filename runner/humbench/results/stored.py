"""Opening a run folder. Nothing in it is executed, and nothing outside it is read."""

import functools
import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from humbench.errors import BadInput
from humbench.plan.files import parse_bench, parse_plan
from humbench.record.journal import JournalReader
from humbench.record.layout import (
    BENCH,
    JOURNAL,
    MANIFEST,
    PLAN,
    RESULT,
    DamagedRun,
    plain_file,
    require_run_folder,
)
from humbench.record.manifest import hash_differences, read_manifest
from humbench.record.traces import load_trace
from humbench.results.format2.results import Results, split_encoded
from humbench.sdk import Trace

UNSEALED = "none (the run is still going, or was killed)"
MOST_RECOMPUTED_POINTS = 1000


class StoredRun:
    """A run as reporters see it: `humbench.sdk.Run`, with its plan and bench."""

    def __init__(self, results: Results, digest: str) -> None:
        self.folder, self.plan, self.bench = results.folder, results.plan, results.bench
        self.digest = digest
        self._results = results

    @functools.cached_property
    def result(self) -> Mapping[str, Any]:
        return {**self._results.summary(), "points": self._results.points}

    def trace(self, entry: Mapping[str, Any]) -> Trace:
        return load_trace(self.folder, entry)


def open_run(folder: str | os.PathLike[str]) -> StoredRun:
    """The run, recomputed unless it is sealed and large. One whose hashes fail is refused."""
    folder = Path(folder)
    require_run_folder(folder)
    try:
        digest = checked_digest(folder)
        large = _as_sealed(folder, digest) if digest else None
        return large or StoredRun(replay(folder)[0], digest or UNSEALED)
    except DamagedRun as error:
        raise DamagedRun(f"{folder}: {error}. `humbench verify` lists all that differs.") from error


def _as_sealed(folder: Path, digest: str) -> StoredRun | None:
    """The result that the digest covers, where recomputing it would take minutes."""
    head, points = split_encoded(plain_file(folder, RESULT).read_bytes())
    if len(points) <= MOST_RECOMPUTED_POINTS:
        return None
    try:
        summary = json.loads(head)
        plan = parse_plan(plain_file(folder, PLAN).read_bytes(), PLAN)
        bench = parse_bench(plain_file(folder, BENCH).read_bytes(), BENCH)
    except (BadInput, ValueError) as error:
        raise DamagedRun(str(error)) from error
    run = StoredRun(Results(folder, plan, bench), digest)
    run.result = {**summary, "points": points}
    return run


def checked_digest(folder: Path) -> str | None:
    """None for a run that was never sealed; its journal's own chain still guards it."""
    if not os.path.lexists(folder / MANIFEST):
        return None
    manifest = read_manifest(folder)
    if differences := hash_differences(folder, manifest):
        raise DamagedRun(differences[0])
    return manifest.digest


def replay(folder: Path) -> tuple[Results, JournalReader]:
    sources = {name: plain_file(folder, name).read_bytes() for name in (PLAN, BENCH)}
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in sources.items()}
    try:
        plan, bench = parse_plan(sources[PLAN], PLAN), parse_bench(sources[BENCH], BENCH)
    except BadInput as error:
        raise DamagedRun(str(error)) from error
    results = Results(folder, plan, bench)
    journal = JournalReader(plain_file(folder, JOURNAL))
    for number, record in enumerate(journal, start=1):
        try:
            if record["type"] == "session" and record["sha256"] != hashes:
                changed = [name for name in hashes if record["sha256"][name] != hashes[name]]
                raise DamagedRun(f"{' and '.join(changed)}: not the file that the run began with")
            results.add(record)
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            raise DamagedRun(
                f"{JOURNAL}:{number}: the record makes no sense ({error!r})"
            ) from error
    if not results.sessions:
        raise DamagedRun(f"{JOURNAL} has no first record")
    return results, journal
