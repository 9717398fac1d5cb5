"""Watches current, voltage and temperature, and trips on the plan's limits."""

import math
from dataclasses import dataclass
from typing import Any, cast

from humbench.bench.instruments import Instruments
from humbench.bench.logbook import Logbook
from humbench.bench.retry import Final, Retrier
from humbench.parsing.units import format_quantity
from humbench.plan.model import Plan

INTERVAL_S = 1.0
_VIRTUAL_INTERVAL_S = 20.0  # through long waits on a virtual clock, where only the exchanges cost
_CURRENT_MARGIN = 1.02  # an analyzer's own error must not trip a test at the rated current
_HIGHEST_VOLTAGE = 1.10
_LOWEST_VOLTAGE = 0.85
_LOWEST_CURRENT = 0.5
_TEMPERATURE_MARGIN_C = 10.0
_RECORD_EVERY_S = 59.0


@dataclass
class Conditions:
    """The latest readings; None where nothing measures it."""

    current_a: float | None = None
    voltage_v: float | None = None
    temperature_c: float | None = None


class Watch:
    def __init__(
        self, plan: Plan, instruments: Instruments, retrier: Retrier, logbook: Logbook
    ) -> None:
        self.conditions = Conditions()
        self.live: list[str] = []  # the roles whose outputs should be on
        self.held_current_a: float | None = None  # once the load is trimmed
        self._plan, self._instruments, self._retrier, self._logbook = (
            plan,
            instruments,
            retrier,
            logbook,
        )
        self._checked_s = -math.inf
        self._recorded = "", -math.inf  # the last wait that went into the journal, and when
        self._temperatures_c = [*plan.temperatures_c, instruments.bench.ambient_c]

    def check(self) -> None:
        """Read all that needs no person."""
        instruments = self._instruments
        self._logbook.check()
        if self.live and instruments.is_programmable("power_analyzer"):
            self.read_power()
        self._require_live()
        if self._plan.temperatures_c and instruments.is_programmable("chamber"):
            self.read_temperature()
        self._checked_s = instruments.clock.now()

    def tick(self) -> None:
        """Call this often during anything long."""
        self._logbook.check()
        if self._instruments.clock.now() - self._checked_s >= INTERVAL_S:
            self._retrier.attempt("the check of power and temperature", self.check)

    def pause(self, seconds: float, interval_s: float = INTERVAL_S) -> None:
        clock = self._instruments.clock
        until_s = clock.now() + seconds
        for _ in range(math.ceil(max(seconds, 0.0) / interval_s)):
            self.tick()
            clock.sleep(max(min(until_s - clock.now(), interval_s), 0.0))

    def idle(self, most_s: float = math.inf) -> None:
        """One step of a long wait."""
        is_real = self._instruments.clock.real_seconds(INTERVAL_S)
        step_s = INTERVAL_S if is_real else _VIRTUAL_INTERVAL_S
        self.pause(min(most_s, step_s), step_s)

    def wait(self, seconds: float, reason: str) -> None:
        """A long pause, shown to the operator and sampled into the journal."""
        clock = self._instruments.clock
        until_s = clock.now() + seconds
        for _ in range(math.ceil(seconds / INTERVAL_S) + 1):
            if (left_s := until_s - clock.now()) <= 0:
                return
            self.report(reason, left_s)
            self.idle(left_s)

    def report(self, reason: str, remaining_s: float | None) -> None:
        """An event at every step, so that a closed pipe is noticed; a record once a minute."""
        now_s, conditions = self._instruments.clock.now(), cast(Any, vars(self.conditions))
        if reason != self._recorded[0] or now_s - self._recorded[1] >= _RECORD_EVERY_S:
            self._recorded = reason, now_s
            self._logbook.note(cast(Any, {"type": "conditions", "during": reason, **conditions}))
        remaining_s = None if remaining_s is None else round(remaining_s, 1)
        self._logbook.tell(
            {"event": "wait", "reason": reason, "remaining_s": remaining_s, **conditions}
        )

    def require_on(self, role: str) -> None:
        if not self._instruments[role].output_is_on():
            address = self._instruments.resource(role)
            raise Final(
                f"The {role} at {address} is off, though it should be on. It may "
                "have tripped or restarted, or been switched off. Power is never switched back on "
                "unasked: find the cause, then resume the run."
            )

    def read_power(self) -> float:
        reading = self._instruments.power_analyzer.read()
        amps, volts = reading.current_a, reading.voltage_v
        self.conditions.current_a, self.conditions.voltage_v = amps, volts
        dut, supply_v = self._plan.dut, self._plan.supply_v
        most_a = dut.max_current_a or math.inf
        self._trip_unless(amps <= most_a * _CURRENT_MARGIN, "current", amps, most_a, "A")
        if amps < (self.held_current_a or 0) * _LOWEST_CURRENT:
            self._require_live()  # the likelier cause, and the more useful message
        if volts is not None:
            most_v, least_v = (
                dut.max_voltage_v or supply_v * _HIGHEST_VOLTAGE,
                supply_v * _LOWEST_VOLTAGE,
            )
            self._trip_unless(volts <= most_v * 1.005, "voltage", volts, most_v, "V")
            self._trip_unless(volts >= least_v, "voltage", volts, least_v, "V")
        least_a = (self.held_current_a or -math.inf) * _LOWEST_CURRENT
        self._trip_unless(amps >= least_a, "current", amps, least_a, "A")
        return amps

    def read_temperature(self) -> float:
        celsius = self._instruments.chamber.temperature()
        if self.conditions.temperature_c is None:
            self._temperatures_c.append(celsius)  # it may still be hot from an earlier run
        self.conditions.temperature_c = celsius
        dut = self._plan.dut
        most_c, least_c = dut.max_temperature_c, dut.min_temperature_c
        # A chamber overshoots a little, even at a set point that is the DUT's rating.
        most_c = max(self._temperatures_c) + _TEMPERATURE_MARGIN_C if most_c is None else most_c
        least_c = min(self._temperatures_c) - _TEMPERATURE_MARGIN_C if least_c is None else least_c
        self._trip_unless(celsius <= most_c + 1, "temperature", celsius, most_c, "°C")
        self._trip_unless(celsius >= least_c - 1, "temperature", celsius, least_c, "°C")
        return celsius

    def _require_live(self) -> None:
        """The supply first, since a load drops out when its supply trips."""
        for role in self.live:
            self.require_on(role)
            self._instruments.confirm([role])

    @staticmethod
    def _trip_unless(within: bool, quantity: str, value: float, limit: float, unit: str) -> None:
        if not within:
            side = "below" if value < limit else "above"
            source = "chamber" if quantity == "temperature" else "supply, the load and the DUT"
            raise Final(
                f"Tripped: the {quantity} is {format_quantity(round(value, 2), unit)}, {side} the "
                f"limit of {format_quantity(round(limit, 2), unit)}. Check the {source}."
            )
