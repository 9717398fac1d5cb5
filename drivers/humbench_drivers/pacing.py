"""A link for a model that loses commands when they come too fast."""

import contextlib
from collections.abc import Callable, Iterator

from humbench.sdk import Connection, Framing, Link


class PacedLink(Link):
    """`pause_after_s` gives the rest that a command needs. Only the next command waits for it."""

    def __init__(
        self, connection: Connection, framing: Framing, pause_after_s: Callable[[str], float]
    ) -> None:
        super().__init__(connection, framing)
        self._pacing_clock = connection.clock
        self._pause_after_s = pause_after_s
        self._rested_s: float | None = None

    def write(self, command: str) -> None:
        with self._paced(command):
            super().write(command)

    def query(self, command: str, *, operation_s: float = 0.0) -> str:
        with self._paced(command):
            return super().query(command, operation_s=operation_s)

    def query_block(self, command: str, *, trailing: int = 1, operation_s: float = 0.0) -> bytes:
        with self._paced(command):
            return super().query_block(command, trailing=trailing, operation_s=operation_s)

    @contextlib.contextmanager
    def _paced(self, command: str) -> Iterator[None]:
        clock = self._pacing_clock
        if self._rested_s is not None:
            clock.sleep(max(self._rested_s - clock.now(), 0.0))
        try:
            yield
        finally:
            pause_s = self._pause_after_s(command)
            self._rested_s = clock.now() + pause_s if pause_s else None
