"""Bringing the chamber to a temperature, and soaking there (9.3)."""

from humbench.bench.instruments import Instruments
from humbench.bench.retry import Final, Retrier
from humbench.bench.watch import Watch
from humbench.plan.model import Plan

TOLERANCE_C = 2.0
_LONGEST_S = 6 * 3600
_MOST_READINGS_BY_HAND = 10


class ChamberControl:
    def __init__(
        self, plan: Plan, instruments: Instruments, retrier: Retrier, watch: Watch
    ) -> None:
        self.target_c: float | None = None
        self._plan, self._instruments, self._retrier, self._watch = (
            plan,
            instruments,
            retrier,
            watch,
        )
        retrier.restorers["chamber"] = self._apply

    def bring_to(self, celsius: float) -> None:
        """A temperature that is held already is not soaked again."""
        moved, self.target_c = celsius != self.target_c, celsius
        self._retrier.attempt("setting the chamber", self._apply)
        self.await_target()
        if moved:
            self._watch.wait(self._plan.soak_s, f"soaking at {celsius:g} °C")

    def has_drifted(self) -> bool:
        read_c = self._watch.conditions.temperature_c
        if self.target_c is None or read_c is None:
            return False
        return abs(read_c - self.target_c) > 1.5 * TOLERANCE_C

    def await_target(self) -> None:
        assert self.target_c is not None
        by_hand = self._instruments.is_manual("chamber")
        reason = f"waiting for the chamber to reach {self.target_c:g} °C"
        until_s = self._instruments.clock.now() + _LONGEST_S
        for _ in range(_MOST_READINGS_BY_HAND if by_hand else _LONGEST_S):
            read_c = self._retrier.attempt("reading the chamber", self._read)
            if abs(read_c - self.target_c) <= TOLERANCE_C / (1 if by_hand else 2):
                return
            if self._instruments.clock.now() > until_s:
                break
            self._watch.report(reason, None)
            self._watch.idle()
        raise Final(
            f"The chamber reads {read_c:.1f} °C and does not reach {self.target_c:g} °C. Check "
            "that it is running, that its door is shut, and that it can carry the DUT's heat."
        )

    def _read(self) -> float:
        self._instruments.chamber.confirm()
        return self._watch.read_temperature()

    def _apply(self) -> None:
        if self.target_c is not None:
            self._instruments.chamber.set_temperature(self.target_c)
