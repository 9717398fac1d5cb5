"""A console that takes text as text."""

import re

from rich.console import Console
from rich.text import Text

VERDICT_STYLES = {"pass": "green", "fail": "bold red", "inconclusive": "yellow", "none": "dim"}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """rich would exit on the spot, and the bench has yet to be made safe."""
        self.quiet = True
        raise BrokenPipeError


def make_console(*, stderr: bool = False) -> Console:
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def plain(text: object, style: str = "") -> Text:
    """Users' and instruments' words, with nothing in them that a terminal would obey."""
    return Text(_CONTROL.sub("?", str(text)), style=style)
