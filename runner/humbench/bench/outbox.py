"""Output on a thread of its own, so that a reader who stalls holds up nothing."""

import queue
import threading
from collections.abc import Callable


class Outbox:
    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._undone = 0
        self._changed = threading.Condition()
        self._error: Exception | None = None
        threading.Thread(target=self._work, name="output", daemon=True).start()

    def put(self, job: Callable[[], object]) -> None:
        """Raises what an earlier job raised."""
        with self._changed:
            self._undone += 1
            self._jobs.put(job)
        self._raise_any()

    def drain(self, timeout_s: float | None) -> bool:
        """Whether all was done in time."""
        with self._changed:
            drained = self._changed.wait_for(lambda: not self._undone, timeout_s)
        self._raise_any()
        return drained

    def close(self) -> None:
        self._jobs.put(None)

    def _raise_any(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error

    def _work(self) -> None:
        while job := self._jobs.get():
            try:
                job()
            except Exception as error:
                self._error = error
            with self._changed:
                self._undone -= 1
                self._changed.notify_all()
