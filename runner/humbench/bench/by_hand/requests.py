"""The operator's requests: to pause, to correct the last answer, or to measure again."""

import re
from typing import Protocol

from humbench.bench.by_hand.questions import Answered

_WHICH = re.compile(r"(?:(unit|all)|(?:point\s+)?([0-9]{1,9}))(?:[\s:,]+(.*))?", re.IGNORECASE)


class Interrupted(BaseException):
    """The step under way is given up, and the run goes on. It passes any `except Exception`."""


class Paused(Interrupted):
    pass


class Corrected(Interrupted):
    def __init__(self, answer: Answered) -> None:
        super().__init__(answer.line)
        self.answer = answer


class Refused(Exception):
    """The message tells the operator why, and what to do instead."""


class Heeder(Protocol):
    """The part of the procedure that is under way."""

    def allow_correction(self, answer: Answered) -> None:
        """Raises Refused."""

    def allow_retest(self, which: int | str | None) -> str:
        """A point's number, "unit", or None for the last. Returns its name, or raises Refused."""

    def retest(self, which: int | str | None, reason: str) -> None: ...


def which_and_why(words: str) -> tuple[int | str | None, str]:
    if not (found := _WHICH.fullmatch(words)):
        return None, words
    return "unit" if found[1] else int(found[2]), found[3] or ""
