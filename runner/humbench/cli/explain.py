"""Show a plan's frequencies and wiring, what the operator will be asked, and its time.

It also shows what another order or an RF switch would save. It touches no instrument.
"""

import argparse
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from humbench.errors import Exit

if TYPE_CHECKING:
    from humbench.plan.explain import Briefing

EXAMPLES = ["humbench explain plan.yaml --bench bench.yaml"]
_WIDTH = 79
_MOST_CONNECTIONS = 6

_Section = tuple[str, Sequence[str], str]  # a title, its lines and their bullet


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("--bench", help="a bench file, to see just its prompts")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.terminal import make_console, plain
    from humbench.plan.explain import brief
    from humbench.plan.needs import idle_roles

    briefing = brief(arguments.plan, arguments.bench)
    plan, console = briefing.plan, make_console()
    console.print(plain(f"{plan.name}: {plan.dut.model}", "bold"))
    console.print(
        "The DUT passes no power, so there is no load bank."
        if "load" in idle_roles(plan)
        else "The DUT passes power, so there is a load bank."
    )
    width = min(console.width, _WIDTH)
    sections = [
        *_wiring(briefing),
        *_prompts(briefing, has_bench=bool(arguments.bench)),
        ("Frequencies", briefing.frequencies, "-"),
        *_time(briefing),
        ("Warnings", briefing.warnings, "-"),
    ]
    for title, lines, bullet in sections:
        if lines:
            console.print(plain(f"\n{textwrap.fill(title, width)}", "bold"))
        for number, line in enumerate(lines, start=1):
            lead = f"  {bullet.replace('#', str(number))} "
            hang = " " * len(lead)
            text = textwrap.fill(line, width, initial_indent=lead, subsequent_indent=hang)
            console.print(plain(text))
    return Exit.OK


def _wiring(briefing: "Briefing") -> Iterator[_Section]:
    from humbench.plan.coverage import listed

    yield "Wiring: trigger lead", briefing.trigger_lead, "-"
    repeats = {name for names in briefing.alike.values() for name in names}
    for name, steps in briefing.wirings.items():
        if name in briefing.alike:
            others = listed([other.removeprefix("DUT, ") for other in briefing.alike[name]])
            note = f"Likewise {others}: swap the output cable with that port's terminator."
            yield f"Wiring: {name}", [*steps, note], "-"
        elif name not in repeats:
            yield f"Wiring: {name}", steps, "-"


def _prompts(briefing: "Briefing", *, has_bench: bool) -> Iterator[_Section]:
    shown, later = briefing.connections, briefing.connections[_MOST_CONNECTIONS - 1 :]
    if len(later) > 1:
        shown = [*shown[: _MOST_CONNECTIONS - 1], f"and {len(later)} more, ending with {later[-1]}"]
    yield "The operator is asked to connect, with power off", shown, "#."
    yield "and to" if has_bench else "and, where the instrument is manual, to", briefing.duties, "-"
    merged, single = briefing.merged_prompts, briefing.single_prompts
    lines = [f"in a lot, from the second unit on: {merged.unit} a unit"]
    if single != merged:
        lines.append(f"with --json, a step at a time: {single.run}, and {single.unit} a unit")
    yield f"About {merged.run} prompts{'' if has_bench else ', if those are manual'}", lines, "-"


def _time(briefing: "Briefing") -> Iterator[_Section]:
    from humbench.words import counted, duration

    time = briefing.estimate
    parts = {
        "calibration": time.calibration_s,
        f"floor, at {counted(briefing.floor_points, 'place')}": time.floor_s,
        "measuring": time.points_s,
        "warm-up, chamber and soaks": time.waiting_s,
    }
    yield (
        f"{counted(briefing.points, 'point')}, in about {duration(time.total_s)} "
        "besides the operator's time",
        [f"{name}: {duration(seconds)}" for name, seconds in parts.items() if seconds],
        "-",
    )
    rows = [("as planned", time.total_s, len(briefing.connections))] * bool(briefing.alternatives)
    rows += [(it.change, it.seconds, it.connections) for it in briefing.alternatives]
    widest = max((len(change) for change, _, _ in rows), default=0)
    yield (
        "Other ways to measure the same points",
        [f"{change:{widest}} {duration(s):>11} {count:3} connections" for change, s, count in rows],
        "-",
    )
