"""Prove a stored run: its hashes, its signature, and every result from the raw readings."""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from humbench.errors import BadInput
from humbench.record import signing
from humbench.record.layout import MANIFEST, RESULT, DamagedRun, plain_file, require_run_folder
from humbench.record.manifest import Manifest, hash_differences, read_manifest
from humbench.results.format2.replay import MissingMethod
from humbench.results.formats import replay, run_format
from humbench.results.result_file import Result, whole
from humbench.results.stored import seal_problem
from humbench.results.survey import Survey

# One unit of the last stored digit, since another machine may round the other way.
_DB_TOLERANCE = 0.0011
_RELATIVE_TOLERANCE = 2e-5


@dataclass
class Audit:
    differences: list[str] = field(default_factory=list)  # empty when the run verifies
    digest: str | None = None
    public_key: str | None = None
    files: int = 0
    result: Result | None = None  # as recomputed
    not_recomputed: str | None = None  # why not, when a method's plug-in is missing


def verify_run(
    folder: str | os.PathLike[str],
    *,
    digest: str | None = None,
    key: str | os.PathLike[str] | None = None,
) -> Audit:
    """`digest` and `key` (a public key's file) are what was kept apart from the run."""
    folder = Path(folder)
    require_run_folder(folder)
    trusted_key = signing.read_public_key(Path(key)) if key else None
    if digest is not None and not digest.strip():
        raise BadInput("the digest to check against is empty")
    audit = Audit()
    manifest = _check_hashes(folder, audit)
    _check_results(folder, audit)
    if digest and (given := digest.strip().lower().removeprefix("sha256:")) != audit.digest:
        sessions = audit.result["sessions"] if audit.result else []
        resumed = any(session.get("earlier_digest") == given for session in sessions)
        why = ", which it says it had before it was resumed" * resumed
        audit.differences.insert(0, f"the run's digest is {audit.digest}, not the one given{why}")
    if manifest and audit.result:
        audit.public_key = audit.result["sessions"][-1]["public_key"]
        audit.differences += _signature_differences(manifest, audit.result, trusted_key)
    if audit.not_recomputed and not audit.differences:
        audit.differences.append(
            f"the hashes hold, but verify cannot recompute the results: {audit.not_recomputed}"
        )
    audit.differences = list(dict.fromkeys(audit.differences))
    return audit


def _check_hashes(folder: Path, audit: Audit) -> Manifest | None:
    try:
        manifest = read_manifest(folder)
    except DamagedRun as error:
        killed = "" if os.path.lexists(folder / MANIFEST) else "; a killed run needs `resume` first"
        audit.differences.append(f"{error}{killed}")
        return None
    audit.digest, audit.files = manifest.digest, len(manifest.files)
    audit.differences += hash_differences(folder, manifest)
    return manifest


def _check_results(folder: Path, audit: Audit) -> None:
    try:
        audit.result = _replayed(folder, audit)
        stored = json.loads(plain_file(folder, RESULT).read_bytes(), object_pairs_hook=_unique)
        comparable = run_format(audit.result["format"]).comparable
        pair = comparable(stored), comparable(audit.result)
        audit.differences += _differences(*pair, RESULT + ": ", False)
    except DamagedRun as error:
        audit.differences.append(str(error))
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        audit.differences.append(f"{RESULT} cannot be compared: {error}")


def _replayed(folder: Path, audit: Audit) -> Result:
    survey = Survey(folder)
    try:
        result = whole(replay(folder, survey, recompute=True))
    except MissingMethod as missing:
        audit.not_recomputed = str(missing)
        result = whole(replay(folder, survey))
    if not os.path.lexists(folder / MANIFEST):
        survey.require_whole(result)
    return result


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key could show a person one value and a parser another."""
    if len(mapping := dict(pairs)) != len(pairs):
        raise ValueError("it repeats a key")
    return mapping


def _signature_differences(manifest: Manifest, result: Result, trusted: str | None) -> list[str]:
    signer = result["sessions"][-1]["public_key"]
    if problem := seal_problem(manifest, result):
        return [problem]
    if trusted and trusted != signer:
        return [
            f"the run is signed by another key: {signer}" if signer else "the run is not signed"
        ]
    return []


def _differences(stored: Any, computed: Any, where: str, in_db: bool) -> Iterator[str]:
    if isinstance(computed, Mapping) and isinstance(stored, dict):
        joint = "" if where.endswith(" ") else "."
        for key in stored.keys() ^ computed.keys():
            yield f"{where}{joint}{key} is {'an addition' if key in stored else 'missing'}"
        for key in filter(stored.__contains__, computed):
            is_db = in_db or key.endswith(("_db", "_dbc"))
            yield from _differences(stored[key], computed[key], f"{where}{joint}{key}", is_db)
    elif (
        isinstance(stored, list)
        and isinstance(computed, Sequence)
        and not isinstance(computed, str)
    ):
        if len(stored) != len(computed):
            yield f"{where} has {len(stored)} entries; the raw readings give {len(computed)}"
        for index, pair in enumerate(zip(stored, computed, strict=False)):
            yield from _differences(*pair, f"{where}[{index}]", in_db)
    elif not _same(stored, computed, in_db):
        yield f"{where} is {stored!a:.80}; the raw readings give {computed!a:.80}"


def _same(stored: Any, computed: Any, in_db: bool) -> bool:
    if isinstance(stored, float) and isinstance(computed, float):
        if in_db:
            return abs(stored - computed) <= _DB_TOLERANCE
        return math.isclose(stored, computed, rel_tol=_RELATIVE_TOLERANCE)
    return bool(stored == computed) and isinstance(stored, bool) == isinstance(computed, bool)
