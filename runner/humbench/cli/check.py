"""Connect to each instrument of a bench, with all outputs off, and say how it stands.

Exits 3 if an instrument cannot be used.
"""

import argparse
import json
from datetime import date
from typing import Any

from humbench.cli.attend import at_the_bench, frontend
from humbench.errors import Exit

EXAMPLES = ["humbench check bench.yaml"]
_DUE_SOON_DAYS = 30


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bench", metavar="BENCH", help="a bench file, or sim")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.plan.files import read_bench
    from humbench.plugins import installed_plugins
    from humbench.procedure.instrument_check import check_instruments

    bench = read_bench(arguments.bench, installed_plugins())

    def work() -> int:
        findings = check_instruments(bench, frontend(as_json=arguments.json))
        if arguments.json:
            print(json.dumps({"simulated": bench.simulation is not None, "instruments": findings}))
        else:
            _show(findings, bench.simulation is not None)
        return Exit.BENCH_FAULT if any(each["fault"] for each in findings) else Exit.OK

    return at_the_bench(work)


def _show(findings: list[dict[str, Any]], simulated: bool) -> None:
    from rich.table import Table
    from rich.text import Text

    from humbench.cli.console.terminal import make_console, plain
    from humbench.plugins import installed_plugins

    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for each in findings:
        state = Text("FAULT", "bold red") if each["fault"] else Text("ok", "green")
        lines = [plain(" at ".join(filter(None, [each["driver"], each["resource"]])))]
        if each["identity"]:
            lines.append(plain(each["identity"], "dim"))
        lines.append(Text(*_calibration(each["calibration_due"])))
        if each["fault"]:
            lines.append(plain(each["fault"], "red"))
        table.add_row(
            each["role"], state if each["resource"] else "by hand", Text("\n").join(lines)
        )
    console = make_console()
    if simulated:
        console.print("SIMULATED: a virtual bench.", style="bold magenta")
    console.print(table)
    for problem in installed_plugins().problems:
        console.print(plain(f"Warning: {problem}", "yellow"))


def _calibration(due: str | None) -> tuple[str, str]:
    if due is None:
        return "no calibration date given", "dim"
    days = (date.fromisoformat(due) - date.today()).days
    if days < 0:
        return f"calibration OVERDUE since {due}", "bold yellow"
    return f"calibration due {due}", "yellow" if days <= _DUE_SOON_DAYS else "dim"
