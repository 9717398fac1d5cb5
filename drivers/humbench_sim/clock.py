"""The bench's time: the wall's, or a virtual one that jumps over every wait."""

import math
import time


class BenchClock:
    def __init__(self, *, is_real: bool) -> None:
        self.is_real = is_real
        self._began_s = time.perf_counter()
        self._virtual_s = 0.0

    def now(self) -> float:
        return time.perf_counter() - self._began_s if self.is_real else self._virtual_s

    def advance(self, to_s: float) -> bool:
        """Jump to this moment if time is virtual, and say whether it has come."""
        if math.isfinite(to_s):
            self._virtual_s = max(self._virtual_s, to_s)
        return self.now() >= to_s

    def wait_until(self, moment_s: float) -> None:
        while not self.advance(moment_s):
            time.sleep(max(moment_s - self.now(), 0.0))
