"""Asking the operator: prompts go out as events, and answers and requests come back as lines."""

import contextlib
import itertools
import math
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from humbench.bench.by_hand import lines
from humbench.bench.by_hand.lines import Request
from humbench.bench.by_hand.questions import Answered, fields_of, reads_in
from humbench.bench.by_hand.requests import Corrected, Heeder, Paused, Refused, which_and_why
from humbench.bench.frontend import Frontend
from humbench.bench.logbook import Logbook
from humbench.bench.signals import Stopped
from humbench.errors import Exit
from humbench.parsing.units import UnitError
from humbench.record.journal import utc_now
from humbench.sdk import Event, Prompt, VirtualBench

Answer = TypeVar("Answer")

_MOST_TRIES = 200  # only a program that never changes its answer gets this far
_POLL_S = 0.1
_UNSEEN_S = 0.25  # nobody has read a prompt sooner
_LONGEST_REASON = 200
_UNANSWERED = "Standard input ended while a prompt waited for its answer."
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
        frontend: Frontend,
        virtual: VirtualBench | None,
        simulation: Mapping[str, Any] | None,
    ) -> None:
        self._logbook, self._answers, self._virtual = logbook, frontend.answers, virtual
        self._keyboard, self._next_request = frontend.keyboard, frontend.next_request
        self._automatic = simulation is not None and simulation.get("operator") != "person"
        by_default = self._automatic or self._keyboard is not None
        self.merges = by_default if frontend.merges is None else frontend.merges
        self.last = self._last_serial = Answered(0, (), "")
        self._operator_s = (simulation or {}).get("operator_time", 0.0)
        self._pauses: list[Callable[[float], None]] = [virtual.clock.sleep] if virtual else []
        self._heeders: list[Heeder] = []
        self._ids = itertools.count(1)
        self._gone = False

    @property
    def has_a_keyboard(self) -> bool:
        return self._keyboard is not None

    @property
    def is_ending(self) -> bool:
        return self._logbook.guard.ending

    @property
    def is_in_own_thread(self) -> bool:
        return self._logbook.guard.in_own_thread

    @contextlib.contextmanager
    def pausing_by(self, pause: Callable[[float], None]) -> Iterator[None]:
        """How a virtual operator's time passes meanwhile."""
        self._pauses.append(pause)
        try:
            yield
        finally:
            self._pauses.pop()

    @contextlib.contextmanager
    def heeded_by(self, heeder: Heeder) -> Iterator[None]:
        """Meanwhile any prompt, and `heed`, may raise `Interrupted`."""
        self._heeders.append(heeder)
        try:
            yield
        finally:
            self._heeders.pop()

    def heed(self) -> None:
        """Take the requests that were typed while no prompt was shown."""
        while self._heeders and (line := self._next_request()):
            if request := lines.request_in(line):
                self._note({"action": "none"}, utc_now(), line.strip())
                try:
                    self._obey(request, None)
                except Refused as refusal:
                    self.notify(f"Not done: {refusal}.")

    def notify(self, text: str) -> None:
        self._logbook.tell({"event": "notice", "text": text})

    def tell(self, prompt: Prompt) -> None:
        self.put([prompt])

    def ask(self, prompt: Prompt) -> float:
        return self.put([prompt])[0]

    def asks_again(self) -> None:
        self._logbook.find("asked_again")

    def put(self, steps: Sequence[Prompt], problem: str | None = None) -> list[float]:
        """One prompt for these steps. Returns the readings, of which the later may be missing."""
        if self._automatic and not steps[0].paused:
            return self._act(steps)
        if not (reads := reads_in(steps)):
            self._converse(steps, lines.confirmation)
            for step in steps if self._virtual else ():
                self._shown(step)
            return []
        steps = list(map(self._shown, steps))
        return self._converse(steps, partial(lines.readings, asked=reads), problem)

    def identify(self, prompt: Prompt, understand: Callable[[str], Answer | None]) -> Answer | None:
        """Only a real operator knows the next unit. None, or the end of input, means no more."""
        try:
            unit = self._converse([prompt], understand)
        except _InputEnded:
            return None
        self._last_serial = self.last
        if unit is not None and self._virtual:
            if self._automatic:
                self._pauses[-1](self._operator_s)
            # With a serial to correct, the unit stays the same.
            self._virtual.act(replace(prompt, action="connect") if prompt.serial else prompt)
        return unit

    def _shown(self, step: Prompt) -> Prompt:
        """A real person at a virtual bench has only its word for what it shows."""
        if not self._virtual or (reading := self._virtual.act(step)) is None:
            return step
        return replace(step, text=f"{step.text} The virtual one shows {reading:.6g} {step.unit}.")

    def _act(self, steps: Sequence[Prompt]) -> list[float]:
        assert self._virtual
        fields, asked_at = {"id": next(self._ids), **fields_of(steps)}, utc_now()
        self._logbook.tell({"event": "prompt", **fields, "automatic": True})
        seen = []
        for step in steps:
            self._pauses[-1](self._operator_s)
            if (reading := self._virtual.act(step)) is not None:
                seen.append((reading, f"{reading:.9g} {step.unit}"))
        self._note(fields, asked_at, "; ".join(words for _, words in seen) or "ok")
        return [reading for reading, _ in seen]

    def _converse(
        self,
        steps: Sequence[Prompt],
        understand: Callable[[str], Answer],
        problem: str | None = None,
    ) -> Answer:
        fields, action = fields_of(steps), steps[-1].action
        remark = {"problem": problem} if problem else {}
        takes_enter = self._keyboard is not None and action in ("set", "connect")
        fields |= {"takes_enter": True} if takes_enter else {}
        seen_s = None
        for _ in itertools.count() if self._keyboard else range(_MOST_TRIES):
            line, shown_s = self._put({"id": next(self._ids), **fields, **remark}, takes_enter)
            seen_s = seen_s or shown_s + _UNSEEN_S
            if lines.is_stop(line):
                raise stopped_by_the_operator()
            try:
                if action != "explain" and (request := lines.request_in(line)):
                    remark = {"note": self._obey(request, action)}
                    continue
                if self._keyboard and takes_enter and not line:
                    if not self._keyboard.was_pressed_once(seen_s):
                        raise Refused("that Enter came too soon or twice; read this, then press it")
                    line = "ok"
                answer = understand(line)
            except (UnitError, Refused) as error:
                remark = {"problem": str(error)}
                if isinstance(error, UnitError) and not self._keyboard and action != "identify":
                    self._logbook.find("no_answer")
                continue
            if action != "explain":
                self.last = Answered(self.last.number + 1, steps, line)
            return answer
        raise Stopped(f"No usable answer in {_MOST_TRIES} tries.", Exit.BENCH_FAULT)

    def _obey(self, request: Request, action: str | None) -> str:
        """`action` is that of the prompt that is waiting. Returns what to tell the operator."""
        heeder = self._heeders[-1] if self._heeders and not self.is_ending else None
        if request.word == "pause" and action in ("connect", "identify"):
            return "Power is off, and this prompt waits as long as you need."
        if heeder is None:
            raise Refused(f"there is nothing to {request.word} just now; answer this first")
        if request.word == "pause":
            raise Paused
        if request.word == "correct":
            is_serial = request.rest.lower().startswith("serial")
            answer = self._last_serial if is_serial else self.last
            if not answer.number:
                raise Refused(f"no {'serial' if is_serial else 'answer'} has been given yet")
            heeder.allow_correction(answer)
            raise Corrected(answer)
        which, reason = which_and_why(request.rest)
        name = heeder.allow_retest(which)
        if not (reason := reason or self.ask_why(name)):
            return "There will be no retest."
        heeder.retest(which, reason[:_LONGEST_REASON])
        return f"Next, {name} will be measured again."

    def ask_why(self, name: str) -> str:
        """The reason for a retest, or nothing if the operator thinks better of it."""

        def understand(line: str) -> str:
            words = " ".join("".join(filter(str.isprintable, line)).split())
            if len(words) < 3 or words.lower() in ("yes", "done") or lines.request_in(words):
                raise Refused("a retest needs a reason; type a few words, or cancel")
            return "" if words.lower() == "cancel" else words

        text = f"Why is {name} to be measured again? The report will give the reason."
        return self._converse([Prompt("explain", text)], understand)

    def _put(self, fields: Event, takes_enter: bool) -> tuple[str, float]:
        """The line, and when the prompt had been shown."""
        asked_at, line, shown_s = utc_now(), None, 0.0
        is_shown = partial(self._wait_for, lambda: self._logbook.is_shown(_POLL_S) or None)
        try:
            with self._logbook.guard.waiting_for_a_person():
                is_shown()
                if takes_enter and (keyboard := self._keyboard):
                    keyboard.await_rest()
                self._answers.expect()
                self._logbook.tell({"event": "prompt", **fields})
                if takes_enter:
                    is_shown()
                    shown_s = time.monotonic()
                line = self._wait_for(lambda: self._answer_to(fields["id"]))
        finally:
            self._note(fields, asked_at, line)
        return line, shown_s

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
