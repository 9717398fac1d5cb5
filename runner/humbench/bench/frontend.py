"""Whoever attends the run: a console, a station's software, or a Python caller."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from humbench.sdk import Event


class Answers(Protocol):
    patience_s: float  # how long to wait for an answer once the run is ending

    def expect(self) -> None:
        """A prompt is about to be shown, so what was typed until now cannot be its answer."""

    def next_line(self, timeout_s: float) -> str | None:
        """None if nothing came in time. Raises EOFError when nothing ever will."""


class Keyboard(Protocol):
    """Where a person types, and so a bare Enter may confirm."""

    def await_rest(self) -> None:
        """Return once a second press, or a scanner's extra Enter, would have come."""

    def was_pressed_once(self, not_before_s: float) -> bool:
        """Whether the line just taken came by itself, and no earlier than this monotonic time."""


@dataclass(frozen=True)
class Frontend:
    listener: Callable[[Event], None]
    answers: Answers
    caught_up: Callable[[float], bool] = lambda timeout_s: True  # whether every event is out
    stop_heard: Callable[[], bool] = lambda: False  # asked from any thread
    next_request: Callable[[], str | None] = lambda: None  # one typed while no prompt was shown
    keyboard: Keyboard | None = None
    merges: bool | None = None  # several steps in a prompt; by default, where no program answers
