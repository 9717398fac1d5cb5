"""Turns signals into one exception, and keeps any later ones from disturbing the shutdown."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

_SIGNAL_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
SIGNAL_EXIT_BASE = 128


class Stopped(BaseException):
    """The run was told to stop. Like KeyboardInterrupt, it passes a driver's `except Exception`."""

    def __init__(self, reason: str, exit_code: int) -> None:
        super().__init__(reason)
        self.exit_code = exit_code


class StopGuard:
    """Signals wait until `armed` is entered, and only the first one raises."""

    def __init__(self) -> None:
        self.signal_number: int | None = None
        self.ending = False
        self.impatient = False  # a signal came during the shutdown: stop waiting for answers
        self._holds = 1
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> "StopGuard":
        if threading.current_thread() is threading.main_thread():
            for name in _SIGNAL_NAMES:
                if number := getattr(signal, name, None):
                    self._previous[number] = signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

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

    def check(self) -> None:
        if self.signal_number and not self._holds and not self.ending:
            name = signal.Signals(self.signal_number).name
            raise Stopped(f"Stopped by {name}.", SIGNAL_EXIT_BASE + self.signal_number)

    def _on_signal(self, number: int, _: object) -> None:
        if self.signal_number or self.ending:
            self.impatient = True
        else:
            self.signal_number = number
            self.check()
