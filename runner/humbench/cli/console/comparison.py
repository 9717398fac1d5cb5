"""A comparison on the console."""

import math

from rich.console import Console

from humbench.cli.console.tables import show_block, show_ending, show_sections
from humbench.report.compare.view import Entry, findings_of, run_table, sections_of
from humbench.report.content.document import Words

_CONSOLE_ROWS = 30
_MOST_RUNS = 200


def show_comparison(console: Console, comparison: Entry) -> None:
    runs = shown = comparison["runs"]
    if len(runs) > _MOST_RUNS:
        shown = sorted(runs, key=_margin_db)[:_CONSOLE_ROWS]
    one_model = len({run["model"] for run in runs}) == 1
    show_block(console, run_table(shown).without("Started (UTC)", *["Model"] * one_model))
    if shown is not runs:
        cut = f"These are the {len(shown)} worst of {len(runs):,} runs; --json gives them all."
        show_block(console, Words(cut))
    show_sections(console, sections_of(comparison, _CONSOLE_ROWS))
    show_ending(console, comparison["warnings"], findings_of(comparison))


def _margin_db(run: Entry) -> float:
    return math.inf if run["worst_margin_db"] is None else float(run["worst_margin_db"])
