"""A note on the disk that a bench may be live, for the next panel if this one dies."""

import contextlib
import json
import uuid
from pathlib import Path

from filelock import FileLock, Timeout

from humbench.errors import BadInput
from humbench.panel.folders import Folders

_FOLDER = ".panel"


class Marker:
    """Its lock tells a panel that is still at work from one that has died."""

    def __init__(self, note: Path) -> None:
        self._note = note
        self._lock = FileLock(note.with_suffix(".lock"), thread_local=False)
        self._lock.acquire(timeout=0)

    @classmethod
    def leave(cls, folders: Folders, bench_name: str, bench_file: Path) -> "Marker":
        note = folders.own(_FOLDER) / f"{uuid.uuid4().hex}.json"
        marker = cls(note)
        note.write_text(json.dumps([bench_name, str(bench_file)]), encoding="utf-8")
        return marker

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self._note.unlink()
        self._lock.release()
        with contextlib.suppress(OSError):
            self._note.with_suffix(".lock").unlink()


def abandoned(folders: Folders) -> tuple[Marker, str, Path] | None:
    """One that a dead panel left, with its bench's name and file."""
    for note in sorted((folders.runs / _FOLDER).glob("*.json")):
        with contextlib.suppress(BadInput, OSError, Timeout, ValueError, TypeError):
            folders.inside(note.with_suffix(".lock"))
            name, file = json.loads(folders.inside(note).read_bytes())
            return Marker(note), str(name), Path(file)
    return None
