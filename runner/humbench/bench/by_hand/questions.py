"""Several steps put as one prompt, and the answer that it got."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from humbench.sdk import Prompt

_LABELS = {"voltage": "voltmeter", "peak_to_peak": "peak to peak"}


@dataclass(frozen=True)
class Answered:
    number: int  # a person's answers count from 1
    steps: Sequence[Prompt]
    line: str

    def has(self, action: str, *roles: str) -> bool:
        return any(it.action == action and (not roles or it.role in roles) for it in self.steps)


def reads_in(steps: Sequence[Prompt]) -> list[Prompt]:
    return [step for step in steps if step.action == "read"]


def fields_of(steps: Sequence[Prompt]) -> dict[str, Any]:
    """Beside `steps` stand the fields of the first reading, or else of the last setting."""
    if len(steps) == 1:
        return steps[0].fields()
    return {
        **(reads_in(steps) or steps[-1:])[0].fields(),
        "text": "\n".join(f"{number}. {it.text}" for number, it in enumerate(steps, start=1)),
        "steps": [
            it.fields() | {"label": _LABELS.get(it.quantity or "", it.quantity)} for it in steps
        ],
    }
