"""On a virtual clock no thread sees time pass, so a driver's long waits must let the watch look."""

import contextlib
from collections.abc import Callable, Iterator

from humbench.sdk import Clock

SLOW_ROLES = ("oscilloscope", "spectrum_analyzer")  # the safe state never waits for these


class WatchedClock:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._pause: Callable[[float], None] = clock.sleep

    @contextlib.contextmanager
    def pausing_by(self, pause: Callable[[float], None]) -> Iterator[None]:
        self._pause = pause
        try:
            yield
        finally:
            self._pause = self._clock.sleep

    def now(self) -> float:
        return self._clock.now()

    def sleep(self, seconds: float) -> None:
        self._pause(seconds)

    def real_seconds(self, seconds: float) -> float:
        return self._clock.real_seconds(seconds)
