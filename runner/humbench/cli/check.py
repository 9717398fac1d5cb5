"""Try each instrument of a bench as a run would, with all outputs off.

It sends every command but "on", takes each kind of sweep, and compares the
bench file with what it finds. Exits 3 if an instrument cannot be used.
"""

import argparse
import json
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from humbench.cli.attend import at_the_bench, frontend
from humbench.errors import Exit

if TYPE_CHECKING:
    from humbench.procedure.upkeep.instrument_check import Finding

EXAMPLES = ["humbench check bench.yaml", "humbench check bench.yaml --save check.json"]
_DUE_SOON_DAYS = 30


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bench", metavar="BENCH", help="a bench file, or sim")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    parser.add_argument(
        "--save",
        type=Path,
        metavar="FILE",
        help="write the exchanges, without serial numbers and addresses, to this file",
    )


def execute(arguments: argparse.Namespace) -> int:
    from humbench.plan.files import read_bench
    from humbench.plugins import installed_plugins
    from humbench.procedure.upkeep.instrument_check import check_instruments
    from humbench.report.output import replacing, require_writable
    from humbench.sdk import SIMULATED_MARK
    from humbench.sdk.conformance.recording import to_json

    bench = read_bench(arguments.bench, installed_plugins())

    if arguments.save:
        require_writable(arguments.save)
    simulated = bench.simulation is not None

    def work() -> int:
        findings, recordings = check_instruments(
            bench, frontend(as_json=arguments.json), record=bool(arguments.save)
        )
        if arguments.json:
            print(json.dumps({"simulated": simulated, "instruments": findings}))
        else:
            _show(findings, simulated)
        if arguments.save:
            virtual = any(SIMULATED_MARK in (each["identity"] or "") for each in findings)
            with replacing(arguments.save) as file:
                file.write_bytes(to_json(recordings, simulated=simulated or virtual).encode())
            if not arguments.json:
                print(f"Saved the exchanges to {arguments.save}")
        return Exit.BENCH_FAULT if any(each["fault"] for each in findings) else Exit.OK

    return at_the_bench(work)


def _show(findings: "list[Finding]", simulated: bool) -> None:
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
        lines += [plain(caution, "yellow") for caution in each["cautions"]]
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
