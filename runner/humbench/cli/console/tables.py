"""A document's tables and words on the console."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as ConsoleTable

from humbench.cli.console.terminal import VERDICT_STYLES, plain
from humbench.report.content.document import Block, Section, Table, Words, printable


def show_sections(console: Console, sections: Iterable[Section]) -> None:
    for section in sections:
        console.print()
        console.print(plain(printable(section.title), "bold"))
        for block in section.blocks:
            show_block(console, block)


def show_ending(console: Console, warnings: Iterable[str], findings: Iterable[str]) -> None:
    console.print()
    for warning in warnings:
        console.print(plain(printable(f"Warning: {warning}"), "yellow"))
    for finding in findings:
        console.print(plain(printable(finding), "bold"))


def show_block(console: Console, block: Block) -> None:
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
