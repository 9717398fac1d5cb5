"""The AC side: supply on and off, and the load trimmed to the power analyzer (8.7.2, 9.2)."""

import math
from functools import partial

from humbench.bench.instruments import Instruments
from humbench.bench.retry import Final, Retrier
from humbench.bench.watch import Watch
from humbench.plan.model import Plan
from humbench.sdk import Doubtful, Watchdog

SETTLE_S = 0.5  # for the source to ramp and the analyzer to update
_MOST_TRIMS = 8
_TOLERANCE = 0.005
_LOOSE_TOLERANCE = 0.01  # after a few trims: the analyzer's noise may be the limit
_TOLERANCE_BY_HAND = 0.02
_FIRST_APPROACH = 0.9
_LARGEST_DEMAND = 1.3
_SUPPLY_LIMIT_MARGIN = 1.05
_UNRATED_LIMIT_A = 5.0
_WATCHDOG_S = 30.0


class Power:
    def __init__(
        self, plan: Plan, instruments: Instruments, retrier: Retrier, watch: Watch
    ) -> None:
        self._plan, self._instruments, self._retrier, self._watch = (
            plan,
            instruments,
            retrier,
            watch,
        )
        self._demand_a = 0.0
        self._own_a = 0.0  # what the DUT itself draws
        retrier.restorers.update(supply=self._restore_supply, load=self._restore_load)

    def on(self) -> None:
        if "supply" in self._watch.live:
            return
        self._retrier.attempt("setting up the supply", self._configure)
        self._switch_on("supply")
        if "power_analyzer" in self._instruments.roles:
            self._instruments.clock.sleep(SETTLE_S)
        self._retrier.attempt("the first reading under power", self._watch.check)
        self._own_a = self._watch.conditions.current_a or 0.0

    def off(self) -> None:
        watch = self._watch
        roles, watch.live, watch.held_current_a = reversed(watch.live), [], None
        watch.conditions.current_a = watch.conditions.voltage_v = None
        for role in roles:
            self._retrier.attempt(f"switching the {role} off", partial(self._switch_off, role))

    def draw(self, amps: float | None) -> None:
        """Have this current flow; None for a DUT that passes no power."""
        self.on()
        if amps is None or amps == self._watch.held_current_a:
            return
        self._watch.held_current_a = None
        self._demand_a = self._first_demand(amps)
        self._retrier.attempt("setting the load", self._apply_demand)
        if "load" not in self._watch.live:
            self._switch_on("load")
        self._retrier.attempt("trimming the load", lambda: self._trim(amps))
        self._watch.held_current_a = amps

    def has_drifted(self, times: float = 1.0) -> bool:
        """Whether the last reading lay this many tolerances from the current that is held."""
        held_a, read_a = self._watch.held_current_a, self._watch.conditions.current_a
        if held_a is None or read_a is None:
            return False
        tolerance = _TOLERANCE_BY_HAND if self._instruments.is_manual("load") else _LOOSE_TOLERANCE
        return abs(read_a - self._aim(held_a)) > times * tolerance * held_a

    def hold(self) -> None:
        if self._watch.held_current_a and self.has_drifted():
            self._trim(self._watch.held_current_a)

    def _configure(self) -> None:
        plan, supply = self._plan, self._instruments.supply
        limit_a = plan.dut.max_current_a or _UNRATED_LIMIT_A
        if plan.currents_a:
            limit_a = min(limit_a, max(plan.currents_a) * 1.15 + 1)
        rating_a = self._instruments.bench.instruments["supply"].max_current_a
        limit_a = round(limit_a * _SUPPLY_LIMIT_MARGIN, 1)
        supply.configure(plan.supply_v, plan.line_hz, min(limit_a, rating_a or limit_a))
        self._arm_watchdog()
        supply.confirm()

    def _arm_watchdog(self) -> None:
        if isinstance(supply := self._instruments.supply, Watchdog):
            # Long enough to ride out one slow instrument's timeouts.
            slowest_s = max(
                entry.timeout_s for entry in self._instruments.bench.instruments.values()
            )
            supply.arm_watchdog(max(_WATCHDOG_S, 12 * slowest_s))

    def _switch_on(self, role: str) -> None:
        """Sent once only. If the exchange is doubtful, the output is read back, never replayed."""
        step = f"switching the {role} on"
        try:
            self._instruments[role].set_output(True)
        except Doubtful as fault:
            self._watch.live.append(role)
            self._retrier.suspect(step, fault)
            self._retrier.attempt(step, lambda: self._watch.require_on(role))
            return
        self._watch.live.append(role)
        try:
            self._instruments[role].confirm()
        except Doubtful as fault:
            raise Final(
                f"{fault}\nIt may have come on with other settings than were sent."
            ) from fault

    def _switch_off(self, role: str) -> None:
        instrument = self._instruments[role]
        instrument.set_output(False)
        if instrument.output_is_on():
            raise self._instruments.fault(role, "is still on", Doubtful)
        if isinstance(instrument, Watchdog):
            instrument.disarm_watchdog()  # nothing feeds it while the operator recables

    def _restore_supply(self) -> None:
        if "supply" in self._watch.live:
            self._watch.require_on("supply")
            self._arm_watchdog()

    def _restore_load(self) -> None:
        if "load" in self._watch.live:
            self._watch.require_on("load")
            self._apply_demand()

    def _aim(self, amps: float) -> float:
        """At the DUT's rating, aim just below it."""
        rating_a = self._plan.dut.max_current_a
        if rating_a is None or self._instruments.is_manual("load"):
            return amps
        return min(amps, rating_a * (1 - _TOLERANCE))

    def _first_demand(self, amps: float) -> float:
        if self._instruments.is_manual("load"):
            return amps
        if self._own_a >= amps:
            raise Final(
                f"With no load the analyzer already reads {self._own_a:.2f} A, so {amps:g} A "
                "cannot be set. Check the DUT for a short, or plan a higher current."
            )
        # The load's own error is not yet known, so come up from below.
        return _FIRST_APPROACH * (amps - self._own_a)

    def _apply_demand(self) -> None:
        self._instruments.load.set_current(self._demand_a, self._plan.supply_v)
        self._instruments.load.confirm()

    def _trim(self, amps: float) -> None:
        aim_a, by_hand = self._aim(amps), self._instruments.is_manual("load")
        # A person can set a current no closer than the display's last digit.
        ceiling_a = (self._plan.dut.max_current_a or math.inf) * (1 + _TOLERANCE * by_hand)
        for trims in range(_MOST_TRIMS):
            if self._instruments.is_programmable("power_analyzer"):
                self._instruments.clock.sleep(SETTLE_S)
            read_a = self._watch.read_power()
            tolerance = _TOLERANCE if trims < 3 else _LOOSE_TOLERANCE
            tolerance = _TOLERANCE_BY_HAND if by_hand else tolerance
            if abs(read_a - aim_a) <= tolerance * amps and read_a <= ceiling_a:
                return
            if not by_hand:  # a person is asked for the same figure again, by the analyzer
                load_a = read_a - self._own_a
                demand_a = self._demand_a * (aim_a - self._own_a) / max(load_a, 1e-9)
                if not 0 < demand_a <= _LARGEST_DEMAND * amps:
                    self._watch.check()
                    self._instruments.confirm(["power_analyzer"])
                    break
                self._demand_a = demand_a
            self._apply_demand()
        raise Final(
            f"The current cannot be brought to {amps:g} A: the power analyzer reads {read_a:.2f} "
            "A. Check the power route through the DUT or jumper, any fuse in it, the load bank and "
            "the analyzer's wiring."
        )
