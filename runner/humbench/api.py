"""The commands' jobs as Python functions. docs/python.md describes them."""

import os
import signal
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from humbench.procedure.opening import Frontend
from humbench.procedure.runs import resume_run, start_run
from humbench.procedure.session import Outcome, Sitting
from humbench.record.stored import StoredRun

AnyPath = str | os.PathLike[str]
Event = Mapping[str, Any]


def run(
    plan: AnyPath,
    bench: AnyPath,
    *,
    out: AnyPath | None = None,
    serial: str | None = None,
    operator: str | None = None,
    sign: AnyPath | None = None,
    on_event: Callable[[Event], object] | None = None,
    answer: Callable[[Event], str] | None = None,
) -> Outcome:
    """Measure a plan. `answer` gets each prompt, and returns "ok" or a reading."""
    sitting = make_sitting(_Caller(on_event, answer).frontend, operator, sign)
    folder = None if out is None else Path(out)
    return _pass_signal_on(start_run(Path(plan), os.fspath(bench), folder, serial, sitting))


def resume(
    folder: AnyPath,
    *,
    operator: str | None = None,
    sign: AnyPath | None = None,
    on_event: Callable[[Event], object] | None = None,
    answer: Callable[[Event], str] | None = None,
) -> Outcome:
    """Continue a run that stopped."""
    sitting = make_sitting(_Caller(on_event, answer).frontend, operator, sign)
    return _pass_signal_on(resume_run(Path(folder), sitting))


def make_sitting(frontend: Frontend, operator: str | None, sign: AnyPath | None) -> Sitting:
    if sign is None:
        return Sitting(frontend, operator, write_report=_write_report)
    from humbench.record.signing import Signer

    signer = Signer(Path(sign))
    return Sitting(frontend, operator, signer.public_key, signer.sign, _write_report)


def _write_report(stored: StoredRun, path: Path) -> None:
    from humbench.report.html import write_html

    write_html(stored, path)


def _pass_signal_on(outcome: Outcome) -> Outcome:
    """The bench is safe now, so Ctrl-C may do to the caller what it always does."""
    if outcome.signal_number:
        signal.raise_signal(outcome.signal_number)
    return outcome


class _Caller:
    """A Python caller in the operator's place."""

    patience_s = 0.0

    def __init__(
        self, on_event: Callable[[Event], object] | None, answer: Callable[[Event], str] | None
    ) -> None:
        self._on_event, self._answer = on_event, answer
        self._prompt: Event = {}
        self.frontend = Frontend(self._hear, self)

    def expect(self) -> None:
        self._prompt = {}

    def next_line(self, timeout_s: float) -> str:
        if self._answer is None:
            raise EOFError
        return str(self._answer(self._prompt))

    def _hear(self, event: Event) -> None:
        from humbench.report.alarm import show_alarm

        if event["event"] == "prompt":
            self._prompt = event
        if event["event"] == "safe_state":
            show_alarm(event)
        if self._on_event:
            self._on_event(event)
