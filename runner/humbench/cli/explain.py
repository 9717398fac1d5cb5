"""Show a plan's wiring, what the operator will be asked, its points and its time.

It touches no instrument.
"""

import argparse
import textwrap
from pathlib import Path

from humbench.errors import Exit

EXAMPLES = ["humbench explain plan.yaml --bench bench.yaml"]
_WIDTH = 79


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("--bench", help="a bench file, to see just its prompts")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.terminal import make_console, plain
    from humbench.plan.explain import brief
    from humbench.words import counted, duration

    briefing = brief(arguments.plan, arguments.bench)
    plan, bench, console = briefing.plan, arguments.bench, make_console()

    def section(title: str, lines: list[str], bullet: str = "-") -> None:
        console.print(plain(f"\n{title}", "bold"))
        for number, line in enumerate(lines, start=1):
            lead = f"  {bullet.replace('#', str(number))} "
            width = min(console.width, _WIDTH)
            text = textwrap.fill(
                line, width, initial_indent=lead, subsequent_indent=" " * len(lead)
            )
            console.print(plain(text))

    console.print(plain(f"{plan.name}: {plan.dut.model}", "bold"))
    passes = plan.dut.power_to is not None
    console.print(
        "The DUT passes power, so there is a load bank."
        if passes
        else "The DUT passes no power, so there is no load bank."
    )
    for name, steps in briefing.wirings.items():
        section(f"Wiring: {name}", steps)
    section("The operator is asked to connect, with power off", briefing.connections, "#.")
    if briefing.duties:
        section("and to" if bench else "and, where the instrument is manual, to", briefing.duties)
    time = briefing.estimate
    parts = {
        "calibration": time.calibration_s,
        f"floor, at {counted(briefing.floor_points, 'place')}": time.floor_s,
        "measuring": time.points_s,
        "warm-up, chamber and soaks": time.waiting_s,
    }
    section(
        f"{counted(briefing.points, 'point')}, in about {duration(time.total_s)} "
        "besides the operator's time",
        [f"{name}: {duration(seconds)}" for name, seconds in parts.items() if seconds],
    )
    return Exit.OK
