"""What a reporter is, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from humbench.sdk.roles import Trace


class Run(Protocol):
    @property
    def result(self) -> Mapping[str, Any]:
        """result.json, as its schema describes it."""

    @property
    def digest(self) -> str: ...

    def trace(self, entry: Mapping[str, Any]) -> Trace:
        """The waveform behind one of a point's `traces`."""


@dataclass(frozen=True)
class Reporter:
    name: str  # for `humbench report --format`
    suffix: str
    write: Callable[[Run, Path], None]
