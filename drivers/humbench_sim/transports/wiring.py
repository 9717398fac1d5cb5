"""How each instrument is reached: the link keys of `simulation`, for the bench or for one role."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from humbench_sim.clock import BenchClock


@dataclass(frozen=True)
class Wiring:
    transport: str
    latency_s: float
    first_reply_s: float
    free_after_s: float | None  # None serves any number of clients


def wiring_of(settings: Mapping[str, Any], role: str) -> Wiring:
    keys = {**settings, **settings.get("links", {}).get(role, {})}
    one_client = keys.get("one_client", False)
    return Wiring(
        transport=keys.get("transport", "socket"),
        latency_s=keys.get("latency", 0.0),
        first_reply_s=keys.get("first_reply", 0.0),
        free_after_s=None if one_client is False else 0.0 if one_client is True else one_client,
    )


class Place:
    """An instrument's room for clients."""

    def __init__(self, free_after_s: float | None, clock: BenchClock) -> None:
        self._free_after_s, self._clock = free_after_s, clock
        self._is_taken = False
        self._left_s: tuple[float, float] | None = None

    def take(self) -> bool:
        if self._free_after_s is None:
            return True
        if self._is_taken or self._vacant_s() < self._free_after_s:
            return False
        self._is_taken = True
        return True

    def leave(self) -> None:
        self._is_taken = False
        self._left_s = self._clock.now(), time.monotonic()

    def _vacant_s(self) -> float:
        """By either clock, since a virtual one stands still for a client that waits by its own."""
        if self._left_s is None:
            return float("inf")
        return max(self._clock.now() - self._left_s[0], time.monotonic() - self._left_s[1])
