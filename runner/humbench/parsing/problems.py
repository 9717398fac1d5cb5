"""What is wrong with a file, gathered so that it is all reported at once."""

from collections.abc import Iterable
from typing import NamedTuple

from humbench.errors import BadInput

MOST_PROBLEMS = 200
_LONGEST_QUOTE = 60
_MOST_CHOICES = 20


class Place(NamedTuple):
    line: int = 1
    column: int = 1


class Problems:
    def __init__(self, file: str) -> None:
        self.file = file
        self._found: set[tuple[Place, str]] = set()

    def __bool__(self) -> bool:
        return bool(self._found)

    @property
    def is_full(self) -> bool:
        return len(self._found) >= MOST_PROBLEMS

    def add(self, place: Place, message: str) -> None:
        """`message` is `cause; fix`."""
        if not self.is_full:
            self._found.add((place, _printable(message)))

    def messages(self) -> list[str]:
        return [message for _, message in sorted(self._found)]

    def lines(self) -> list[str]:
        found = sorted(self._found)
        if self.is_full:
            found.append((found[-1][0], f"only {MOST_PROBLEMS} errors are shown; mend these first"))
        return [f"{self.file}:{place.line}:{place.column}: {message}" for place, message in found]


def raise_any(*files: Problems) -> None:
    if lines := [line for problems in files for line in problems.lines()]:
        raise BadInput("\n".join(lines))


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def nearest(word: str, choices: Iterable[str]) -> str | None:
    import difflib

    by_lower = {choice.lower(): choice for choice in choices}
    word = word[:_LONGEST_QUOTE].lower()
    close = difflib.get_close_matches(word, by_lower, n=1, cutoff=0.65)
    close = close or [choice for choice in by_lower if len(word) > 2 and word in choice]
    return by_lower[close[0]] if len(close) == 1 else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The fix for a word that is not among `choices`."""
    choices = list(choices)
    if meant := nearest(word, choices):
        return f"did you mean {meant!r}?"
    if not choices:
        return "remove it"
    more = ", ..." if len(choices) > _MOST_CHOICES else ""
    shown = (each if each.isprintable() else f'"{repr(each)[1:-1]}"' for each in choices)
    return f"use one of: {', '.join(list(shown)[:_MOST_CHOICES])}{more}"


def _printable(message: str) -> str:
    """One problem is one line, whatever the file's own text holds."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in message)
