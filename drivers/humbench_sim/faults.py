"""Faults that strike at a given exchange or time, and may heal."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from humbench.sdk import Prompt
from humbench_sim.dialects.scope import Scope
from humbench_sim.instrument import Instrument
from humbench_sim.physics.upsets import Pickup, Upsets
from humbench_sim.physics.world import World

OF_REPLIES = ("late", "split", "garbled", "overload")
OF_LINKS = ("dropped", "lost_write", "reset", "dead")
# Each kind, with the keys that give its size and their defaults.
OF_THE_BENCH: dict[str, dict[str, Any]] = {
    "short_circuit": {},
    "surge": {"factor": 1.25},
    "runaway": {},
    "door_open": {"factor": 0.5},
    "dead_preamp": {},
    "preamp_gain": {"factor": 0.1},
    "oscilloscope_gain": {"factor": 0.1},
    "low_pass": {"frequency": 100.0},
    "high_pass": {"frequency": 300.0},
    "load_dropout": {},
    "load_sag": {"factor": 0.7},
    "other_line": {},
    "other_supply_frequency": {},
    "supply_slip": {"frequency": 0.3},
    "pickup": {"level": -60.0, "phase": 180.0, "current_slope": 0.0, "shape": None},
    "unit_swapped": {"factor": 0.1},
    "jumper_back": {},
    "switch_stuck": {},
}
OF_THE_OPERATOR: dict[str, dict[str, Any]] = {
    "not_done": {"prompt": None},
    "slipped_decimal": {"prompt": None, "factor": 0.1},
    "slipped_digit": {"prompt": None},
    "misread_screen": {"factor": 0.1},
}
_SIZES = ("factor", "frequency", "level", "phase", "current_slope", "shape", "prompt", "duration")
_PROMPTS = "operator"  # the count of all prompts
_SHORT_OHMS = 10.0


@dataclass(eq=False)
class Fault:
    kind: str
    role: str | None = None
    exchange: int = 1  # counted over the role's commands or prompts, or else over all
    at: float = -math.inf
    duration: float | None = None
    factor: float | None = None
    frequency: float | None = None
    level: float | None = None
    phase: float | None = None
    current_slope: float | None = None
    shape: str | None = None
    prompt: str | None = None  # `connect`, or the quantity that is set or read

    def __post_init__(self) -> None:
        own = (OF_THE_BENCH | OF_THE_OPERATOR).get(self.kind)
        takes = [] if own is None else [*own, "duration"]
        for key in _SIZES:
            if key not in takes and getattr(self, key) is not None:
                advice = f"it takes {', '.join(takes)}" if takes else "remove it"
                raise ValueError(f"the fault {self.kind} has no {key}; {advice}")
        if self.kind in ("low_pass", "high_pass") and self.size("frequency") <= 0:
            raise ValueError(f"the fault {self.kind} needs a frequency above 0 Hz")

    def size(self, key: str) -> Any:
        given = getattr(self, key)
        return (OF_THE_BENCH | OF_THE_OPERATOR)[self.kind][key] if given is None else given


class Faults:
    """Each strikes once, at the first chance from its exchange and its time on."""

    def __init__(self, world: World, listed: Iterable[Mapping[str, Any]]) -> None:
        self.pending = [Fault(**fields) for fields in listed]
        self.struck: list[tuple[float, Fault]] = []
        self.counts: Counter[str | None] = Counter()
        self._world = world
        self._lasting: dict[Fault, float] = {}  # and when each heals
        self._looked_s = world.now()

    def count(self, role: str) -> None:
        self.catch_up()
        self.counts.update((role, None))

    def take(self, kinds: tuple[str, ...], role: str | None = None) -> str | None:
        """The kind of fault that is due now, for this role's exchange if one is given."""
        for fault in self.pending:
            is_its = fault.kind in kinds and (role is None or fault.role in (None, role))
            if is_its and self.counts[fault.role] >= fault.exchange and self._has_come(fault):
                self._strike(fault)
                return fault.kind
        return None

    def strike_the_bench(self, instruments: Mapping[str, Instrument]) -> None:
        self.catch_up()
        if isinstance(scope := instruments.get("oscilloscope"), Scope):
            scope.starved |= bool(self.take(("no_trigger",)))

    def catch_up(self) -> None:
        """The clock jumps, so each mishap since the last look is dated to its own moment."""
        now_s = self._world.now()
        while self.pending or self._lasting:
            due = {
                fault: fault.at if fault.at > self._looked_s else now_s
                for fault in self.pending
                if fault.kind in OF_THE_BENCH and self._is_due(fault) and self._has_a_chance(fault)
            }
            due |= {fault: ends_s for fault, ends_s in self._lasting.items() if ends_s <= now_s}
            if not due:
                break
            fault = min(due, key=due.__getitem__)
            with self._world.as_of(due[fault]):
                if self._lasting.pop(fault, None) is None:
                    self._strike(fault, lasts_s=math.inf)
                self._upset_the_world()
        self._looked_s = now_s

    def mend(self, *kinds: str) -> None:
        """The operator's hands undo these mishaps in passing."""
        self._lasting = {each: s for each, s in self._lasting.items() if each.kind not in kinds}
        self._upset_the_world()

    def lapses(self, prompt: Prompt) -> list[Fault]:
        """Count this prompt, and say what the operator gets wrong in it."""
        self.catch_up()
        self.counts.update([_PROMPTS, *filter(None, [prompt.role])])
        self.catch_up()
        for fault in list(self.pending):
            if _spoils(fault, prompt) and self._is_due(fault):
                self._strike(fault, lasts_s=math.inf if fault.kind == "misread_screen" else 0.0)
        return [fault for fault in self._lasting if _spoils(fault, prompt)]

    def _has_come(self, fault: Fault) -> bool:
        return self._world.now() >= fault.at

    def _is_due(self, fault: Fault) -> bool:
        counted = fault.role or (_PROMPTS if fault.kind in OF_THE_OPERATOR else None)
        waits_for_none = fault.role is None and fault.exchange == 1
        return self._has_come(fault) and (waits_for_none or self.counts[counted] >= fault.exchange)

    def _has_a_chance(self, fault: Fault) -> bool:
        if fault.kind == "jumper_back":
            return self._world.path is not None and self._world.recablings > 0
        return fault.kind != "load_dropout" or math.isfinite(self._world.power.load_ohms)

    def _strike(self, fault: Fault, lasts_s: float | None = None) -> None:
        now_s = self._world.now()
        self.pending.remove(fault)
        self.struck.append((now_s, fault))
        if lasts_s is not None:
            self._lasting[fault] = now_s + (lasts_s if fault.duration is None else fault.duration)

    def _upset_the_world(self) -> None:
        upsets = Upsets()
        for fault in self._lasting:
            upsets = replace(upsets, **_effect(fault, upsets))
        self._world.upset(upsets)


def _spoils(fault: Fault, prompt: Prompt) -> bool:
    if fault.kind not in OF_THE_OPERATOR or fault.role not in (None, prompt.role):
        return False
    if fault.kind == "misread_screen":
        return prompt.quantity == "peak_to_peak"
    is_meant = fault.prompt in (None, prompt.quantity or "connect")
    return is_meant and (prompt.action == "read") != (fault.kind == "not_done")


def _effect(fault: Fault, so_far: Upsets) -> dict[str, Any]:
    size = fault.size
    effects: dict[str, Any] = {
        "short_circuit": lambda: {"short_ohms": _SHORT_OHMS},
        "surge": lambda: {"volts_factor": so_far.volts_factor * size("factor")},
        "runaway": lambda: {"chamber_runs_away": True},
        "door_open": lambda: {"chamber_reach": size("factor")},
        "dead_preamp": lambda: {"preamp_factor": 0.0},
        "preamp_gain": lambda: {"preamp_factor": so_far.preamp_factor * size("factor")},
        "oscilloscope_gain": lambda: {
            "oscilloscope_factor": so_far.oscilloscope_factor * size("factor")
        },
        "low_pass": lambda: {"low_pass_hz": size("frequency")},
        "high_pass": lambda: {"high_pass_hz": size("frequency")},
        "load_dropout": lambda: {"load_factor": 0.0},
        "load_sag": lambda: {"load_factor": so_far.load_factor * size("factor")},
        "other_line": lambda: {"supply_is_other": True, "mains_is_other": True},
        "other_supply_frequency": lambda: {"supply_is_other": True},
        "supply_slip": lambda: {"slip_hz": so_far.slip_hz + size("frequency")},
        "pickup": lambda: {"pickup": Pickup(*map(size, OF_THE_BENCH["pickup"]))},
        "unit_swapped": lambda: {"hum_factor": size("factor")},
        "jumper_back": lambda: {"jumper_is_in": True},
        "switch_stuck": lambda: {"switch_is_stuck": True},
    }
    return dict(effects.get(fault.kind, dict)())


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
