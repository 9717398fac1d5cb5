"""The one owner of power: it knows what is on, switches it, and watches it.

Each instrument is watched by a thread of its own, which trips and switches off by itself. On a
virtual clock the run's thread looks instead, as it lets time pass, so that runs repeat exactly.
"""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from humbench.bench.instruments import Instruments
from humbench.bench.logbook import Logbook
from humbench.bench.power import trips
from humbench.bench.power.safe_state import Securing, switch_off
from humbench.bench.power.trips import Expected
from humbench.bench.retry import Final, Retrier, Tripped
from humbench.bench.signals import Stopped
from humbench.plan.model import Plan
from humbench.record.journal import utc_now
from humbench.sdk import Doubtful, InstrumentFault, PowerReading, Watchdog

Value = TypeVar("Value")

ROLES = ("supply", "load", "power_analyzer", "chamber")
OUTPUTS = ("load", "supply")  # in the order of switching off
INTERVAL_S = 0.5
_POLL_S = 0.1
_VIRTUAL_STALL_S = 1.0  # of real time, after which the threads watch a virtual bench too
_WATCHDOG_S = 30.0
_WATCHDOG_TIMEOUTS = 12  # long enough to ride out one slow instrument
_LIVE_V, _LIVE_A = 10.0, 0.2
_DECAY_READINGS = 5
_MOST_ASKINGS = 3


@dataclass(frozen=True)
class Conditions:
    """The latest readings; None where nothing measures it."""

    current_a: float | None = None
    voltage_v: float | None = None
    temperature_c: float | None = None
    current_read_at: str | None = None
    temperature_read_at: str | None = None


class Supervisor:
    def __init__(
        self,
        plan: Plan,
        instruments: Instruments,
        logbook: Logbook,
        stop_request: Callable[[], Stopped | None],
    ) -> None:
        self.conditions = Conditions()
        self.expected: Expected | None = None  # None while the supply is known to be off
        self.on: list[str] = []
        self._plan, self._instruments, self._logbook = plan, instruments, logbook
        self._guard, self._clock, self._stop_request = (
            logbook.guard,
            instruments.clock,
            stop_request,
        )
        self._is_real = bool(self._clock.real_seconds(1.0))
        self._retriers = {
            role: Retrier(instruments, logbook, [role], self._restore, self._clock.sleep)
            for role in ROLES
        }
        self._settings: dict[str, Callable[[], None]] = {}
        self._temperatures_c = [*plan.all_temperatures_c, instruments.bench.ambient_c]
        self._is_off = False  # as it was read back, so cables may be in someone's hands
        self._looked_s = -math.inf  # on the bench's clock
        self._state = threading.Lock()
        slowest_s = max(entry.timeout_s for entry in instruments.bench.instruments.values())
        self._watchdog_s = max(_WATCHDOG_S, _WATCHDOG_TIMEOUTS * slowest_s)

    @property
    def doubts(self) -> int:
        """How often one of its instruments has had to be reconnected."""
        return sum(retrier.doubts for retrier in self._retriers.values())

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        done = threading.Event()
        polled = filter(self._instruments.is_programmable, ROLES)
        jobs = [partial(self._keep_looking, role) for role in polled]
        for job in (partial(self._stand_guard), *jobs):
            threading.Thread(target=job, args=(done,), name="supervisor", daemon=True).start()
        try:
            with self._instruments.watched_clock.pausing_by(self._pause_for_a_driver):
                yield
        finally:
            done.set()

    def trip(self, cause: BaseException) -> None:
        """From any thread. The run's own thread raises the cause at its next step."""
        self._guard.stop(cause)
        self.cut_power()

    def cut_power(self) -> None:
        self.on, self.expected = [], None
        Securing(self._instruments, OUTPUTS).wait(OUTPUTS)

    def use(self, role: str, step: str, action: Callable[[], Value]) -> Value:
        with self._instruments.locks[role]:
            return self._retriers[role].attempt(step, action)

    def set(self, role: str, step: str, setting: Callable[[], None]) -> None:
        """Like `use`, but it is sent again after a reconnection."""
        self._settings[role] = setting
        self.use(role, step, setting)

    def switch_on_supply(self, volts: float, current_limit_a: float) -> None:
        def configure() -> None:
            self._instruments.supply.configure(volts, self._plan.line_hz, current_limit_a)
            self._arm_watchdog()
            self._instruments.supply.confirm()

        self._is_off = False
        self.use("supply", "setting up the supply", configure)
        for caution in getattr(self._instruments.supply, "cautions", ()):
            self._logbook.find("note", text=f"The supply {caution}.")
        self.expected = Expected(volts)  # a person may switch it on long before saying so
        self.switch_on("supply")

    def switch_on(self, role: str) -> None:
        """Sent once only. If the exchange is doubtful, the output is read back, never replayed."""
        step, instrument = f"switching the {role} on", self._instruments[role]
        with self._instruments.locks[role]:
            self._guard.check()
            try:
                instrument.set_output(True)
            except Doubtful as fault:
                self.on = [*self.on, role]
                self._retriers[role].suspect(step, fault)
                self.use(role, step, partial(self._require_on, role))
                return
            self.on = [*self.on, role]
            try:
                instrument.confirm()
            except Doubtful as fault:
                raise Final(
                    f"{fault}\nIt may have come on with other settings than were sent."
                ) from fault

    def expect(self, amps: float | None) -> None:
        """The supply has settled, and this current is held; None while the load is being set."""
        assert self.expected
        self.expected = Expected(self.expected.volts, True, amps)

    def switch_off(self) -> None:
        """What is programmable goes first, so that no prompt keeps it waiting."""
        instruments = self._instruments
        self.expected = self.expected and Expected(self.expected.volts)
        for role in sorted(OUTPUTS, key=instruments.is_manual):
            if role in instruments.roles:
                # A load may drop out with its supply.
                self.on = [each for each in self.on if role == "load" and each != role]
                self.use(role, f"switching the {role} off", partial(switch_off, instruments, role))
        if instruments.is_manual("supply") and instruments.is_programmable("power_analyzer"):
            self._require_dead()
        self.expected, self._is_off = None, True
        self._update(current_a=None, voltage_v=None, current_read_at=None)

    def look(self) -> None:
        """Read, now, all that needs no person."""
        self._logbook.check()
        for role in filter(self._instruments.is_programmable, ROLES):
            self._look(role)
        self._looked_s = self._clock.now()

    def tick(self) -> None:
        """Call this often during anything long."""
        self._logbook.check()
        if not self._is_real and self._clock.now() - self._looked_s >= INTERVAL_S - 1e-6:
            self.look()

    def pause(self, seconds: float, step_s: float = INTERVAL_S) -> None:
        if seconds <= 0:
            self.tick()
            return
        until_s = self._clock.now() + seconds
        if not any(map(self._instruments.is_programmable, ROLES)):
            step_s = seconds  # there is nothing to look at
        for _ in range(math.ceil(seconds / min(step_s, _POLL_S)) + 1):
            self.tick()
            if (now_s := self._clock.now()) >= until_s - 1e-9:
                return
            due_s = now_s + _POLL_S if self._is_real else self._looked_s + step_s
            self._clock.sleep(min(until_s, due_s) - now_s)

    def read_power(self) -> float:
        """The current. A person is asked twice before a reading trips."""
        if self._instruments.is_manual("power_analyzer"):
            with contextlib.suppress(Tripped):
                return self._read_power()
            self._logbook.find("asked_again")
        return self._read_power()

    def read_temperature(self) -> float:
        if self._instruments.is_manual("chamber"):
            with contextlib.suppress(Tripped):
                return self._read_temperature()
            self._logbook.find("asked_again")
        return self._read_temperature()

    def _pause_for_a_driver(self, seconds: float) -> None:
        if self._is_real or not self._guard.in_own_thread:
            self._clock.sleep(seconds)
        else:
            self.pause(seconds)

    def _read_power(self) -> float:
        expected = self.expected
        reading = self._power_reading()
        if expected:
            trips.require_not_too_high(self._plan.dut, expected, reading)
        if expected and expected is self.expected:  # or it was changed during the reading
            try:
                trips.require_not_too_low(expected, reading)
            except Tripped:
                if self._guard.in_own_thread:  # the likelier cause, and the more useful message
                    for role in filter(self._instruments.is_programmable, reversed(OUTPUTS)):
                        self._look(role)
                raise
            self._update(
                current_a=reading.current_a, voltage_v=reading.voltage_v, current_read_at=utc_now()
            )
        return reading.current_a

    def _power_reading(self) -> PowerReading:
        read = self._instruments.power_analyzer.read
        return self.use("power_analyzer", "reading the power analyzer", read)

    def _read_temperature(self) -> float:
        def read() -> float:
            self._instruments.chamber.confirm()
            return self._instruments.chamber.temperature()

        celsius = self.use("chamber", "reading the chamber", read)
        if self.conditions.temperature_c is None and self._instruments.is_programmable("chamber"):
            self._temperatures_c.append(celsius)  # it may still be hot from an earlier run
        trips.require_temperature(self._plan.dut, self._temperatures_c, celsius)
        self._update(temperature_c=celsius, temperature_read_at=utc_now())
        return celsius

    def _update(self, **readings: float | str | None) -> None:
        with self._state:
            self.conditions = replace(self.conditions, **readings)  # type: ignore[arg-type]

    def _look(self, role: str) -> None:
        if role == "chamber":
            if self._plan.all_temperatures_c and (self.expected or "chamber" in self._settings):
                self._read_temperature()
        elif self._is_off and role != "load":
            self._require_still_off(role)
        elif role == "power_analyzer":
            if self.expected:
                self._read_power()
        elif role in self.on:
            self.use(role, f"the check of the {role}", partial(self._require_on, role))

    def _require_on(self, role: str) -> None:
        """This also feeds a supply's watchdog."""
        if role not in self.on:
            return
        if not self._instruments[role].output_is_on() and role in self.on:
            raise Tripped(
                f"The {role} at {self._instruments.resource(role)} is off, though it should be "
                "on. It may have tripped or restarted, or been switched off. Power is never "
                "switched back on unasked: find the cause, then resume the run."
            )
        self._instruments[role].confirm()

    def _require_still_off(self, role: str) -> None:
        """Somebody may switch it on unasked. Or unplug it, which can wait for the next step."""
        instruments, retrier = self._instruments, self._retriers[role]
        with instruments.locks[role]:
            if not self._is_off or retrier.must_reconnect:
                return
            try:
                if role == "power_analyzer":
                    highest = Expected(max(self._plan.supplies_v))
                    trips.require_not_too_high(self._plan.dut, highest, instruments[role].read())
                elif instruments[role].output_is_on():
                    raise Tripped(
                        f"The supply at {instruments.resource(role)} came on while it should be "
                        "off. Find out who or what switched it on, then resume the run."
                    )
            except InstrumentFault as fault:
                retrier.suspect(f"the check of the {role}", fault)

    def _require_dead(self) -> None:
        """A person has said that the supply is off, and the analyzer can tell."""
        for _ in range(_MOST_ASKINGS):
            for _ in range(_DECAY_READINGS):
                reading = self._power_reading()
                if (reading.voltage_v or 0.0) < _LIVE_V and reading.current_a < _LIVE_A:
                    return
                self.pause(INTERVAL_S)
            self._logbook.find("still_live")
            self._instruments.forget("supply")
            switch_off(self._instruments, "supply")
        self._instruments.forget("supply")
        raise Tripped("The power analyzer still shows power, though the supply is said to be off.")

    def _arm_watchdog(self) -> None:
        if isinstance(supply := self._instruments.supply, Watchdog):
            supply.arm_watchdog(self._watchdog_s)

    def _restore(self, role: str) -> None:
        if role in OUTPUTS and role not in self.on:
            return
        if role in OUTPUTS and not self._instruments[role].output_is_on():
            self._require_on(role)
        if role == "supply":
            self._arm_watchdog()
        elif setting := self._settings.get(role):
            setting()

    def _keep_looking(self, role: str, done: threading.Event) -> None:
        guard, due_s = self._guard, time.monotonic() + INTERVAL_S
        # A slow instrument is not also waited for, except to let the run have its turn.
        while not done.wait(max(due_s - time.monotonic(), _POLL_S)):
            if guard.cause or guard.ending:
                return
            due_s = time.monotonic() + INTERVAL_S
            try:
                if self._is_real or time.monotonic() - guard.alive_s > _VIRTUAL_STALL_S:
                    self._look(role)
            except Stopped:
                return
            except BaseException as error:  # a watch that fails is no watch
                if not (done.is_set() or guard.ending):
                    self.trip(error)

    def _stand_guard(self, done: threading.Event) -> None:
        """Switch off for a run that should have ended and has not, or that has stopped working."""
        guard = self._guard
        while not done.wait(_POLL_S) and not guard.ending:
            if guard.cause:
                if not done.wait(_POLL_S) and not guard.ending:
                    self.trip(guard.cause)
                return
            silent_s = 0.0 if guard.with_a_person else time.monotonic() - guard.alive_s
            if self.expected and silent_s > self._watchdog_s:
                guard.stop(
                    Tripped(f"The run hung for {silent_s:.0f} s, so power was switched off.")
                )
            elif request := self._stop_request():
                guard.stop(request)
