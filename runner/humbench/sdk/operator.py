"""Asking a person to do or read something."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, Protocol


@dataclass(frozen=True)
class Prompt:
    action: Literal["connect", "set", "read", "identify", "explain"]
    text: str
    fixture: Literal["jumper", "dut"] | None = None
    path: str | None = None
    role: str | None = None
    quantity: str | None = None
    value: float | bool | None = None
    unit: str | None = None
    serial: str | None = None  # of the DUT that is to be connected
    most: float | None = None  # the highest setting, for one that a person is to find
    paused: bool | None = None

    def fields(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}


class Operator(Protocol):
    def tell(self, prompt: Prompt) -> None:
        """Return once the person has done it."""

    def ask(self, prompt: Prompt) -> float:
        """The person's reading, in the prompt's unit."""
