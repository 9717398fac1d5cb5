"""Every command and reply of one session, as it happens."""

import base64
import json
import os
import threading
import zlib
from pathlib import Path

from humbench.record.journal import utc_now


def exchange_line(role: str, kind: str, content: str | bytes) -> bytes:
    if isinstance(content, bytes):
        kind, content = "block", base64.b64encode(zlib.compress(content, 1)).decode("ascii")
    return json.dumps({"at": utc_now(), "role": role, kind: content}).encode("ascii") + b"\n"


class ExchangeLog:
    """It never raises, because a full disk must not keep "off" from being sent."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb")
        self._lock = threading.Lock()
        self.error: OSError | None = None

    def __call__(self, role: str, kind: str, content: str | bytes) -> None:
        self.write(exchange_line(role, kind, content))

    def write(self, line: bytes) -> None:
        with self._lock:
            if self._file.closed:
                return
            try:
                self._file.write(line)
                self._file.flush()
            except OSError as error:
                self.error = error

    def close(self) -> None:
        with self._lock:
            try:
                with self._file:
                    self._file.flush()
                    os.fsync(self._file.fileno())
            except OSError as error:
                self.error = error
