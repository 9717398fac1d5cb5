"""A trend on the console."""

from rich.console import Console

from humbench.cli.console.tables import show_ending, show_sections
from humbench.cli.console.terminal import plain
from humbench.report.content.document import printable
from humbench.report.trend.view import findings_of, scope_of, sections_of
from humbench.results.index.trend import Trend

_CONSOLE_ROWS = 12


def show_trend(console: Console, trend: Trend) -> None:
    console.print(plain(printable(f"{trend['model']}: {scope_of(trend)}"), "bold"))
    show_sections(console, sections_of(trend, _CONSOLE_ROWS, wide=False))
    show_ending(console, trend["warnings"], findings_of(trend))
