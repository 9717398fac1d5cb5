"""What a typed line means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from humbench.parsing.units import UnitError, parse_in_unit
from humbench.sdk import Prompt

_CONFIRMATIONS = {"ok", "y", "yes", "done"}
_STOPS = {"stop", "quit", "abort"}
_REQUEST = re.compile(r"(pause|correct|retest)(?:[\s:]+(.*))?", re.IGNORECASE | re.DOTALL)
# A comma within a number may be its decimal point, so it parts two readings only before a space.
_BETWEEN_READINGS = re.compile(r"\s*;\s*|,?\s+(?=[-+−.]?\.?[0-9])")


@dataclass(frozen=True)
class Request:
    word: str  # pause, correct or retest
    rest: str


def is_stop(line: str) -> bool:
    return line.strip().lower() in _STOPS


def request_in(line: str) -> Request | None:
    if not (found := _REQUEST.fullmatch(line.strip())):
        return None
    rest = "".join(each if each.isprintable() else " " for each in found[2] or "")
    return Request(found[1].lower(), " ".join(rest.split()))


def confirmation(line: str) -> list[float]:
    if line.lower() not in _CONFIRMATIONS:
        raise UnitError("answer ok when it is done, or stop")
    return []


def readings(line: str, asked: Sequence[Prompt]) -> list[float]:
    """One for each prompt, in their order. The later ones may be left out."""
    if not line:
        raise UnitError("this one needs a reading; type the number")
    parts = [line] if len(asked) == 1 else _BETWEEN_READINGS.split(line.rstrip(";"))
    if len(parts) > len(asked):
        raise UnitError(f"that is {len(parts)} readings; type at most {len(asked)}")
    return [parse_in_unit(part, it.unit or "") for part, it in zip(parts, asked, strict=False)]
