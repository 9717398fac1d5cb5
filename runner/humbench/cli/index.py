"""Add every run in or below these folders to the index, which `find` and `trend` search.

A run that is there already adds nothing. A damaged folder is named and passed over.
"""

import argparse
import json
import sys
from pathlib import Path

from humbench.errors import Exit

EXAMPLES = [
    "humbench index runs",
    "humbench index runs archive --db postgresql://lab@server/results",
]


def add_db_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--db",
        metavar="URL",
        help="an SQLite file or a postgresql:// address (default: $HUMBENCH_DB, else humbench.db)",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    add_db_flag(parser)
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.terminal import make_console, plain
    from humbench.results.index.adding import index_runs

    outcome = index_runs(arguments.folders, arguments.db, _show_progress)
    errors = make_console(stderr=True)
    for reason in outcome["passed_over"]:
        errors.print(plain(f"Passed over: {reason}", "yellow"), soft_wrap=True)
    if arguments.json:
        print(json.dumps(outcome))
        return Exit.OK
    counts = (
        f"{outcome['added']:,} added, {outcome['replaced']:,} replaced, "
        f"{outcome['unchanged']:,} unchanged, {len(outcome['passed_over']):,} passed over"
    )
    make_console().print(plain(f"Index  {outcome['database']}\nRuns   {counts}"), soft_wrap=True)
    return Exit.OK


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        line = f"{done:,} of {total:,} runs"
        print(line if done < total else " " * len(line), end="\r", file=sys.stderr, flush=True)
