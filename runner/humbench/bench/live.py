"""Everything that a clause of the procedure works with."""

from typing import Any, cast

from humbench.bench.chamber import ChamberControl
from humbench.bench.hum_source import HumSource
from humbench.bench.instruments import Instruments
from humbench.bench.logbook import Logbook
from humbench.bench.power import Power
from humbench.bench.prompts import Prompter
from humbench.bench.retry import Retrier
from humbench.bench.rf import Rf
from humbench.bench.watch import Watch
from humbench.bench.windows import input_dbmv
from humbench.plan.model import Plan
from humbench.sdk import Measurement

_RF_ROLES = ("generator", "attenuator", "voltmeter", "oscilloscope", "switch", "spectrum_analyzer")


class LiveBench:
    def __init__(
        self, plan: Plan, instruments: Instruments, prompter: Prompter, logbook: Logbook
    ) -> None:
        self.plan, self.bench = plan, instruments.bench
        self.instruments, self.prompter, self.logbook = instruments, prompter, logbook
        self.retrier = Retrier(instruments, logbook)
        self.attempt = self.retrier.attempt
        self.watch = Watch(plan, instruments, self.retrier, logbook)
        self.power = Power(plan, instruments, self.retrier, self.watch)
        self.climate = ChamberControl(plan, instruments, self.retrier, self.watch)
        self.rf = Rf(instruments, self.retrier, logbook)
        self.scope = HumSource(plan, instruments, self.watch)

    def settle(self) -> None:
        self.watch.pause(self.rf.changed_s + self.bench.settle_s - self.instruments.clock.now())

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
        self.instruments.confirm(_RF_ROLES)
        self.watch.check()
        conditions = vars(self.watch.conditions)
        measurement.readings.update(
            cast(Any, {k: v for k, v in conditions.items() if v is not None})
        )
