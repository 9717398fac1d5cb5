"""Everything that a clause of the procedure works with."""

from collections.abc import Callable
from dataclasses import asdict
from typing import TypeVar, cast

from humbench.bench.chamber import ChamberControl
from humbench.bench.opening import OpenBench
from humbench.bench.power.current import Power
from humbench.bench.power.supervisor import Supervisor
from humbench.bench.retry import Final, Retrier
from humbench.bench.rf.hum_source import HumSource
from humbench.bench.rf.iq_source import IqSource
from humbench.bench.rf.levels import Rf
from humbench.bench.rf.windows import input_dbmv
from humbench.bench.waits import Wait
from humbench.plan.model import Plan
from humbench.sdk import BenchFault, Doubtful, Measurement
from humbench.sdk.methods import Readings

Value = TypeVar("Value")

RF_ROLES = ("generator", "attenuator", "voltmeter", "oscilloscope", "switch", "spectrum_analyzer")


class LiveBench:
    def __init__(self, plan: Plan, opened: OpenBench) -> None:
        instruments, logbook = opened.instruments, opened.logbook
        self.plan, self.bench, self.clock = plan, instruments.bench, instruments.clock
        self.instruments, self.prompter, self.logbook = instruments, opened.prompter, logbook
        self.supervisor = supervisor = Supervisor(plan, instruments, logbook, opened.stop_request)
        self.power = Power(plan, instruments, supervisor)
        self.chamber = ChamberControl(plan, instruments, supervisor, self.wait)
        self.rf = Rf(instruments, logbook, supervisor)
        self.scope = HumSource(plan, instruments, self.rf, supervisor)
        self.iq = IqSource(instruments, self.rf, supervisor)
        self._retrier = Retrier(instruments, logbook, RF_ROLES, self.rf.restore, supervisor.pause)

    def attempt(self, step: str, action: Callable[[], Value]) -> Value:
        """Do a step on the RF side, again if need be. It must be safe to repeat from its start."""

        def watched() -> Value:
            try:
                return self.instruments.hands.work(step, self.plan, action)
            except BenchFault as fault:
                if not isinstance(fault, Doubtful | Final):
                    self.supervisor.look()  # a dead supply also reads as too little signal
                raise

        return self._retrier.attempt(step, watched)

    def wait(self, reason: str) -> Wait:
        return _HeedfulWait(self, reason)

    def settle(self) -> None:
        self.supervisor.pause(self.rf.changed_s + self.bench.settle_s - self.clock.now())

    def new_measurement(self, va: float) -> Measurement:
        """Begin a measurement at the level that has just been set."""
        return Measurement(
            {
                "va_v": va,
                "generator_dbm": self.rf.dbm,
                "input_dbmv": round(input_dbmv(self.rf.dbm, self.bench), 2),
                "attenuation_db": self.rf.attenuation_db,
            }
        )

    def vouch_for(self, measurement: Measurement) -> None:
        """A reading counts only if every instrument still stands as it was set."""
        self.instruments.confirm(RF_ROLES)
        self.supervisor.look()
        known = {k: v for k, v in asdict(self.supervisor.conditions).items() if v is not None}
        measurement.readings.update(cast(Readings, known))


class _HeedfulWait(Wait):
    """The operator may pause in a warm-up or a soak."""

    def __init__(self, live: LiveBench, reason: str) -> None:
        super().__init__(live.supervisor, live.logbook, live.clock, reason)
        self._heed = live.prompter.heed

    def step(self, remaining_s: float | None) -> float:
        self._heed()
        return super().step(remaining_s)
