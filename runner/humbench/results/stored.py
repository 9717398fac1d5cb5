"""Opening a run folder. Nothing in it is executed, and nothing outside it is read."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from humbench.plan.model import Bench, Plan
from humbench.record.journal import JournalReader
from humbench.record.layout import (
    JOURNAL,
    MANIFEST,
    RESULT,
    DamagedRun,
    plain_file,
    require_run_folder,
)
from humbench.record.manifest import Manifest, hash_differences, read_manifest
from humbench.record.traces import load_trace
from humbench.results.formats import replay, run_format
from humbench.results.result_file import Result, decode_result, whole
from humbench.results.survey import Survey, run_id_of
from humbench.sdk import Trace

UNSEALED = "none (the run is still going, or was killed)"


class StoredRun:
    """A run as reporters see it: `humbench.sdk.Run`, with its plan and bench."""

    def __init__(self, folder: Path, result: Result, digest: str) -> None:
        self.folder, self.result, self.digest = folder, result, digest
        self.sealed = digest != UNSEALED

    @property
    def plan(self) -> Plan:
        return self._plan_and_bench[0]

    @property
    def bench(self) -> Bench:
        return self._plan_and_bench[1]

    @property
    def public_key(self) -> str | None:
        """The key that signed it. Only a seal carries a signature."""
        return self.result["sessions"][-1]["public_key"] if self.sealed else None

    @functools.cached_property
    def run_id(self) -> str:
        journal = JournalReader(plain_file(self.folder, JOURNAL))
        return self.result.get("run_id") or run_id_of(next(iter(journal), {}))

    def trace(self, entry: Mapping[str, Any]) -> Trace:
        return load_trace(self.folder, entry)

    @functools.cached_property
    def _plan_and_bench(self) -> tuple[Plan, Bench]:
        return run_format(self.result["format"]).plan_and_bench(self.folder, self.result)


def open_run(folder: str | os.PathLike[str]) -> StoredRun:
    """A sealed run as it was sealed, or else as its journal has it. A changed one is refused."""
    folder = Path(folder)
    require_run_folder(folder)
    try:
        if os.path.lexists(folder / MANIFEST):
            return open_sealed(folder)
        survey = Survey(folder)
        result = whole(replay(folder, survey))
        survey.require_whole(result)
        return StoredRun(folder, result, UNSEALED)
    except DamagedRun as error:
        raise DamagedRun(f"{folder}: {error}. `humbench verify` lists all that differs.") from error


def open_sealed(folder: Path) -> StoredRun:
    manifest = read_manifest(folder)
    run_format(manifest.format)
    if differences := hash_differences(folder, manifest):
        raise DamagedRun(differences[0])
    run = StoredRun(folder, read_result(folder), manifest.digest)
    try:
        problem = seal_problem(manifest, run.result)
    except (ValueError, LookupError, TypeError) as error:
        raise DamagedRun(f"{RESULT} cannot be read: {error}") from error
    if problem:
        raise DamagedRun(problem)
    return run


def read_result(folder: Path) -> Result:
    """As the file has it, unchecked."""
    try:
        return decode_result(plain_file(folder, RESULT).read_bytes())
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise DamagedRun(f"{RESULT} cannot be read: {error}") from error


def seal_problem(manifest: Manifest, result: Result) -> str | None:
    """What the manifest says besides the hashes must fit the result."""
    if manifest.format != result["format"]:
        return f"{MANIFEST} gives another format than {RESULT}"
    signer = result["sessions"][-1]["public_key"]
    if signer is None and manifest.signature is None:
        return None
    from humbench.record.signing import signature_holds  # slow to load

    holds = signature_holds(signer or "", manifest.signature or "", manifest.digest)
    return None if holds else "the signature is missing, or does not match the digest"
