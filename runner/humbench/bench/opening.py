"""From a bench file to its instruments, prompter and logbook, all closed afterwards."""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from humbench.bench.frontend import Frontend as Frontend
from humbench.bench.host import kept_awake
from humbench.bench.instruments import Instruments
from humbench.bench.locks import Locks
from humbench.bench.logbook import Logbook
from humbench.bench.power.off_requests import OffRequests
from humbench.bench.power.safe_state import ORDER, Securing
from humbench.bench.prompts import Prompter, stopped_by_the_operator
from humbench.bench.signals import StopGuard, Stopped
from humbench.bench.virtual import start_virtual_bench
from humbench.errors import Exit
from humbench.plan.model import Bench, Plan
from humbench.sdk import Connection, RealClock


@dataclass(frozen=True)
class OpenBench:
    instruments: Instruments
    prompter: Prompter
    logbook: Logbook
    locks: Locks
    frontend: Frontend
    shared: dict[str, str]  # by role: the addresses that another process could reach
    off_requests: OffRequests

    def lock_instruments(self) -> None:
        for role, resource in self.shared.items():
            self.locks.take_address(role, resource)

    def stop_request(self) -> Stopped | None:
        if self.off_requests.is_asked():
            return Stopped("Stopped by `humbench off`.", Exit.BENCH_FAULT)
        return stopped_by_the_operator() if self.frontend.stop_heard() else None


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
        logbook = Logbook(frontend, guard, simulated=virtual is not None)
        stack.callback(logbook.close)
        prompter = Prompter(logbook, frontend, virtual, bench.simulation)
        services = Connection(
            role="",
            clock=virtual.clock if virtual else RealClock(),
            operator=prompter,
            log=logbook.exchange,
        )
        instruments = Instruments(bench, roles, services, virtual.resources if virtual else {})
        stack.callback(instruments.close)

        def on_close() -> None:
            guard.stop(Stopped("The console's window was closed.", Exit.BENCH_FAULT))
            outputs = [role for role in ORDER if role in instruments.roles]
            Securing(instruments, outputs).wait(outputs)

        stack.enter_context(kept_awake(on_close))
        shared = _shared(instruments)
        yield OpenBench(
            instruments, prompter, logbook, locks, frontend, shared, OffRequests(shared.values())
        )


def _shared(instruments: Instruments) -> dict[str, str]:
    """A virtual bench that this process started is nobody else's."""
    bench = instruments.bench
    attached = "control" in (bench.simulation or {})
    return {
        role: instruments.resource(role)
        for role in filter(instruments.is_programmable, instruments.roles)
        if attached or bench.instruments[role].resource
    }
