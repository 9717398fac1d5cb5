"""Faults that strike at a given exchange or time."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from humbench_sim.dialects.scope import Scope
from humbench_sim.instrument import Instrument
from humbench_sim.physics.world import World

OF_REPLIES = ("late", "split", "garbled", "overload")
OF_LINKS = ("dropped", "lost_write", "reset", "dead")
_SHORT_OHMS = 10.0
_SURGE = 1.25


@dataclass
class Fault:
    kind: str
    role: str | None = None
    exchange: int = 1  # counted over the role's commands, or else over all
    at: float = -math.inf


class Faults:
    """Each strikes once, at the first chance from its exchange and its time on."""

    def __init__(self, world: World, listed: Iterable[Mapping[str, Any]]) -> None:
        self.pending = [Fault(**fields) for fields in listed]
        self.counts: Counter[str | None] = Counter()
        self._world = world

    def count(self, role: str) -> None:
        self.counts.update((role, None))

    def take(self, kinds: tuple[str, ...], role: str | None = None) -> str | None:
        """The kind of fault that is due now, for this role's exchange if one is given."""
        for fault in self.pending:
            is_due = self.counts[fault.role] >= fault.exchange and self._world.now() >= fault.at
            if is_due and fault.kind in kinds and (role is None or fault.role in (None, role)):
                self.pending.remove(fault)
                return fault.kind
        return None

    def strike_the_bench(self, instruments: Mapping[str, Instrument]) -> None:
        world = self._world
        match self.take(("no_trigger", "short_circuit", "surge", "runaway", "dead_preamp")):
            case None:
                return
            case "no_trigger" if isinstance(scope := instruments.get("oscilloscope"), Scope):
                scope.starved = True
            case "short_circuit":
                world.power.fault_ohms = _SHORT_OHMS
            case "surge":
                world.power.surge = _SURGE
            case "runaway":
                world.chamber.steer(world.chamber.set_point_c, world.now())
                world.chamber.runs_away = True
            case "dead_preamp":
                world.actual.preamp_gain = 0.0
        world.settle()


def spoil(kind: str | None, reply: bytes) -> tuple[bytes, bytes]:
    """What is sent now, and what comes only after the client's next command."""
    text = reply.rstrip(b"\r\n")
    middle = 1 if reply.startswith(b"#") else len(text) // 2
    match kind:
        case "late":
            return b"", reply
        case "split":
            half = max(len(text) // 2, 1)
            return reply[:half], reply[half:]
        case "garbled":
            return reply[:middle] + b"\xb0" + reply[middle + 1 :], b""
        case "overload":
            return b"+9.9E+37" + (b"\r\n" if reply.endswith(b"\r\n") else b"\n"), b""
    return reply, b""
