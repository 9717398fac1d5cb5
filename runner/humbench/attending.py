"""Joins a run to whoever attends it, to its signing key and to its report."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from humbench.bench.opening import Frontend
from humbench.procedure.session import Session
from humbench.results.stored import StoredRun

Event = Mapping[str, Any]


def make_session(
    frontend: Frontend, operator: str | None, sign: str | os.PathLike[str] | None
) -> Session:
    if sign is None:
        return Session(frontend, operator, write_report=_write_report)
    from humbench.record.signing import Signer

    signer = Signer(Path(sign))
    return Session(frontend, operator, signer.public_key, signer.sign, _write_report)


@contextlib.contextmanager
def for_a_lot(session: Session) -> Iterator[Session]:
    from humbench.report.apart import ReportProcess

    with contextlib.closing(ReportProcess()) as write_report:
        yield replace(session, write_report=write_report)


def _write_report(stored: StoredRun, path: Path) -> None:
    from humbench.report.formats.html import write_html

    write_html(stored, path)


class Caller:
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
        from humbench.cli.console.alarm import show_alarm

        if event["event"] == "prompt":
            self._prompt = event
        if event["event"] == "safe_state":
            show_alarm(event)
        if self._on_event:
            self._on_event(event)
