"""The prompt between two units, where the last one may be retested or its serial corrected."""

from collections.abc import Callable
from dataclasses import dataclass

from humbench.bench.by_hand.questions import Answered
from humbench.bench.by_hand.requests import Corrected, Interrupted, Refused
from humbench.bench.live import LiveBench
from humbench.plan.model import SignalPath
from humbench.procedure.fixtures import Fixtures
from humbench.procedure.lot.serials import SerialQuestion


@dataclass(frozen=True)
class Scan:
    serial: str
    reason: str | None = None  # for a retest
    mistyped: str | None = None  # the serial under which this unit has just been tested


class _Retest(Interrupted):
    pass


class NextUnit:
    def __init__(self, live: LiveBench, fixtures: Fixtures, path: SignalPath) -> None:
        self._live, self._fixtures, self._path = live, fixtures, path
        self._serial: str | None = None
        self._is_mistyped = False

    def correct_the_serial(self) -> None:
        self._is_mistyped = True

    def ask(self, earlier_verdict: Callable[[str], str | None]) -> Scan | None:
        """None ends the lot."""
        with self._live.prompter.heeded_by(self):
            while True:
                try:
                    return self._scan(earlier_verdict)
                except _Retest as request:
                    assert self._serial
                    self._is_mistyped = False
                    self._fixtures.doubt()  # its cables may be off by now, so it is asked for
                    return Scan(self._serial, str(request))
                except Corrected as request:
                    self._is_mistyped |= request.answer.has("identify")
                    for step in request.answer.steps:
                        self._live.instruments.forget(step.role or "")
                except Interrupted:  # a pause: the next prompt is one
                    pass

    def allow_correction(self, answer: Answered) -> None:
        if answer.has("read") or answer.has("connect"):
            raise Refused(
                "that answer is part of a finished run; type retest and a reason, or correct serial"
            )

    def allow_retest(self, which: int | str | None) -> str:
        if not self._serial:
            raise Refused("no unit has been tested yet")
        if isinstance(which, int):
            raise Refused("a finished unit is retested whole; type retest and a reason")
        return f"unit {self._serial}"

    def retest(self, which: int | str | None, reason: str) -> None:
        raise _Retest(reason)

    def _scan(self, earlier_verdict: Callable[[str], str | None]) -> Scan | None:
        prompter, mistyped = self._live.prompter, self._serial if self._is_mistyped else None
        serial = self._fixtures.next_unit(self._path, SerialQuestion(earlier_verdict), mistyped)
        if serial is None:
            return None
        reason = None
        if earlier_verdict(serial) and prompter.has_a_keyboard:
            reason = prompter.ask_why(f"unit {serial}")
            if not reason:
                raise Interrupted
        self._serial, self._is_mistyped = serial, False
        return Scan(serial, reason, None if mistyped == serial else mistyped)
