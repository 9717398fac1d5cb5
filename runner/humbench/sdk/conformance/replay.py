"""Runs a driver against what a real instrument once answered."""

import contextlib
import math
import re
from collections import deque
from typing import Any
from unittest import SkipTest

from humbench.sdk.conformance.recording import Call, Exchange, Recording, cause_of, summary
from humbench.sdk.conformance.stranger import loopback
from humbench.sdk.conformance.subject import expect
from humbench.sdk.driver import Connection, Driver
from humbench.sdk.faults import BenchFault, OutOfRange
from humbench.sdk.roles import Sweep

# Whether it is sent depends on the kind of link, and a replay is always over a socket.
_GOING_REMOTE = re.compile(r":?SYST(EM)?:REM(OTE)?", re.IGNORECASE)
_NO_REPLY = b"\r\n" * 4  # a driver gives up on blank lines at once, where silence would take time
_AGAIN = "Run `humbench check --save` on the instrument again."


def replay(recording: Recording, driver: Driver) -> None:
    """Returns if the driver sends what was recorded, and makes the same of the replies.

    A recorded fault fails the replay until the driver gets past it. What the instrument would have
    said next is not known, so that raises `unittest.SkipTest`.
    """
    expect(recording.calls, f"nothing was recorded. {recording.fault or ''}")
    tape = _Tape(recording)
    with loopback(tape.answer) as address:
        connection = Connection(driver.role, address, recording.options, clock=_SkippingClock())
        with contextlib.closing(driver.create(connection)) as instrument:
            for call in recording.calls:
                is_the_fault = bool(recording.fault and call.fault) and call is recording.calls[-1]
                _repeat(instrument, call, tape, is_the_fault=is_the_fault)
    expect(not tape.surprise, tape.surprise)
    if unsent := [each.sent for each in tape.due if each.sent != tape.last.sent]:
        raise AssertionError(f"it never sent {unsent[0]!a}")
    expect(not recording.fault, f"the check had failed: {recording.fault}")


def _repeat(instrument: object, call: Call, tape: "_Tape", *, is_the_fault: bool) -> None:
    method = getattr(instrument, call.name, None)
    if call.name.startswith("_") or not callable(method):
        raise AssertionError(f"it has no method {call.name}()")
    result, fault = None, None
    try:
        result = method(*(Sweep(**it) if isinstance(it, dict) else it for it in call.arguments))
    except BenchFault as error:
        fault = error
    if is_the_fault and (tape.surprise or not fault):
        raise SkipTest(f"the recorded fault is gone, and the recording ends there. {_AGAIN}")
    expect(not tape.surprise, f"in {call.name}(), {tape.surprise}. {_AGAIN}")
    if call.fault and not is_the_fault:
        expect(isinstance(fault, OutOfRange), f"{call.name}() was to be refused: {call.fault}")
    elif fault and is_the_fault:
        raise AssertionError(f"{call.name}() fails, as it did on the instrument: {call.fault}")
    elif fault:
        raise AssertionError(f"{call.name}() failed: {cause_of(fault)}")
    else:
        given = summary(result)
        expect(_is_same(given, call.result), f"{call.name}() gave {given}, not {call.result}")


def _is_same(given: Any, due: Any) -> bool:
    if isinstance(given, dict) and isinstance(due, dict):  # a field may have been added since
        return all(_is_same(given.get(key), value) for key, value in due.items())
    if isinstance(given, float) and isinstance(due, float | int):
        return math.isclose(given, due, rel_tol=1e-9, abs_tol=1e-15)
    return bool(given == due)


class _Tape:
    """How often a driver polls depends on time, so a poll may be repeated more often, or less."""

    def __init__(self, recording: Recording) -> None:
        self._is_lenient = recording.link in ("serial", "gpib", "alias")
        exchanges = (each for call in recording.calls for each in call.exchanges)
        self.due = deque(each for each in exchanges if not self._is_ignored(each.sent))
        self.last = Exchange("")
        self.surprise = ""

    def answer(self, sent: str) -> bytes:
        if self._is_ignored(sent):
            return b""
        while self.due and self.due[0] == self.last and self.last.reply and sent != self.last.sent:
            self.due.popleft()
        if self.due and self.due[0].sent == sent and not self.surprise:
            self.last = self.due.popleft()
        elif self.surprise or sent != self.last.sent or self.last.reply is None:
            due = f"has {self.due[0].sent!a}" if self.due else "ends"
            self.surprise = self.surprise or f"it sent {sent!a} where the recording {due}"
            return _NO_REPLY
        if isinstance(reply := self.last.reply, bytes):
            return f"#9{len(reply):09d}".encode() + reply + b"\n\n"
        if reply is None:
            return _NO_REPLY if "?" in sent else b""
        return reply.encode("latin-1", "replace") + b"\r\n"

    def _is_ignored(self, sent: str) -> bool:
        return self._is_lenient and _GOING_REMOTE.fullmatch(sent) is not None


class _SkippingClock:
    def __init__(self) -> None:
        self._now_s = 0.0

    def now(self) -> float:
        return self._now_s

    def sleep(self, seconds: float) -> None:
        self._now_s += seconds

    def real_seconds(self, seconds: float) -> float:
        return 0.0
