"""From a bench file to a rack, a desk and a logbook, with everything closed afterwards."""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from humbench.plan.model import Bench, Plan
from humbench.procedure.desk import Answers, Desk
from humbench.procedure.locks import Locks
from humbench.procedure.logbook import Listener, Logbook
from humbench.procedure.rack import Rack
from humbench.procedure.stopping import StopGuard
from humbench.procedure.virtual import start_virtual_bench
from humbench.sdk import Connection, RealClock


@dataclass(frozen=True)
class Frontend:
    """Whoever attends the run: a console, a station's software, or a Python caller."""

    listener: Listener
    answers: Answers


@dataclass(frozen=True)
class OpenBench:
    rack: Rack
    desk: Desk
    logbook: Logbook
    locks: Locks

    def lock_instruments(self) -> None:
        """A virtual bench that this process started is nobody else's, so it needs no lock."""
        bench = self.rack.bench
        attached = "control" in (bench.simulation or {})
        for role in self.rack.roles:
            if self.rack.is_programmable(role) and (attached or bench.instruments[role].resource):
                self.locks.take_address(role, self.rack.resource(role))


@contextlib.contextmanager
def open_bench(
    bench: Bench, plan: Plan | None, roles: Collection[str], frontend: Frontend
) -> Iterator[OpenBench]:
    """It touches no instrument."""
    with contextlib.ExitStack() as stack:
        guard = stack.enter_context(StopGuard())
        locks = stack.enter_context(Locks())
        virtual = None
        if bench.simulation is not None:
            virtual = stack.enter_context(contextlib.closing(start_virtual_bench(bench, plan)))
        logbook = Logbook(frontend.listener, guard, simulated=virtual is not None)
        automatic = bench.simulation is not None and bench.simulation.get("operator") != "person"
        desk = Desk(logbook, frontend.answers, virtual, automatic=automatic)
        services = Connection(
            role="",
            clock=virtual.clock if virtual else RealClock(),
            operator=desk,
            log=logbook.exchange,
        )
        rack = Rack(bench, roles, services, virtual.resources if virtual else {})
        stack.callback(rack.close)
        yield OpenBench(rack, desk, logbook, locks)
