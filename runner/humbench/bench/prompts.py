"""The operator's prompter: prompts go out as events, and answers come back as lines."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from humbench.bench.logbook import Logbook
from humbench.bench.signals import Stopped
from humbench.errors import Exit
from humbench.parsing.units import UnitError, parse_in_unit
from humbench.record.journal import utc_now
from humbench.sdk import Prompt, VirtualBench

_MOST_TRIES = 5
_POLL_S = 0.2
_CONFIRMATIONS = {"ok", "y", "yes", "done"}
_REFUSALS = {"n", "no", "q", "quit", "abort", "stop"}


class Answers(Protocol):
    patience_s: float  # how long to wait for an answer once the run is ending

    def expect(self) -> None:
        """A prompt is about to be shown."""

    def next_line(self, timeout_s: float) -> str | None:
        """None if nothing came in time. Raises EOFError when nothing ever will."""


class Prompter:
    def __init__(
        self, logbook: Logbook, answers: Answers, virtual: VirtualBench | None, *, automatic: bool
    ) -> None:
        self.while_waiting: Callable[[], None] = lambda: None
        self._logbook = logbook
        self._answers = answers
        self._virtual = virtual
        self._automatic = automatic
        self._gone = False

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

    def _act(self, prompt: Prompt) -> float:
        assert self._virtual
        self._logbook.tell({"event": "prompt", **prompt.fields(), "automatic": True})
        reading = self._virtual.act(prompt)
        answer = "ok" if reading is None else f"{reading:.9g} {prompt.unit}"
        self._note(prompt, utc_now(), answer)
        return math.nan if reading is None else reading

    def _converse(self, prompt: Prompt, understand: Callable[[str], float]) -> float:
        for _ in range(_MOST_TRIES):
            line = self._put(prompt)
            if line.lower() in _REFUSALS:
                raise Stopped("The operator stopped the run.", Exit.BENCH_FAULT)
            try:
                return understand(line)
            except UnitError as error:
                self._logbook.find("no_answer", problem=str(error))
        raise Stopped(f"No usable answer in {_MOST_TRIES} tries.", Exit.BENCH_FAULT)

    def _put(self, prompt: Prompt) -> str:
        asked_at, line = utc_now(), None
        try:
            self._answers.expect()
            self._logbook.tell({"event": "prompt", **prompt.fields()})
            line = self._wait().strip()
        finally:
            self._note(prompt, asked_at, line)
        return line

    def _note(self, prompt: Prompt, asked_at: str, answer: str | None) -> None:
        self._logbook.note(
            {"type": "prompt", "prompt": prompt.fields(), "asked_at": asked_at, "answer": answer}
        )

    def _wait(self) -> str:
        """A run waits for a person as long as it takes; a shutdown does not."""
        guard = self._logbook.guard
        deadline = time.monotonic() + self._answers.patience_s if guard.ending else math.inf
        while not self._gone and self._logbook.heard:
            try:
                if (line := self._answers.next_line(_POLL_S)) is not None:
                    return line
            except EOFError:
                break
            if not guard.ending:
                self.while_waiting()
            elif guard.impatient or time.monotonic() > deadline:
                break
        self._gone = True
        raise Stopped(
            "Standard input ended while a prompt waited for its answer.", Exit.BENCH_FAULT
        )


def _confirmation(line: str) -> float:
    if line.lower() not in _CONFIRMATIONS:
        raise UnitError("answer ok when it is done, or stop")
    return math.nan
