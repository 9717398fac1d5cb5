"""Bringing the chamber to a temperature, and soaking there."""

from collections.abc import Callable
from functools import partial

from humbench.bench.instruments import Instruments
from humbench.bench.power.supervisor import Supervisor
from humbench.bench.retry import Final
from humbench.bench.waits import Wait
from humbench.plan.model import Plan

TOLERANCE_C = 2.0
_DRIFT_C = 1.5 * TOLERANCE_C
_LONGEST_S = 6 * 3600
_MOST_READINGS_BY_HAND = 10
_MOST_SOAKS_BY_HAND = 3


class ChamberControl:
    def __init__(
        self,
        plan: Plan,
        instruments: Instruments,
        supervisor: Supervisor,
        wait: Callable[[str], Wait],
    ) -> None:
        self.target_c: float | None = None
        self._plan, self._instruments, self._supervisor = plan, instruments, supervisor
        self._wait = wait
        self._is_polled = instruments.is_programmable("chamber")

    def bring_to(self, celsius: float) -> None:
        """Only time within tolerance counts towards the soak."""
        self.target_c = celsius
        setting = partial(self._instruments.chamber.set_temperature, celsius)
        self._supervisor.set("chamber", "setting the chamber", setting)
        for _ in range(_MOST_SOAKS_BY_HAND):
            self._await_target()
            if self._soak():
                return
        raise self._fault("does not stay at")

    def release(self) -> None:
        """For points that have no temperature, after some that had."""
        if self.target_c is not None:
            self.bring_to(self._instruments.bench.ambient_c)
            self.target_c = None

    def has_drifted(self, most_c: float = _DRIFT_C) -> bool:
        read_c = self._supervisor.conditions.temperature_c
        return (
            self.target_c is not None
            and read_c is not None
            and abs(read_c - self.target_c) > most_c
        )

    def still_holds(self, most_c: float = _DRIFT_C) -> bool:
        """By a new reading. A person's is asked for twice before it counts against the bench."""
        for _ in range(1 if self._is_polled else 2):
            if self.target_c is not None:
                self._supervisor.read_temperature()
            if not self.has_drifted(most_c):
                return True
        return False

    def hold(self) -> None:
        if self.target_c is not None and self.has_drifted():
            self.bring_to(self.target_c)

    def _await_target(self) -> None:
        wait = self._wait(f"waiting for the chamber to reach {self.target_c:g} °C")
        for _ in range(_LONGEST_S if self._is_polled else _MOST_READINGS_BY_HAND):
            self._supervisor.read_temperature()
            if not self.has_drifted(TOLERANCE_C / (1 + self._is_polled)):
                return
            if wait.waited_s > _LONGEST_S:
                break
            if not self._is_polled:  # it may never have been set
                self._instruments.forget("chamber")
                self._instruments.chamber.set_temperature(self.target_c or 0.0)
            wait.step(None)
        raise self._fault("does not reach")

    def _soak(self) -> bool:
        """False if a person finds it out of tolerance afterwards, for nobody knows since when."""
        left_s, wait = self._plan.soak_s, self._wait(f"soaking at {self.target_c:g} °C")
        while left_s > 1e-6:
            taken_s = wait.step(left_s)
            left_s -= 0.0 if self.has_drifted(TOLERANCE_C) else taken_s
            if wait.waited_s > self._plan.soak_s + _LONGEST_S:
                raise self._fault("does not stay at")
        return self._is_polled or not self._plan.soak_s or self.still_holds(TOLERANCE_C)

    def _fault(self, fails_to: str) -> Final:
        return Final(
            f"The chamber reads {self._supervisor.conditions.temperature_c:.1f} °C and {fails_to} "
            f"{self.target_c:g} °C. Check that it is running, that its door is shut, and that it "
            "can carry the DUT's heat."
        )
