"""A comparison on the console."""

from rich import box
from rich.console import Console
from rich.table import Table as ConsoleTable

from humbench.cli.console.terminal import VERDICT_STYLES, plain
from humbench.report.compare.view import Entry, findings_of, run_table, sections_of
from humbench.report.content.document import Block, Table, Words, printable

_CONSOLE_ROWS = 30


def show_comparison(console: Console, comparison: Entry) -> None:
    runs = comparison["runs"]
    one_model = len({run["model"] for run in runs}) == 1
    _show(console, run_table(runs).without("Started", *["Model"] * one_model))
    for section in sections_of(comparison, _CONSOLE_ROWS):
        console.print()
        console.print(plain(printable(section.title), "bold"))
        for block in section.blocks:
            _show(console, block)
    console.print()
    for warning in comparison["warnings"]:
        console.print(plain(f"Warning: {warning}", "yellow"))
    for finding in findings_of(comparison):
        console.print(plain(printable(finding), "bold"))


def _show(console: Console, block: Block) -> None:
    if isinstance(block, Words):
        console.print(plain(block.text, "dim"))
    elif isinstance(block, Table):
        table = ConsoleTable(box=box.SIMPLE_HEAD, padding=0, show_edge=False)
        for title, kind in zip(block.titles, block.kinds, strict=True):
            table.add_column(
                title.replace(" (", "\n("),
                justify="right" if kind == "n" else "left",
                no_wrap=kind != "t",
                overflow="fold",
            )
        for row in block.rows:
            cells = zip(row, block.kinds, strict=True)
            styles = (VERDICT_STYLES.get(cell, "") * (kind == "v") for cell, kind in cells)
            table.add_row(*map(plain, map(printable, row), styles))
        console.print(table)
