"""The bench's instruments by role: finding their drivers, connecting and reconnecting."""

import contextlib
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from humbench import sdk
from humbench.bench.by_hand.hands import Hands
from humbench.bench.power.watched_clock import SLOW_ROLES, WatchedClock
from humbench.plan.model import Bench
from humbench.plugins import installed_plugins
from humbench.sdk import Connection, Doubtful, InstrumentFault, WrongInstrument
from humbench.sdk.faults import Unreachable

MANUAL = "manual"
AUTO = "auto"
HEAD_START_S = 0.5  # how long one instrument may delay the next


class Instruments:
    def __init__(
        self,
        bench: Bench,
        roles: Collection[str],
        services: Connection,
        served: Mapping[str, str],
    ) -> None:
        """`services` is what every driver shares; `served` has a virtual bench's addresses."""
        self.bench = bench
        self.clock = services.clock
        self.watched_clock = WatchedClock(services.clock)
        self.roles = [role for role in bench.instruments if role in roles]
        self.drivers = {role: bench.instruments[role].driver for role in self.roles}
        self.identities: dict[str, str] = {}
        self.connected: set[str] = set()
        self.unreachable: dict[str, str] = {}  # the cause, for each that never answered
        self.locks = {role: threading.RLock() for role in self.roles}
        self._drivers_by_role: dict[str, sdk.Instrument] = {}
        self.hands = Hands(services.operator, self)
        self._connections = {
            role: replace(
                services,
                role=role,
                clock=self.watched_clock if role in SLOW_ROLES else services.clock,
                operator=services.operator and self.hands,
                resource=entry.resource or served.get(role, ""),
                options=entry.options,
                timeout_s=entry.timeout_s,
                visa_library=bench.visa_library if entry.resource else services.visa_library,
            )
            for role, entry in bench.instruments.items()
        }

    def __getitem__(self, role: str) -> Any:
        self.hands.before_use(role)
        return self._drivers_by_role[role]

    def is_manual(self, role: str) -> bool:
        return self.drivers.get(role) == MANUAL

    def is_programmable(self, role: str) -> bool:
        """Whether it can be set, read and polled without a person."""
        return role in self.drivers and not self.is_manual(role)

    def resource(self, role: str) -> str:
        return self._connections[role].resource

    def connect(self, role: str) -> str:
        """Open a new connection, to the same instrument as before, and return its identity."""
        self.connected.discard(role)
        if self.drivers[role] == AUTO:
            identity = self._identify(role)
        else:
            if role not in self._drivers_by_role:
                self._drivers_by_role[role] = self._create(role, self.drivers[role])
            identity = self._drivers_by_role[role].connect()
        self.connected.add(role)
        first = self.identities.setdefault(role, identity)
        if first != identity:
            raise self.fault(role, f"was {first!a}, but is now {identity!a}", Doubtful)
        return identity

    def confirm(self, roles: Collection[str]) -> None:
        for role in self.roles:
            if role in roles and role in self.connected:
                self[role].confirm()

    def forget(self, role: str) -> None:
        """Have a person asked for every setting again."""
        if self.is_manual(role):
            self._drivers_by_role[role].forget()  # type: ignore[attr-defined]

    @contextlib.contextmanager
    def seized(self, role: str) -> Iterator[None]:
        """Take an instrument from whichever thread has it, even one that is stuck."""
        lock = self.locks[role]
        if not (locked := lock.acquire(timeout=HEAD_START_S / 2)):
            self.disconnect(role)
            locked = lock.acquire(timeout=HEAD_START_S)
        try:
            yield
        finally:
            if locked:
                lock.release()

    def disconnect(self, role: str) -> None:
        self.connected.discard(role)
        with contextlib.suppress(Exception):
            self[role].close()

    def close(self) -> None:
        for role in self.roles:
            self.disconnect(role)

    def fault(
        self, role: str, problem: str, kind: type[InstrumentFault], advice: str = ""
    ) -> InstrumentFault:
        return kind(problem, role=role, address=self.resource(role), advice=advice)

    @property
    def generator(self) -> sdk.Generator:
        return cast(sdk.Generator, self["generator"])

    @property
    def voltmeter(self) -> sdk.Voltmeter:
        return cast(sdk.Voltmeter, self["voltmeter"])

    @property
    def attenuator(self) -> sdk.Attenuator:
        return cast(sdk.Attenuator, self["attenuator"])

    @property
    def supply(self) -> sdk.Supply:
        return cast(sdk.Supply, self["supply"])

    @property
    def load(self) -> sdk.Load:
        return cast(sdk.Load, self["load"])

    @property
    def power_analyzer(self) -> sdk.PowerAnalyzer:
        return cast(sdk.PowerAnalyzer, self["power_analyzer"])

    @property
    def chamber(self) -> sdk.Chamber:
        return cast(sdk.Chamber, self["chamber"])

    def _create(self, role: str, name: str) -> sdk.Instrument:
        plugins = installed_plugins()
        if (driver := plugins.drivers.get((role, name))) is None:
            advice = " ".join(["`humbench drivers` lists those that are.", *plugins.problems])
            raise self.fault(role, f"the driver {name!r} is not installed", InstrumentFault, advice)
        return driver.create(self._connections[role])

    def _identify(self, role: str) -> str:
        """Offer the instrument to each driver of the role, until one knows its identity."""
        faults: list[InstrumentFault] = []
        for driver_role, name in installed_plugins().drivers:
            if driver_role != role or name == MANUAL:
                continue
            instrument = self._create(role, name)
            try:
                identity = instrument.connect()
            except InstrumentFault as fault:
                instrument.close()
                if isinstance(fault, Unreachable):
                    raise
                faults.append(fault)
            else:
                self.drivers[role], self._drivers_by_role[role] = name, instrument
                return identity
        answered = [fault for fault in faults if isinstance(fault, WrongInstrument)]
        if faults and not answered:
            raise faults[0]
        seen = f": it {answered[0].problem}" if answered else ""
        raise self.fault(role, f"no installed driver knows this instrument{seen}", WrongInstrument)


def one_after_another(
    roles: Sequence[str], job: Callable[[str], None]
) -> dict[str, threading.Thread]:
    """Do the job for each role in turn, but leave behind one that takes its time."""
    workers = {}
    for role in roles:
        worker = threading.Thread(target=job, args=(role,), daemon=True)
        try:
            worker.start()
        except RuntimeError:  # no thread to be had
            job(role)
        else:
            worker.join(HEAD_START_S)
            workers[role] = worker
    return workers
