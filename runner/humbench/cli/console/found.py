"""Runs from the index on the console."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.text import Text

from humbench.cli.console.terminal import VERDICT_STYLES, plain
from humbench.report.content.document import printable
from humbench.report.content.rows import ABSENT, margin
from humbench.results.index.search import Found
from humbench.words import counted

_TITLES = ("Started (UTC)", "Model", "Serial", "Bench", "Margin (dB)", "Verdict", "Note", "Folder")


def show_found(console: Console, shown: Sequence[Found], total: int) -> None:
    if not shown:
        console.print("No run matches. Names must match whole; only a serial may differ in case.")
        return
    rows = [
        [
            f"{run['started'][:10]} {run['started'][11:16]}",
            run["model"],
            run["serial"] or ABSENT,
            run["bench"],
            margin(run["margin_db"]),
            ABSENT if run["verdict"] == "none" else run["verdict"],
            _note(run),
            _near(run["folder"]),
        ]
        for run in shown
    ]
    columns = dict(zip(_TITLES, zip(*rows, strict=True), strict=True))
    # What every run shares is said once, which leaves room for the folders.
    shared = [title for title in ("Model", "Bench", "Note") if len(set(columns[title])) == 1]
    _show_columns(console, {title: columns[title] for title in _TITLES if title not in shared})
    count = counted(total, "run")
    if len(shown) < total:
        count = f"The latest {len(shown):,} of {count} (--csv and --json give them all)"
    facts = [f"{title}: {columns[title][0]}." for title in shared if columns[title][0]]
    console.print(plain(printable(" ".join([f"\n{count}.", *facts]))))


def _note(run: Found) -> str:
    notes = ["simulated"] * run["simulated"]
    if run["lot"] and not run["serial"]:
        notes.append("stopped calibration")
    elif run["status"] == "aborted":
        notes.append("ended early" if run["verdict"] == "fail" else "aborted")
    return ", ".join(notes)


def _show_columns(console: Console, columns: dict[str, tuple[str, ...]]) -> None:
    """A folder is never folded, so that it can be copied. A long one gets a line of its own."""
    cells = [[plain(printable(cell)) for cell in (title, *own)] for title, own in columns.items()]
    widths = [max(cell.cell_len for cell in column) for column in cells]
    fits = sum(widths) + 2 * (len(widths) - 1) <= console.width
    row_fits = sum(widths[:-1]) + 2 * (len(widths) - 2) <= console.width
    below = [] if row_fits else [title for title in ("Bench", "Note") if title in columns]
    for title, column, width in zip(columns, cells, widths, strict=True):
        for cell in column:
            if title == "Verdict":
                cell.stylize(VERDICT_STYLES.get(cell.plain, ""))
            if title not in ("Folder", *below):
                cell.align("right" if title == "Margin (dB)" else "left", width)
    for number, row in enumerate(zip(*cells, strict=True)):
        named = dict(zip(columns, row, strict=True))
        second = [] if fits else [named.pop(title) for title in ("Folder", *below)]
        console.print(Text("  ", "" if number else "bold").join(named.values()), soft_wrap=True)
        if number and second:
            folder, *more = (cell.plain for cell in second)
            about = f"  ({'; '.join(filter(None, more))})" * any(more)
            console.print(plain(f"  {folder}{about}", "dim"), soft_wrap=True)


def _near(folder: str) -> str:
    path = Path(folder)
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else folder
