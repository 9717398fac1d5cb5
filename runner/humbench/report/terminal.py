"""What all console output shares: a console that takes text as text, and common wording."""

import re
from collections.abc import Mapping
from typing import Any

from rich.console import Console
from rich.text import Text

from humbench.plan.units import format_quantity

VERDICT_STYLES = {"pass": "green", "fail": "bold red", "inconclusive": "yellow", "none": "dim"}
METHOD_LABELS = {"one-db-delta": "1 dB", "differential-voltage": "diff", "sidebands": "side"}
FLAG_MEANINGS = {
    "near_floor": "within 6 dB of the bench's floor",
    "upper_bound": "the harmonic or sideband figure is only an upper bound",
    "unlocked_disturbance": "a disturbance that is not locked to the line, which averaging hides",
    "step_differs": "the 1 dB step differed from the calibration's by over 0.5 dB",
    "averaging_loss": "one sweep showed more hum than the average, so the figure is too good",
    "tone_differs": "the tone at 8.6 was off by more than this point's uncertainty",
    "methods_disagree": "the methods differ by more than their uncertainties",
}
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


def place(point: Mapping[str, Any]) -> str:
    """Such as "in>out, 5 MHz, 12 A, 60 °C"."""
    parts = [point.get("path"), format_quantity(point["frequency_hz"], "Hz")]
    if point.get("current_a") is not None:
        parts.append(f"{point['current_a']:g} A")
    if point.get("temperature_c") is not None:
        parts.append(f"{point['temperature_c']:g} °C")
    return ", ".join(filter(None, parts))


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
