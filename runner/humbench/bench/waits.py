"""Long waits, shown to the operator and sampled into the journal."""

import math

from humbench.bench.logbook import Logbook
from humbench.bench.power.supervisor import INTERVAL_S, Supervisor
from humbench.sdk import Clock

_STEP_S = 1.0
_RECORD_EVERY_S = 59.0
# On a virtual clock only the exchanges cost, so a wait that has lasted a while is watched less.
_VIRTUAL_AFTER_S = 30.0
_VIRTUAL_STEP_S = 20.0


class Wait:
    def __init__(self, supervisor: Supervisor, logbook: Logbook, clock: Clock, reason: str) -> None:
        self._supervisor, self._logbook, self._clock = supervisor, logbook, clock
        self._reason = reason
        self._began_s, self._recorded_s = clock.now(), -math.inf

    @property
    def waited_s(self) -> float:
        return self._clock.now() - self._began_s

    def through(self, seconds: float) -> None:
        while (left_s := seconds - self.waited_s) > 1e-6:
            self.step(left_s)

    def step(self, remaining_s: float | None) -> float:
        """Returns the time that it took. Each has an event, so that a closed pipe is noticed."""
        began_s = self._clock.now()
        self._report(began_s, remaining_s)
        step_s = interval_s = min(self.waited_s / 10, _VIRTUAL_STEP_S)
        if self.waited_s < _VIRTUAL_AFTER_S or self._clock.real_seconds(1.0):
            step_s, interval_s = _STEP_S, INTERVAL_S
        self._supervisor.pause(min(step_s, remaining_s or math.inf), interval_s)
        return self._clock.now() - began_s

    def _report(self, now_s: float, remaining_s: float | None) -> None:
        now = self._supervisor.conditions
        amps, volts, celsius = now.current_a, now.voltage_v, now.temperature_c
        if now_s - self._recorded_s >= _RECORD_EVERY_S:
            self._recorded_s = now_s
            self._logbook.note(
                {
                    "type": "conditions",
                    "during": self._reason,
                    "current_a": amps,
                    "voltage_v": volts,
                    "temperature_c": celsius,
                }
            )
        remaining_s = remaining_s and round(remaining_s, 1)
        self._logbook.emit(
            {
                "event": "wait",
                "reason": self._reason,
                "remaining_s": remaining_s,
                "current_a": amps,
                "voltage_v": volts,
                "temperature_c": celsius,
            }
        )
