"""Everything that a clause of the procedure works with."""

from humbench.analysis.figures import Measurement
from humbench.plan.model import Plan
from humbench.procedure.acquisition import Acquirer
from humbench.procedure.climate import Climate
from humbench.procedure.desk import Desk
from humbench.procedure.levelling import Rf
from humbench.procedure.logbook import Logbook
from humbench.procedure.power import Power
from humbench.procedure.rack import Rack
from humbench.procedure.retry import Retrier
from humbench.procedure.watch import Watch
from humbench.procedure.windows import input_dbmv

_RF_ROLES = ("generator", "attenuator", "voltmeter", "oscilloscope", "switch", "spectrum_analyzer")


class Station:
    def __init__(self, plan: Plan, rack: Rack, desk: Desk, logbook: Logbook) -> None:
        self.plan, self.bench = plan, rack.bench
        self.rack, self.desk, self.logbook = rack, desk, logbook
        self.retrier = Retrier(rack, logbook)
        self.attempt = self.retrier.attempt
        self.watch = Watch(plan, rack, self.retrier, logbook)
        self.power = Power(plan, rack, self.retrier, self.watch)
        self.climate = Climate(plan, rack, self.retrier, self.watch)
        self.rf = Rf(rack, self.retrier, logbook)
        self.scope = Acquirer(plan, rack, self.watch)

    def settle(self) -> None:
        self.watch.pause(self.rf.changed_s + self.bench.settle_s - self.rack.clock.now())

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
        self.rack.confirm(_RF_ROLES)
        self.watch.check()
        conditions = vars(self.watch.conditions)
        measurement.readings.update({k: v for k, v in conditions.items() if v is not None})
