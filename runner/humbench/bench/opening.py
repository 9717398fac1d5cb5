"""From a bench file to its instruments, prompter and logbook, all closed afterwards."""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from humbench.bench.instruments import Instruments
from humbench.bench.locks import Locks
from humbench.bench.logbook import Listener, Logbook
from humbench.bench.prompts import Answers, Prompter
from humbench.bench.signals import StopGuard
from humbench.bench.virtual import start_virtual_bench
from humbench.plan.model import Bench, Plan
from humbench.sdk import Connection, RealClock


@dataclass(frozen=True)
class Frontend:
    """Whoever attends the run: a console, a station's software, or a Python caller."""

    listener: Listener
    answers: Answers


@dataclass(frozen=True)
class OpenBench:
    instruments: Instruments
    prompter: Prompter
    logbook: Logbook
    locks: Locks

    def lock_instruments(self) -> None:
        """A virtual bench that this process started is nobody else's, so it needs no lock."""
        bench = self.instruments.bench
        attached = "control" in (bench.simulation or {})
        for role in self.instruments.roles:
            if self.instruments.is_programmable(role) and (
                attached or bench.instruments[role].resource
            ):
                self.locks.take_address(role, self.instruments.resource(role))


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
        prompter = Prompter(logbook, frontend.answers, virtual, automatic=automatic)
        services = Connection(
            role="",
            clock=virtual.clock if virtual else RealClock(),
            operator=prompter,
            log=logbook.exchange,
        )
        instruments = Instruments(bench, roles, services, virtual.resources if virtual else {})
        stack.callback(instruments.close)
        yield OpenBench(instruments, prompter, logbook, locks)
