"""List the indexed runs that meet every condition given, the latest first.

Names must match whole. Dates are in UTC, such as 2026-03-01 or 2026-03.
"""

import argparse
import csv
import io
import json
import sys
from typing import TYPE_CHECKING

from humbench.cli.index import add_db_flag
from humbench.errors import Exit

if TYPE_CHECKING:
    from humbench.results.index.search import Found

EXAMPLES = [
    "humbench find --serial A1042",
    "humbench find --instrument MY53201234 --since 2026-03 --csv",
]
_CONDITIONS = ("serial", "model", "verdict", "instrument", "lot", "bench", "since", "until")
_TABLE_ROWS = 100


def add_scope_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bench", metavar="NAME", help="the name in the bench file")
    parser.add_argument("--since", metavar="DATE", help="from this day or month")
    parser.add_argument("--until", metavar="DATE", help="to the end of this day or month")
    kind = parser.add_mutually_exclusive_group()
    for flag, simulated in (("real", False), ("simulated", True)):
        kind.add_argument(
            f"--{flag}",
            dest="simulated",
            action="store_const",
            const=simulated,
            help=f"only {flag} runs",
        )
    add_db_flag(parser)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--serial", metavar="S")
    parser.add_argument("--model", metavar="M")
    parser.add_argument("--verdict", metavar="V", help="pass, fail, inconclusive or none")
    parser.add_argument(
        "--instrument",
        metavar="TEXT",
        help="any part of an instrument's or a part's identity, driver or address",
    )
    parser.add_argument("--lot", metavar="ID")
    add_scope_flags(parser)
    parser.add_argument(
        "--limit",
        type=int,
        metavar="N",
        help=f"list only the latest N (default: {_TABLE_ROWS} in a table, all in CSV and JSON)",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print CSV")
    form.add_argument("--json", action="store_true", help="print a JSON list")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.results.index.search import count_runs, find_runs

    asked = {key: getattr(arguments, key) for key in (*_CONDITIONS, "simulated", "db")}
    is_cut = arguments.limit is None and not (arguments.json or arguments.csv)
    found = find_runs(**asked, limit=_TABLE_ROWS if is_cut else arguments.limit)
    if arguments.json:
        print(json.dumps(found, check_circular=False))
    elif arguments.csv:
        _print_csv(found)
    else:
        from humbench.cli.console.found import show_found
        from humbench.cli.console.terminal import make_console

        may_be_more = len(found) == (arguments.limit or _TABLE_ROWS)
        show_found(make_console(), found, count_runs(**asked) if may_be_more else len(found))
    return Exit.OK


def _print_csv(found: "list[Found]") -> None:
    from humbench.report.formats.point_table import _csv_cell
    from humbench.results.index.search import COLUMNS

    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # a legacy code page would lose serials
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows(map(_csv_cell, run.values()) for run in found)
