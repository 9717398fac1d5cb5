"""Keeping the index up with the panel's folders, on a thread that nothing waits for."""

import threading
from pathlib import Path

from humbench.errors import BadInput
from humbench.panel.folders import Folders

_MOST_WAITING = 100
_MOST_NAMED = 20


class Indexer:
    """The database's address stays in this process: a command line can be read by other users."""

    def __init__(self, folders: Folders, db: str | None) -> None:
        self.db = db
        self.trouble: str | None = None
        self.passed_over: list[str] = []
        self._roots = [root for root in folders.roots if root.is_dir()]
        self._waiting: list[Path] = []
        self._owes_all = True
        self._is_due = self._is_working = False
        self._changed = threading.Condition()
        threading.Thread(target=self._work, name="index", daemon=True).start()

    def add(self, folder: Path | None = None) -> None:
        """One run; or with none, whatever is new in all the folders."""
        with self._changed:
            if folder is None or len(self._waiting) >= _MOST_WAITING:
                self._owes_all = True
            else:
                self._waiting.append(folder)
            self._is_due = True
            self._changed.notify_all()

    def wait(self, timeout_s: float) -> bool:
        """Whether it has caught up."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._is_due or self._is_working), timeout_s)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_due)
                folders = self._roots if self._owes_all else self._waiting
                self._waiting, self._owes_all = [], False
                self._is_due, self._is_working = False, True
            trouble = self._index(folders)
            with self._changed:
                self.trouble, self._is_working = trouble, False
                self._owes_all |= trouble is not None
                self._changed.notify_all()

    def _index(self, folders: list[Path]) -> str | None:
        try:
            from humbench.results.index.adding import index_runs

            passed_over = index_runs(folders, self.db, follow_links=False)["passed_over"]
        except Exception as error:
            # Only our own messages are known to hold no password.
            return str(error) if isinstance(error, BadInput) else type(error).__name__
        empty = {f"{root} holds no run" for root in self._roots}
        earlier = [] if folders is self._roots else self.passed_over
        self.passed_over = [it for it in (*earlier, *passed_over) if it not in empty][:_MOST_NAMED]
        return None
