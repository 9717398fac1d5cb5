"""The journal: one JSON record a line, each synced and chained to the one before."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from humbench.record.layout import JOURNAL, DamagedRun, changed_by_git

Line = dict[str, Any]  # a record, as JSON gives it

_CHAIN_DIGITS = 16
_CHAIN_LEAD = b', "chain": "'
_TAIL_BYTES = len(_CHAIN_LEAD) + _CHAIN_DIGITS + len(b'"}\n')
_LONGEST_LINE = 1 << 26


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def encode(record: Mapping[str, object], chain: bytes) -> tuple[bytes, bytes]:
    """The record's line, and the chain value that the next line continues."""
    return _chained(json.dumps(record, allow_nan=False).encode("ascii")[:-1], chain)


def _chained(body: bytes, chain: bytes) -> tuple[bytes, bytes]:
    chain = hashlib.sha256(chain + body).hexdigest()[:_CHAIN_DIGITS].encode("ascii")
    return body + _CHAIN_LEAD + chain + b'"}\n', chain


class JournalReader:
    """Iterates over the records. A torn last line ends them; damage elsewhere is an error."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.chain = b""
        self.whole_bytes = 0
        self.torn = b""

    def __iter__(self) -> Iterator[Line]:
        self.chain, self.whole_bytes, self.torn = b"", 0, b""
        with self._path.open("rb") as file:
            lines = iter(lambda: file.readline(_LONGEST_LINE), b"")
            for number, line in enumerate(lines, start=1):
                expected, chain = _chained(line[:-_TAIL_BYTES], self.chain)
                if line != expected:
                    if line.endswith(b"\r\n"):
                        raise changed_by_git(JOURNAL)
                    if line.endswith(b"\n") or file.read(1):
                        raise DamagedRun(f"{JOURNAL}:{number}: changed since it was written")
                    self.torn = line
                    return
                record = _decode(line, number)
                self.chain, self.whole_bytes = chain, self.whole_bytes + len(line)
                yield record


def _decode(line: bytes, number: int) -> Line:
    try:
        record: Line = json.loads(line)
        del record["chain"]
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise DamagedRun(f"{JOURNAL}:{number}: not a record") from error
    return record


class JournalWriter:
    def __init__(self, path: Path, chain: bytes, whole_bytes: int) -> None:
        self._file = path.open("r+b", buffering=0)
        self._chain = chain
        self._whole_bytes = whole_bytes

    def append(self, *records: Mapping[str, object]) -> None:
        """Return once the records are on the disk. They replace whatever a failed write left."""
        lines, chain = b"", self._chain
        for record in records:
            line, chain = encode(record, chain)
            lines += line
        self._file.seek(self._whole_bytes)
        self._file.truncate()
        rest = memoryview(lines)
        while rest:
            rest = rest[self._file.write(rest) :]
        os.fsync(self._file.fileno())
        self._chain, self._whole_bytes = chain, self._whole_bytes + len(lines)

    def close(self) -> None:
        self._file.close()
