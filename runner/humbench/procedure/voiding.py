"""Withdrawing the points that a failed check leaves in doubt."""

import contextlib
from collections.abc import Collection, Iterator

from humbench.bench.live import LiveBench
from humbench.bench.retry import Tripped
from humbench.plan.model import Point
from humbench.procedure.checks import CheckFailed
from humbench.results.format2.records import place_of
from humbench.results.recorder import DiskFault
from humbench.sdk import BenchFault, InstrumentFault


@contextlib.contextmanager
def voiding(live: LiveBench, unchecked: Collection[Point]) -> Iterator[None]:
    """Any fault that shows the bench to have changed counts as a failed check."""
    try:
        yield
    except BenchFault as fault:
        if isinstance(fault, Tripped):  # the power goes first, the record after
            live.supervisor.cut_power()
        if unchecked and (cause := _cause(live, fault)):
            void(live, unchecked, cause, str(fault))
        raise


def void(live: LiveBench, points: Collection[Point], cause: str, reason: str) -> None:
    places = list(map(place_of, points))
    live.logbook.publish({"type": "void", "cause": cause, "reason": reason, "points": places})


def _cause(live: LiveBench, fault: BenchFault) -> str | None:
    """A link that fails says nothing of earlier points, nor does a trip that was being watched."""
    if isinstance(fault, CheckFailed):
        return fault.cause
    if any(isinstance(each, InstrumentFault | DiskFault) for each in (fault, fault.__cause__)):
        return None
    if isinstance(fault, Tripped):
        by_hand = any(map(live.instruments.is_manual, ("power_analyzer", "chamber")))
        return "current" if by_hand else None
    return "bench"
