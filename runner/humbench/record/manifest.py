"""The manifest: every file's hash, and one digest over them all."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from humbench.record.durable import write_whole
from humbench.record.layout import (
    MANIFEST,
    REPORT,
    DamagedRun,
    changed_by_git,
    plain_file,
    run_files,
)

# The report shows the digest and is covered by it, so it is hashed with this in the digest's place.
DIGEST_PLACEHOLDER = "x" * 8 + "-digest-of-this-run-" + "x" * 36
_SHA256 = re.compile("[0-9a-f]{64}")


@dataclass(frozen=True)
class Manifest:
    format: int
    digest: str
    signature: str | None
    files: Mapping[str, str]

    def encode(self) -> bytes:
        return json.dumps(vars(self), indent=1).encode("ascii") + b"\n"


def seal(folder: Path, run_format: int, sign: Callable[[str], str] | None) -> str:
    """Put the digest into the report, write the manifest, and return the digest."""
    files = {name: _file_hash(folder, name) for name in run_files(folder) if name != MANIFEST}
    digest = _digest(files)
    if REPORT in files:
        report = (folder / REPORT).read_bytes()
        write_whole(folder / REPORT, [report.replace(DIGEST_PLACEHOLDER.encode(), digest.encode())])
        files[REPORT] = _file_hash(folder, REPORT)
    manifest = Manifest(run_format, digest, sign(digest) if sign else None, files)
    write_whole(folder / MANIFEST, [manifest.encode()])
    return digest


def read_manifest(folder: Path) -> Manifest:
    data = plain_file(folder, MANIFEST).read_bytes()
    try:
        manifest = Manifest(**json.loads(data))
        hashes = [manifest.digest, *manifest.files.values()]
        sound = manifest.encode() == data and all(map(_SHA256.fullmatch, hashes))
    except (ValueError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound and data.endswith(b"\r\n"):
        raise changed_by_git(MANIFEST)
    if not sound:
        raise DamagedRun(f"{MANIFEST} is not as humbench writes it")
    return manifest


def hash_differences(folder: Path, manifest: Manifest) -> list[str]:
    differences = [
        f"{name} is not in the manifest"
        for name in run_files(folder)
        if name not in manifest.files and name != MANIFEST
    ]
    for name, recorded in manifest.files.items():
        try:
            if _file_hash(folder, name) != recorded:
                differences.append(str(changed(folder, name, recorded)))
        except DamagedRun as error:
            differences.append(str(error))
    if not differences:
        files = dict(manifest.files)
        if REPORT in files:
            report = plain_file(folder, REPORT).read_bytes()
            blank = report.replace(manifest.digest.encode(), DIGEST_PLACEHOLDER.encode())
            files[REPORT] = hashlib.sha256(blank).hexdigest()
        if _digest(files) != manifest.digest:
            differences.append(f"the digest in {MANIFEST} is not that of the files")
    return differences


def changed(folder: Path, name: str, recorded: str) -> DamagedRun:
    """The error for a file whose hash is not the recorded one."""
    unix = plain_file(folder, name).read_bytes().replace(b"\r\n", b"\n")
    for data in (unix, unix.replace(b"\n", b"\r\n")):
        if hashlib.sha256(data).hexdigest() == recorded:
            return changed_by_git(name)
    return DamagedRun(f"{name} has changed: its hash is not the recorded one")


def _digest(files: Mapping[str, str]) -> str:
    listing = "".join(f"{files[name]}  {name}\n" for name in sorted(files))
    return hashlib.sha256(listing.encode("ascii")).hexdigest()


def _file_hash(folder: Path, name: str) -> str:
    with plain_file(folder, name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
