"""The operator as the drivers see one. It gathers their settings and readings into few prompts.

A setting may wait for the next prompt, but only while nothing but that person depends on it.
Whatever was waiting, or being asked, when something interrupts is not known to have been done,
so its driver is made to forget it.
"""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar, cast

from humbench.bench.by_hand.foresight import after_levelling
from humbench.bench.by_hand.plausible import Drive, Plausible
from humbench.bench.prompts import Prompter
from humbench.plan.model import Plan
from humbench.sdk import BenchFault, Operator, Prompt

if TYPE_CHECKING:
    from humbench.bench.instruments import Instruments

Value = TypeVar("Value")

_POWER_ROLES = ("supply", "load", "power_analyzer", "chamber")


@dataclass
class _Foreseen:
    step: Prompt
    was_shown: bool = False
    is_done: bool = False
    reading: float = 0.0


@dataclass
class _Work:
    """A step of the procedure on the RF side."""

    name: str
    plan: Plan
    was_typed: bool = False
    was_doubted: bool = False
    tried_dbm: set[float] = field(default_factory=set)


class Hands:
    def __init__(self, operator: Operator | None, instruments: "Instruments") -> None:
        """Outside a run there may be no prompter, and then nothing is asked."""
        self._prompter, self._instruments = cast(Prompter, operator), instruments
        self._merges = isinstance(operator, Prompter) and operator.merges
        self._plausible = Plausible(instruments.bench)
        self._waiting: list[Prompt] = []
        self._foreseen: deque[_Foreseen] = deque()
        self._settings: dict[tuple[str | None, str], Prompt] = {}  # the last of each knob
        self._work: _Work | None = None
        self._together = 0
        self._is_far_off = False

    def tell(self, prompt: Prompt) -> None:
        foreseen = self._take_foreseen(prompt)
        self._settings[_knob(prompt)] = prompt
        self._plausible.note(prompt)
        if foreseen and foreseen.is_done:
            return
        self._queue(prompt)
        if not self._may_wait(prompt):
            self.flush()

    def ask(self, prompt: Prompt) -> float:
        foreseen, work = self._take_foreseen(prompt), self._work
        reading = foreseen.reading if foreseen and foreseen.is_done else self._read(prompt)
        if doubt := self._plausible.doubt(prompt, reading, work.name if work else ""):
            self._prompter.asks_again()
            self._take_back()
            reading = self._read(prompt, doubt)
        self._plausible.note(prompt, reading)
        if work and prompt.role not in _POWER_ROLES:
            work.was_typed, work.was_doubted = True, work.was_doubted or bool(doubt)
        return reading

    def flush(self) -> None:
        """Have every setting made that is still waiting."""
        self._give_up_foresight()
        if self._waiting:
            self._put(self._waiting, None)

    def before_use(self, role: str) -> None:
        """An instrument on the RF side must find the settings before it made."""
        is_rf = role not in _POWER_ROLES
        if (self._waiting or self._foreseen) and self._prompter.is_in_own_thread:
            if self._prompter.is_ending:
                self.forget_what_is_open()
            elif self._waiting and self._instruments.is_programmable(role) and is_rf:
                self.flush()

    def forget_what_is_open(self) -> None:
        steps = [*self._waiting, *(it.step for it in self._foreseen)]
        self._waiting, self._foreseen = [], deque()
        self._plausible.start_afresh()
        for role in {step.role for step in steps if step.role and step.action == "set"}:
            self._instruments.forget(role)

    def recabled(self) -> None:
        self._plausible.start_afresh()

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Power may be switched in one prompt here. All of it has been confirmed by the end."""
        self._together += 1
        try:
            yield
        except BaseException:
            self.forget_what_is_open()
            raise
        finally:
            self._together -= 1
        if not self._together and any(map(_is_an_output, self._waiting)):
            self.flush()

    def work(self, name: str, plan: Plan, action: Callable[[], Value]) -> Value:
        """A step that fails on a reading that was typed only once is done once more."""
        outer, work = self._work, _Work(name, plan)
        self._work = work
        try:
            try:
                return action()
            except BenchFault as fault:
                if type(fault) is not BenchFault or work.was_doubted or not work.was_typed:
                    raise
            self._prompter.asks_again()
            return action()
        finally:
            self._work = outer

    @property
    def can_level(self) -> bool:
        return self._merges and all(map(self._instruments.is_manual, ("generator", "voltmeter")))

    def find_level(self, aim_v: float, low_dbm: float, high_dbm: float) -> float:
        """The level at which the person says that it is. It is then set, and read, as any other."""
        dbm: float = self._instruments["generator"].find_level(aim_v, high_dbm)
        self._is_far_off = not low_dbm <= dbm < high_dbm
        self._plausible.start_afresh(None if self._is_far_off else aim_v)
        return dbm

    def voltmeter_is_next(self, drive: Drive, *, is_levelling: bool) -> None:
        self._plausible.driven(drive)
        is_far_off, self._is_far_off = self._is_far_off, False
        if is_levelling and self.can_level and (work := self._work) and not is_far_off:
            self._give_up_foresight()
            if drive.dbm in work.tried_dbm:  # 8.5 is back, and will want another
                return
            work.tried_dbm.add(drive.dbm)
            steps = after_levelling(work.name, work.plan, self._instruments, drive.dbm)
            self._foreseen = deque(map(_Foreseen, steps))

    def _may_wait(self, prompt: Prompt) -> bool:
        instruments, is_together = self._instruments, bool(self._together)
        if not (self._merges and instruments.is_manual(prompt.role or "")):
            return False
        if self._prompter.is_ending:
            return False
        is_watched = instruments.is_programmable("power_analyzer")
        match prompt.role:
            case "load":
                return not is_watched if prompt.value else is_together
            case "supply":
                is_loaded = prompt.value and instruments.is_programmable("load")
                return is_together and not (is_watched or is_loaded)
            case "chamber":  # it is read next, unless it is only being left at ambient
                return is_together or prompt.value != instruments.bench.ambient_c
            case "generator" if _is_an_output(prompt) and not prompt.value:
                return is_together or bool(self._work and instruments.is_manual("oscilloscope"))
            case "attenuator" | "switch":
                return bool(self._work) and instruments.is_manual("generator")
        return bool(self._work)

    def _queue(self, prompt: Prompt) -> None:
        is_overtaken = self._waiting and _knob(self._waiting[-1]) == _knob(prompt)
        if is_overtaken and not _is_an_output(prompt):
            self._waiting.pop()
        self._waiting.append(prompt)

    def _take_foreseen(self, prompt: Prompt) -> _Foreseen | None:
        if self._foreseen and self._foreseen[0].step == prompt:
            return self._foreseen.popleft()
        self._give_up_foresight()
        return None

    def _give_up_foresight(self) -> None:
        self._take_back()
        self._foreseen.clear()

    def _take_back(self) -> None:
        """Knobs that may have been turned ahead go back to where their drivers believe them."""
        turned = [it.step for it in self._foreseen if it.was_shown and it.step.action == "set"]
        for knob in dict.fromkeys(map(_knob, turned)):
            if knob in self._settings:
                self._queue(self._settings[knob])
        self._foreseen = deque(_Foreseen(it.step) for it in self._foreseen)

    def _read(self, prompt: Prompt, problem: str | None = None) -> float:
        for each in self._foreseen:
            each.was_shown = True
        steps = [*self._waiting, prompt, *(it.step for it in self._foreseen)]
        first, *later = self._put(steps, problem)
        for each in self._foreseen:
            if not later:
                break
            each.is_done = True
            if each.step.action == "read":
                each.reading = later.pop(0)
        return first

    def _put(self, steps: list[Prompt], problem: str | None) -> list[float]:
        try:
            readings = self._prompter.put(steps, problem)
        except BaseException:
            self.forget_what_is_open()
            raise
        self._waiting = []
        return readings


def _knob(step: Prompt) -> tuple[str | None, str]:
    return step.role, (step.quantity or "").removeprefix("line_").removeprefix("tone_")


def _is_an_output(step: Prompt) -> bool:
    return step.quantity == "output" or step.role in _POWER_ROLES
