"""Asking the operator: prompts go out as events, and answers come back as lines."""

import contextlib
import itertools
import math
import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from humbench.bench.frontend import Answers
from humbench.bench.logbook import Logbook
from humbench.bench.signals import Stopped
from humbench.errors import Exit
from humbench.parsing.units import UnitError, parse_in_unit
from humbench.record.journal import utc_now
from humbench.sdk import Event, Prompt, VirtualBench

Answer = TypeVar("Answer")

_MOST_TRIES = 200  # only a program that never changes its answer gets this far
_POLL_S = 0.1
_UNANSWERED = "Standard input ended while a prompt waited for its answer."
_CONFIRMATIONS = {"ok", "y", "yes", "done"}
_REFUSALS = {"n", "no", "q", "quit", "abort", "stop"}
_ADDRESSED = re.compile(r"ok\s+([0-9]{1,9})(?:\s+(.*))?", re.IGNORECASE | re.DOTALL)


def stopped_by_the_operator() -> Stopped:
    return Stopped("The operator stopped the run.", Exit.BENCH_FAULT)


class _InputEnded(Stopped):
    def __init__(self) -> None:
        super().__init__(_UNANSWERED, Exit.BENCH_FAULT)


class Prompter:
    def __init__(
        self,
        logbook: Logbook,
        answers: Answers,
        virtual: VirtualBench | None,
        simulation: Mapping[str, Any] | None,
    ) -> None:
        self._logbook, self._answers, self._virtual = logbook, answers, virtual
        self._automatic = simulation is not None and simulation.get("operator") != "person"
        self._operator_s = (simulation or {}).get("operator_time", 0.0)
        self._pauses: list[Callable[[float], None]] = [virtual.clock.sleep] if virtual else []
        self._ids = itertools.count(1)
        self._gone = False

    @contextlib.contextmanager
    def pausing_by(self, pause: Callable[[float], None]) -> Iterator[None]:
        """How a virtual operator's time passes meanwhile."""
        self._pauses.append(pause)
        try:
            yield
        finally:
            self._pauses.pop()

    def tell(self, prompt: Prompt) -> None:
        if self._automatic:
            self._act(prompt)
            return
        self._converse(prompt, _confirmation)
        if self._virtual:
            self._virtual.act(prompt)

    def ask(self, prompt: Prompt) -> float:
        if self._automatic:
            return self._act(prompt)
        if self._virtual:
            shown = f"The virtual one shows {self._virtual.act(prompt):.6g} {prompt.unit}."
            prompt = replace(prompt, text=f"{prompt.text} {shown}")
        return self._converse(prompt, lambda line: parse_in_unit(line, prompt.unit or ""))

    def identify(self, prompt: Prompt, understand: Callable[[str], Answer | None]) -> Answer | None:
        """Only a real operator knows the next unit. None, or the end of input, means no more."""
        try:
            unit = self._converse(prompt, understand)
        except _InputEnded:
            return None
        if unit is not None and self._virtual:
            if self._automatic:
                self._pauses[-1](self._operator_s)
            self._virtual.act(prompt)
        return unit

    def _act(self, prompt: Prompt) -> float:
        assert self._virtual
        fields, asked_at = {"id": next(self._ids), **prompt.fields()}, utc_now()
        self._logbook.tell({"event": "prompt", **fields, "automatic": True})
        self._pauses[-1](self._operator_s)
        reading = self._virtual.act(prompt)
        self._note(fields, asked_at, "ok" if reading is None else f"{reading:.9g} {prompt.unit}")
        return math.nan if reading is None else reading

    def _converse(self, prompt: Prompt, understand: Callable[[str], Answer]) -> Answer:
        fields = prompt.fields()
        for _ in range(_MOST_TRIES):
            line = self._put({"id": next(self._ids), **fields})
            if line.lower() in _REFUSALS:
                raise stopped_by_the_operator()
            try:
                return understand(line)
            except UnitError as error:
                fields["problem"] = str(error)
                self._logbook.find("no_answer")
        raise Stopped(f"No usable answer in {_MOST_TRIES} tries.", Exit.BENCH_FAULT)

    def _put(self, fields: Event) -> str:
        asked_at, line = utc_now(), None
        try:
            with self._logbook.guard.waiting_for_a_person():
                self._wait_for(lambda: self._logbook.is_shown(_POLL_S) or None)
                self._answers.expect()
                self._logbook.tell({"event": "prompt", **fields})
                line = self._wait_for(lambda: self._answer_to(fields["id"]))
        finally:
            self._note(fields, asked_at, line)
        return line

    def _answer_to(self, prompt_id: int) -> str | None:
        """`ok ID`, with the reading after it if one is due, answers that prompt alone."""
        self._logbook.is_shown(0.0)  # to notice that the output has gone
        line = self._answers.next_line(_POLL_S)
        addressed = line and _ADDRESSED.fullmatch(line.strip())
        if not addressed:
            return line and line.strip()
        return (addressed[2] or "ok") if int(addressed[1]) == prompt_id else None

    def _note(self, fields: Event, asked_at: str, answer: str | None) -> None:
        self._logbook.note(
            {"type": "prompt", "prompt": fields, "asked_at": asked_at, "answer": answer}
        )

    def _wait_for(self, poll: Callable[[], Answer | None]) -> Answer:
        """A run waits for a person as long as it takes; a shutdown does not."""
        guard = self._logbook.guard
        deadline = time.monotonic() + self._answers.patience_s if guard.ending else math.inf
        try:
            while self._logbook.heard:
                if (answer := poll()) is not None:
                    return answer
                if not guard.ending:
                    self._logbook.check()
                elif self._gone or guard.impatient or time.monotonic() > deadline:
                    break
        except EOFError:
            self._gone = True
            raise _InputEnded from None
        self._gone = True
        raise Stopped(_UNANSWERED, Exit.BENCH_FAULT)


def _confirmation(line: str) -> None:
    if line.lower() not in _CONFIRMATIONS:
        raise UnitError("answer ok when it is done, or stop")
