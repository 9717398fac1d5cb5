"""The current through the DUT: the load, trimmed to the power analyzer."""

import math

from humbench.bench.instruments import Instruments
from humbench.bench.power.supervisor import Supervisor
from humbench.bench.retry import Final
from humbench.plan.model import Plan

SETTLE_S = 0.5  # for the source to ramp and the analyzer to update
_MOST_TRIMS = 8
_TOLERANCE = 0.005
_LOOSE_TOLERANCE = 0.01  # after a few trims: the analyzer's noise may be the limit
_TOLERANCE_BY_HAND = 0.02
_FIRST_APPROACH = 0.9
_USUAL_LOAD_ERROR = 0.05  # a larger one may have been a fault, and have healed
_LARGEST_DEMAND = 1.3
_SUPPLY_LIMIT_MARGIN = 1.05
_UNRATED_LIMIT_A = 5.0


class Power:
    def __init__(self, plan: Plan, instruments: Instruments, supervisor: Supervisor) -> None:
        self._plan, self._instruments, self._supervisor = plan, instruments, supervisor
        self._load_by_hand = instruments.is_manual("load")
        self._is_polled = instruments.is_programmable("power_analyzer")
        self._demand_a = 0.0
        self._own_a = 0.0  # what the DUT itself draws
        self._load_errors: dict[float, float] = {}  # by current: what was asked over what it drew

    @property
    def held_a(self) -> float | None:
        expected = self._supervisor.expected
        return expected.amps if expected else None

    def draw(self, volts: float, amps: float | None) -> None:
        """Have the supply on, and this current flow; None for a DUT that passes no power."""
        supervisor, instruments = self._supervisor, self._instruments
        if supervisor.expected and supervisor.expected.volts != volts:
            with instruments.hands.together():
                supervisor.switch_off()
        with instruments.hands.together():
            if not (supervisor.expected and supervisor.expected.is_settled):
                self._switch_on(volts)
            elif instruments.is_manual("supply"):
                instruments.supply.set_output(True)  # asked only if its prompt was interrupted
            if amps is not None and amps != self.held_a:
                supervisor.expect(None)
                self._demand(self._first_demand(amps))
                if "load" not in supervisor.on:
                    supervisor.switch_on("load")
                self._trim(amps)

    def ask_again(self) -> None:
        """The next `draw` sets the current anew."""
        if self.held_a is not None:
            self._supervisor.expect(None)

    def has_drifted(self, times: float = 1.0) -> bool:
        """Whether the last reading lay this many tolerances from the current that is held."""
        held_a, read_a = self.held_a, self._supervisor.conditions.current_a
        if held_a is None or read_a is None:
            return False
        tolerance = _TOLERANCE_BY_HAND if self._load_by_hand else _LOOSE_TOLERANCE
        return abs(read_a - self._aim(held_a)) > times * tolerance * held_a

    def still_flows(self, times: float = 2.0) -> bool:
        """By a new reading. A person's is asked for twice before it counts against the bench."""
        for _ in range(1 if self._is_polled else 2):
            if self.held_a is not None:
                self._supervisor.read_power()
            if not self.has_drifted(times):
                return True
        return False

    def hold(self) -> None:
        if self.held_a and self.has_drifted():
            self._trim(self.held_a)

    def _switch_on(self, volts: float) -> None:
        plan, supervisor = self._plan, self._supervisor
        limit_a = plan.dut.max_current_a or _UNRATED_LIMIT_A
        if plan.all_currents_a:
            limit_a = min(limit_a, max(plan.all_currents_a) * 1.15 + 1)
        rating_a = self._instruments.bench.instruments["supply"].max_current_a
        limit_a = round(limit_a * _SUPPLY_LIMIT_MARGIN, 1)
        supervisor.switch_on_supply(volts, min(limit_a, rating_a or limit_a))
        if self._is_polled:
            supervisor.pause(SETTLE_S)
        supervisor.expect(None)
        supervisor.look()
        # What a person read last may be from before an interrupted switching off.
        self._own_a = (self._is_polled and supervisor.conditions.current_a) or 0.0

    def _aim(self, amps: float) -> float:
        """At the DUT's rating, aim just below it."""
        rating_a = self._plan.dut.max_current_a
        if rating_a is None or self._load_by_hand:
            return amps
        return min(amps, rating_a * (1 - _TOLERANCE))

    def _first_demand(self, amps: float) -> float:
        if self._load_by_hand:
            return amps
        if self._own_a >= amps:
            raise Final(
                f"With no load the analyzer already reads {self._own_a:.2f} A, so {amps:g} A "
                "cannot be set. Check the DUT for a short, or plan a higher current."
            )
        rating_a = self._plan.dut.max_current_a or math.inf
        error = self._load_errors.get(amps, math.inf)
        if abs(error - 1) < _USUAL_LOAD_ERROR and amps * (1 + 2 * _USUAL_LOAD_ERROR) < rating_a:
            return error * (amps - self._own_a)
        # The load's own error is not yet known, so come up from below.
        return _FIRST_APPROACH * (amps - self._own_a)

    def _demand(self, amps: float) -> None:
        def apply() -> None:
            self._instruments.load.set_current(amps, volts)
            if self._load_by_hand and "load" in self._supervisor.on:
                self._instruments.load.set_output(True)  # a person's load may have been forgotten
            self._instruments.load.confirm()

        assert self._supervisor.expected
        self._demand_a, volts = amps, self._supervisor.expected.volts
        self._supervisor.set("load", "setting the load", apply)

    def _trim(self, amps: float) -> None:
        aim_a, by_hand = self._aim(amps), self._load_by_hand
        # A person can set a current no closer than the display's last digit.
        ceiling_a = (self._plan.dut.max_current_a or math.inf) * (1 + _TOLERANCE * by_hand)
        for trims in range(_MOST_TRIMS):
            if self._is_polled:
                self._supervisor.pause(SETTLE_S)
            read_a = self._supervisor.read_power()
            tolerance = _TOLERANCE if trims < 3 else _LOOSE_TOLERANCE
            tolerance = _TOLERANCE_BY_HAND if by_hand else tolerance
            if abs(read_a - aim_a) <= tolerance * amps and read_a <= ceiling_a:
                self._supervisor.expect(amps)
                self._load_errors[amps] = self._demand_a / max(read_a - self._own_a, 1e-9)
                return
            demand_a = self._demand_a  # a person is asked for the same figure again
            if not by_hand:
                demand_a *= (aim_a - self._own_a) / max(read_a - self._own_a, 1e-9)
                if not 0 < demand_a <= _LARGEST_DEMAND * amps:
                    self._supervisor.look()
                    if trims:  # the first may be a slip, or from an analyzer that has restarted
                        break
                    self._supervisor.use(
                        "power_analyzer",
                        "trimming the load",
                        self._instruments.power_analyzer.confirm,
                    )
                    continue
            self._demand(demand_a)
        raise Final(
            f"The current cannot be brought to {amps:g} A: the power analyzer reads {read_a:.2f} "
            "A. Check the power route through the DUT or jumper, any fuse in it, the load bank and "
            "the analyzer's wiring."
        )
