"""Turns signals, trips and requests to stop into one exception, raised in the run's own thread."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

# Ctrl-Z stops the run too: a suspended process could not watch the power.
_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGTSTP")
_SUSPENDING = ("SIGTTIN", "SIGTTOU")  # what a terminal does to a job in the background
SIGNAL_EXIT_BASE = 128


class Stopped(BaseException):
    """The run was told to stop. Like KeyboardInterrupt, it passes a driver's `except Exception`."""

    def __init__(self, reason: str, exit_code: int) -> None:
        super().__init__(reason)
        self.exit_code = exit_code


class StopGuard:
    """Causes wait until `armed` is entered, and only the first one raises."""

    def __init__(self) -> None:
        self.cause: BaseException | None = None
        self.signal_number: int | None = None
        self.ending = False
        self.impatient = False  # a signal came during the shutdown: stop waiting for answers
        self.alive_s = time.monotonic()  # when the run's thread last showed that it works
        self.with_a_person = False
        self._owner = threading.current_thread()
        self._holds = 1
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> "StopGuard":
        if self._owner is threading.main_thread():
            for name in (*_STOPPING, *_SUSPENDING):
                if number := getattr(signal, name, None):
                    handler = self._on_signal if name in _STOPPING else signal.SIG_IGN
                    self._previous[number] = signal.signal(number, handler)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @property
    def in_own_thread(self) -> bool:
        return threading.current_thread() is self._owner

    @contextlib.contextmanager
    def armed(self) -> Iterator[None]:
        try:
            self._holds = 0
            self.check()
            yield
        finally:
            self.ending = True

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Let a step that must not be torn finish first."""
        self._holds += 1
        try:
            yield
        finally:
            self._holds -= 1
        self.check()

    @contextlib.contextmanager
    def waiting_for_a_person(self) -> Iterator[None]:
        self.alive_s, self.with_a_person = time.monotonic(), True
        try:
            yield
        finally:
            self.alive_s, self.with_a_person = time.monotonic(), False

    def stop(self, cause: BaseException) -> None:
        """From any thread."""
        self.cause = self.cause or cause

    def beat(self) -> None:
        if self.in_own_thread and not self.with_a_person:
            self.alive_s = time.monotonic()

    def check(self) -> None:
        if not self.in_own_thread:
            if self.cause or self.ending:
                raise Stopped("The run is ending.", 0)
        elif self.cause and not self._holds and not self.ending:
            raise self.cause

    def _on_signal(self, number: int, _: object) -> None:
        if self.signal_number or self.ending:
            self.impatient = True
            return
        self.signal_number = number
        self.stop(Stopped(f"Stopped by {signal.Signals(number).name}.", SIGNAL_EXIT_BASE + number))
        self.check()
