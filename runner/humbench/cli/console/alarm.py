"""Telling the operator why a run stopped, and what may still be live."""

import contextlib
from collections.abc import Mapping
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.panel import Panel
from rich.text import Text

from humbench.cli.console.terminal import make_console, plain

_ROOM_FOR_CAUSES = 300  # characters, so that the box and the reason fit 80 by 24 together


def show_alarm(
    event: Mapping[str, Any], console: Console | None = None, *, again: bool = False
) -> None:
    """On standard error, which outlives a closed pipe; or on `console` if that has gone too."""
    if event["event"] == "stop":
        alarm: RenderableType | None = Text.assemble(
            ("\nSTOPPED. ", "bold red"), plain(event["reason"])
        )
    else:
        alarm = _safety_panel(event, again) if event["event"] == "safe_state" else None
    if alarm is None:
        return
    try:
        make_console(stderr=True).print(alarm, soft_wrap=isinstance(alarm, Text))
    except (OSError, ValueError):
        if console:
            with contextlib.suppress(OSError, ValueError):
                console.print(alarm)


def _safety_panel(event: Mapping[str, Any], again: bool) -> Panel | None:
    # An answer given during an abort may belong to an earlier prompt, so it proves nothing.
    doubtful = ("unconfirmed", "manual") if event["aborted"] else ("unconfirmed",)
    causes = {
        outcome["duty"]: outcome["cause"] or "it is worked by hand, so humbench cannot read it back"
        for outcome in event["outcomes"]
        if outcome["state"] in doubtful
    }
    if not causes:
        return None
    is_brief = again and sum(map(len, causes.values())) > _ROOM_FOR_CAUSES
    lines = []
    for duty, cause in causes.items():
        lines.append(plain(f"{duty} BY HAND, NOW.", "bold"))
        lines += [] if is_brief else [plain(f"  Not confirmed: {cause}")]
    lines.append(Text("Touch no cable until that is done.", style="bold"))
    return Panel(
        Text("\n").join(lines),
        title="!!! DANGER: THE BENCH MAY STILL BE LIVE !!!",
        box=box.DOUBLE,
        border_style="bold red",
    )
