"""A lot on the console: each verdict large, with the running yield."""

from collections import Counter
from typing import TYPE_CHECKING

from rich.console import Console

from humbench.cli.console.live import LiveConsole
from humbench.cli.console.summary import point_words
from humbench.cli.console.terminal import VERDICT_STYLES, plain
from humbench.errors import VERDICT_EXITS
from humbench.sdk import Event
from humbench.words import counted

if TYPE_CHECKING:
    from humbench.procedure.lot.conduct import LotOutcome

_LETTERS = {
    "P": ("#### ", "#   #", "#### ", "#    ", "#    "),
    "A": (" ### ", "#   #", "#####", "#   #", "#   #"),
    "S": (" ####", "#    ", " ### ", "    #", "#### "),
    "F": ("#####", "#    ", "#### ", "#    ", "#    "),
    "I": ("###", " # ", " # ", " # ", "###"),
    "L": ("#    ", "#    ", "#    ", "#    ", "#####"),
    "?": ("#### ", "    #", " ### ", "     ", " #   "),
}
_LARGE = {"pass": "PASS", "fail": "FAIL", "inconclusive": "???"}
_MOST_NAMED = 12


class LotConsole(LiveConsole):
    _is_stopped = False  # the alarm then says why, and must not be pushed off the screen

    def _on_stop(self, event: Event) -> None:
        self._is_stopped = True

    def _on_lot(self, event: Event) -> None:
        self.console.print(plain(event["plan"], "bold"))
        points = counted(event["points"], "point")
        self.console.print(
            plain(f"A lot of {event['model']}, on {event['bench']}: {points} a unit")
        )

    def _on_start(self, event: Event) -> None:
        self.console.rule(plain(event["dut"]["serial"], "bold"), align="left")

    def _on_verdict(self, event: Event) -> None:
        self._hide_bar()
        console, verdict, style = self.console, event["verdict"], VERDICT_STYLES[event["verdict"]]
        if console.is_terminal and verdict in _LARGE and not self._is_stopped:
            block = "██" if console.encoding.startswith("utf") else "##"
            console.print()
            for row in zip(*map(_LETTERS.__getitem__, _LARGE[verdict]), strict=True):
                line = " ".join(row).replace(" ", "  ").replace("#", block)
                console.print(f"  {line}".rstrip(), style=style, no_wrap=True)
        word = "NOT JUDGED" if verdict == "none" else verdict.upper()
        line_words = plain(f"{event['serial']}: {word}{' on retest' * event['retest']}", style)
        line_words.append(" (SIMULATED)" * event["simulated"], "bold magenta")
        line_words.append(f"   {_yield_words(event['tested'], event['first_pass'])}", "default")
        console.print(line_words, style="bold")
        if event["worst"]:
            console.print(plain(f"Worst point: {point_words(event['worst'])}"))
        if event["reason"] and not self._is_stopped:
            console.print(plain(event["reason"], "yellow"))


def show_lot(console: Console, outcome: "LotOutcome") -> None:
    verdicts = Counter(unit.verdict for unit in outcome.units)
    counts = ", ".join(f"{n:,} {it.replace('none', 'not judged')}" for it, n in verdicts.items())
    console.print()
    console.print(
        f"{counted(len(outcome.units), 'run')}{': ' * bool(counts)}{counts}", style="bold"
    )
    cut_short = {it.serial: it.verdict for it in outcome.units if it.verdict == "inconclusive"}
    latest = cut_short | outcome.verdicts
    for verdict, lead in (("fail", "Failed"), ("inconclusive", "Inconclusive")):
        if serials := [serial for serial, it in latest.items() if it == verdict]:
            more = f" and {len(serials) - _MOST_NAMED} more" * (len(serials) > _MOST_NAMED)
            named = ", ".join(serials[:_MOST_NAMED])
            console.print(plain(f"{lead}: {named}{more}", VERDICT_STYLES[verdict]))
    if outcome.tested:
        console.print(_yield_words(outcome.tested, outcome.first_pass))
    console.print(plain(f"Folder  {outcome.folder}"), soft_wrap=True)
    if outcome.exit_code not in VERDICT_EXITS.values():
        console.print("To go on with this lot, start it again with that folder as --out.")


def _yield_words(tested: int, first_pass: int) -> str:
    """Rounded down, so that a lot with a failure never shows 100 %."""
    share = f" ({1000 * first_pass // tested / 10:g} %)" if tested else ""
    return f"First-pass yield: {first_pass:,} of {tested:,}{share}"
