"""A run's results table and verdict, on the console."""

import heapq
import itertools
import string
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from humbench.cli.console.terminal import VERDICT_STYLES, plain
from humbench.report.content.rows import margin
from humbench.results.worst import badness
from humbench.words import (
    counted,
    flag_meaning,
    method_label,
    place,
)

Point = Mapping[str, Any]

_MOST_ROWS = 200
_WORST_ROWS = 20
_VERDICT_WORDS = {"none": "NO LIMITS TO JUDGE BY"}


def show_summary(console: Console, result: Mapping[str, Any]) -> None:
    points = result["points"]
    if len(points):
        rows = list(enumerate(points)) if len(points) <= _MOST_ROWS else _worst_rows(points)
        flags = dict.fromkeys(flag for _, point in rows for flag in point["flags"])
        marks = dict(zip(flags, itertools.cycle(string.ascii_lowercase), strict=False))
        console.print()
        console.print(_table(rows, result, marks))
        if len(rows) < len(points):
            console.print(
                f"The {len(rows)} worst of {len(points)} points; the report has them all."
            )
        for flag, mark in marks.items():
            console.print(plain(f"{mark}: {flag_meaning(flag)}", "dim"))
    notes = Table.grid(padding=(0, 1))
    for label, texts in (
        ("Deviation", result["deviations"]),
        ("Warning", result["warnings"]),
        ("Hint", [f"{hint['path']}: {hint['text']}" for hint in result["hints"]]),
    ):
        for text in texts:
            notes.add_row(Text(label, style="dim" if label == "Hint" else "yellow"), plain(text))
    if notes.row_count:
        console.print(notes)
    console.print()
    console.print(verdict_line(result))
    if result["worst_point"] is not None:
        worst = point_words(points[result["worst_point"]], with_voltage=_has_voltages(points))
        console.print(plain(f"Worst point (*): {worst}"))
    if words := _beyond_the_limits(points):
        console.print(plain(words, "yellow"))


def verdict_line(result: Mapping[str, Any]) -> Text:
    verdict, measured, planned = result["verdict"], len(result["points"]), result["plan"]["points"]
    words = _VERDICT_WORDS.get(verdict, verdict.upper())
    line = Text(words, style=f"bold {VERDICT_STYLES[verdict]}")
    if result["status"] == "aborted":
        line.append(f", ABORTED after {measured} of {planned} points", "bold red")
    else:
        line.append(f", {counted(measured, 'point')}", "not bold default")
    unjudged = sum(point["limit_db"] is None for point in result["points"])
    if unjudged and verdict != "none":
        line.append(f", {unjudged:,} of them not judged", "yellow")
    return line.append(" (SIMULATED)", "bold magenta") if result["simulated"] else line


def _beyond_the_limits(points: Sequence[Point]) -> str:
    """The worst point that has no limit, if a limit that others have would fail it."""
    limits = {point["limit_db"] for point in points} - {None}
    unjudged = (point for point in points if point["limit_db"] is None)
    worst = max(unjudged, key=lambda point: point["judged_db"], default=None)
    if not (worst and limits and worst["judged_db"] > max(limits)):
        return ""
    return (
        f"Not judged: {worst['judged_db']:.1f} dB at {place(worst)} has no limit, and is worse "
        "than every limit that was applied."
    )


def _has_voltages(points: Sequence[Point]) -> bool:
    return len({point.get("supply_v") for point in points}) > 1


def point_words(point: Point, *, with_voltage: bool = False) -> str:
    where = place(point) + (f", {point['supply_v']:g} V" if with_voltage else "")
    spare = "" if point["margin_db"] is None else f", margin {margin(point['margin_db'], 'dB')}"
    return f"{point['judged_db']:.1f} dB at {where}{spare}"


def _worst_rows(points: Sequence[Point]) -> list[tuple[int, Point]]:
    return heapq.nlargest(_WORST_ROWS, enumerate(points), key=lambda row: badness(row[1]))


def _table(
    rows: list[tuple[int, Point]], result: Mapping[str, Any], marks: Mapping[str, str]
) -> Table:
    def number(key: str, form: str, scale: float = 1.0) -> list[str]:
        return ["" if p[key] is None else format(p[key] * scale, form) for _, p in rows]

    harmonic = result["plan"]["estimator"] == "harmonic"
    methods = [method_label(point["method"]) for _, point in rows]
    columns = {
        "MHz": number("frequency_hz", ".7g", 1e-6),
        "A": number("current_a", "g"),
        "V": number("supply_v", "g") if _has_voltages(result["points"]) else [],
        "°C": number("temperature_c", "g"),
        "Method": methods if len(set(methods)) > 1 else [],
        "Harm. dB" if harmonic else "Hum dB": number("judged_db", ".1f"),
        "±": number("uncertainty_db", ".1f"),
        "Limit": number("limit_db", ".1f"),
        "Margin": ["" if p["margin_db"] is None else margin(p["margin_db"]) for _, p in rows],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False, show_edge=False)
    table.add_column("Path", overflow="fold")
    for title in columns:
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("Verdict", no_wrap=True)
    for row, (index, point) in enumerate(rows):
        worst = index == result["worst_point"]
        verdict = Text(point["verdict"], style=VERDICT_STYLES[point["verdict"]])
        if notes := "".join(marks[flag] for flag in point["flags"]) + "*" * worst:
            verdict.append(f" {notes}", "default")
        cells = [column[row] for column in columns.values()]
        table.add_row(plain(point["path"]), *cells, verdict, style="bold" if worst else "")
    return table
