"""Indexing runs as they are sealed, from beside the measuring loop."""

import contextlib
import os
import queue
import threading
from pathlib import Path

from humbench.errors import BadInput
from humbench.words import counted

_CLOSING_S = 5.0
_MOST_NAMED = 5


class IndexFeed:
    """Whatever the database does, `add` returns at once, `close` soon, and neither raises."""

    def __init__(self, db: str | os.PathLike[str] | None = None) -> None:
        self._db = db
        self._given: list[Path] = []
        self._waiting: queue.SimpleQueue[Path | None] = queue.SimpleQueue()
        self._indexed: set[Path] = set()
        self._cause: str | None = None
        # A daemon, so that a database that never answers cannot keep the process alive.
        self._worker = threading.Thread(target=self._work, name="index", daemon=True)
        with contextlib.suppress(RuntimeError):
            self._worker.start()

    def add(self, folder: Path) -> None:
        self._given.append(folder)
        self._waiting.put(folder)

    def close(self, wait_s: float = _CLOSING_S) -> str | None:
        """Words for the user about what was not indexed, or None if all was."""
        self._waiting.put(None)
        if self._given and self._worker.is_alive():
            self._worker.join(wait_s)
        left = [str(folder) for folder in self._given if folder not in self._indexed]
        if not left:
            return None
        names = ", ".join(left[:_MOST_NAMED])
        if len(left) > _MOST_NAMED:
            names += f" and {counted(len(left) - _MOST_NAMED, 'other')}"
        cause = self._cause or "the database did not answer in time"
        return f"Not indexed: {names} ({cause}). Nothing is lost: `humbench index` catches up."

    def _work(self) -> None:
        with contextlib.suppress(Exception):  # it fails again below, where it is reported
            import humbench.results.index.adding  # noqa: F401 (slow, so done while the run goes)

        owed: list[Path] = []
        closing = False
        while not closing:
            folder = self._waiting.get()
            closing = folder is None
            owed += [folder] if folder else []
            # What a fault left is tried again with the next folder, and on closing.
            while owed and self._try(owed[0]):
                del owed[0]

    def _try(self, folder: Path) -> bool:
        """False if it is worth trying again."""
        try:
            from humbench.results.index.adding import index_runs

            passed_over = index_runs(folder, self._db)["passed_over"]
        except Exception as error:
            # Only our own messages are known to hold no password.
            self._cause = str(error) if isinstance(error, BadInput) else type(error).__name__
            return not os.path.lexists(folder)
        if passed_over:
            self._cause = passed_over[0]
        else:
            self._indexed.add(folder)
        return True
