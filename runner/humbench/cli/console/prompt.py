"""A prompt on the console."""

import re

from rich.console import Console, Group, RenderableType
from rich.panel import Panel
from rich.table import Table

from humbench.cli.console.terminal import plain
from humbench.sdk import Event

_TITLES = {"read": "Read", "identify": "Next unit", "explain": "Retest"}
_REQUESTS = "or: correct, pause, retest, stop"
_BULLET = re.compile(r"(-) (.*)")


def show_prompt(console: Console, event: Event, *, is_repeated: bool, is_ending: bool) -> None:
    """A remark goes last, next to the cursor. A repeated prompt is still on the screen."""
    action = event["action"]
    if not (is_repeated and console.is_terminal):
        requests = {"identify": "or: retest, correct serial, stop", "explain": None}
        console.print(
            Panel(
                _body(event),
                title="Paused" if event.get("paused") else _TITLES.get(action, "Do this"),
                title_align="left",
                subtitle=None if is_ending else requests.get(action, _REQUESTS),
                subtitle_align="right",
                border_style="cyan",
            )
        )
    if problem := event.get("problem"):
        console.print(plain(_sentence(problem), "yellow"))
    if note := event.get("note"):
        console.print(plain(note, "cyan"))
    console.bell()
    console.print(_ask(event), style="bold", end="" if console.is_terminal else "\n")


def _body(event: Event) -> RenderableType:
    """Each reading is numbered as it is to be typed."""
    steps = Table.grid(padding=(0, 1))
    steps.add_column(no_wrap=True)
    steps.add_column()
    if "steps" in event:
        readings = 0
        for step in event["steps"]:
            if step["action"] == "read":
                readings += 1
                steps.add_row(plain(f"{readings}>"), plain(step["text"]), style="bold")
            else:
                steps.add_row("-", plain(step["text"]))
        return steps
    first, *rest = event["text"].splitlines() or [""]
    for line in rest:
        bullet, words = found.groups() if (found := _BULLET.fullmatch(line)) else ("", line)
        steps.add_row(bullet, plain(words), style="bold red" if "CAUTION" in words else "")
    return Group(plain(first), steps) if rest else plain(first)


def _ask(event: Event) -> str:
    match event["action"]:
        case "identify":
            return "Scan or type its serial, or type done: "
        case "explain":
            return "Type the reason, or cancel: "
        case "read":
            units = [it["unit"] for it in event.get("steps", [event]) if it["action"] == "read"]
            if len(units) > 1:
                return f"Type {len(units)} readings ({', '.join(units)}), with spaces between: "
            return f"Type the reading in {units[0]}: "
    when = "to go on" if event.get("paused") else "when done"
    return f"Press Enter {when}: " if event.get("takes_enter") else f"Type ok {when}, or stop: "


def _sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:].rstrip('.')}."
