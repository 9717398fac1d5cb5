"""Work the standard's formulas on one set of readings, or on a CSV or XLSX sheet.

A sheet has a header row that names its columns, such as Frequency (MHz),
Current (A), Va (mV), Vb (mV) and Vpp (mV). With --plan, each row is judged
against the plan's limits.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from humbench.cli.console.terminal import VERDICT_STYLES, make_console, plain
from humbench.errors import VERDICT_EXITS, BadInput, Exit
from humbench.offline.calc import SETTINGS, calc
from humbench.offline.calc.text import parse_reading
from humbench.offline.sheet.grid import name_rows
from humbench.parsing.units import UnitError, format_quantity
from humbench.words import counted, method_label

EXAMPLES = [
    "humbench calc --va 800mV --vb 700mV --vpp 92mV --gain 100",
    "humbench calc --vref 915mV --vhum 92mV",
    "humbench calc --sideband -72dBc",
    "humbench calc --percent 3",
    "humbench calc readings.xlsx --plan plan.yaml --gain 100",
]
_OPTIONS = {
    "1 dB delta method (clause 9)": {
        "va": ("V", "the detector's voltage, of either polarity"),
        "vb": ("V", "the same with the generator 1 dB lower"),
        "vpp": ("V", "the hum's peak-to-peak on the oscilloscope"),
        "gain": ("G", "the preamplifier's gain, or 1 if there is none"),
        "step": ("DB", "the step's measured size (default: 1dB)"),
    },
    "differential voltage method (clause 10)": {
        "vref": ("V", "the reference tone's peak-to-peak"),
        "vhum": ("V", "the hum's peak-to-peak"),
        "depth": ("P", "the tone's measured AM depth (default: 0.5%%)"),
    },
    "conversions (Appendices 3 and 4)": {
        "sideband": ("DBC", "a sideband's level; several, one a harmonic, give bounds"),
        "db": ("DB", "hum in dB, of either sign"),
        "percent": ("P", "hum in percent"),
    },
}
_METHOD_TITLES = {
    "one-db-delta": "1 dB delta method (9.10)",
    "differential-voltage": "Differential voltage method (10.11)",
    "sidebands": "Sidebands (Appendix 4)",
}
_MOST_MEASURED_LINES = 5

Point = Mapping[str, Any]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sheet", nargs="?", metavar="SHEET", help="a CSV or XLSX file of readings")
    parser.add_argument("--plan", help="the plan whose limits judge the sheet")
    parser.add_argument("--worksheet", metavar="NAME", help="read only this one of a workbook")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    for title, options in _OPTIONS.items():
        group = parser.add_argument_group(title)
        for name, (metavar, text) in options.items():
            many: dict[str, Any] = {"action": "extend", "nargs": "+"} if name == "sideband" else {}
            group.add_argument(f"--{name}", metavar=metavar, help=text, **many)


def execute(arguments: argparse.Namespace) -> int:
    numbers = _numbers(arguments)
    if arguments.sheet is None:
        if arguments.plan or arguments.worksheet:
            raise BadInput("--plan and --worksheet go with a sheet; name a CSV or XLSX file")
        result, show, code = calc(**numbers), _show_figure, Exit.OK
    else:
        if stray := [f"--{name}" for name in numbers if name not in SETTINGS]:
            raise BadInput(
                f"{arguments.sheet!r} is taken as a sheet, so {', '.join(stray)} cannot be used; "
                "give one or the other, and write a quantity with no space, as in 800mV"
            )
        from humbench.offline.sheet.calculate import calc_sheet  # the plan reader is slow to load

        result = calc_sheet(
            arguments.sheet, plan=arguments.plan, worksheet=arguments.worksheet, **numbers
        )
        show, code = _show_sheet, VERDICT_EXITS[result["verdict"]]
    if arguments.json:
        print(json.dumps(result, allow_nan=False))
    else:
        show(make_console(), result)
    return code


def _numbers(arguments: argparse.Namespace) -> dict[str, Any]:
    numbers: dict[str, Any] = {}
    problems = []
    for name in (name for options in _OPTIONS.values() for name in options):
        typed = getattr(arguments, name)
        if typed is None:
            continue
        values = []
        for text in typed if name == "sideband" else [typed]:
            try:
                values.append(parse_reading(name, text))
            except UnitError as error:
                problems.append(f"--{name}: {error}")
        if values:
            numbers[name] = values if name == "sideband" else values[0]
    if problems:
        raise BadInput("\n".join(problems))
    return numbers


def _show_figure(console: Console, result: Point) -> None:
    hum = f"{result['hum_db']:.2f} dB ({result['hum_percent']:#.4g} %)"
    if result["hum_least_db"] is None:
        console.print(f"Hum {hum}", style="bold")
    else:
        console.print(f"Hum at most {hum}, at least {result['hum_least_db']:.2f} dB", style="bold")
    if result["method"]:
        console.print(_METHOD_TITLES[result["method"]], style="dim")
        console.print(
            ", ".join(_reading(*each) for each in result["readings"].items()), style="dim"
        )
    _show_warnings(console, result["warnings"])


def _reading(key: str, value: Any) -> str:
    if key == "sidebands_dbc":
        return ", ".join(f"{level:g} dBc" for level in value)
    if key.endswith("_v"):
        return f"{key.removesuffix('_v').capitalize()} {format_quantity(value, 'V')}"
    others = {"step_db": f"step {value:g} dB", "am_depth": f"AM depth {100 * value:g} %"}
    return others.get(key, f"{key} {value:g}")


def _show_warnings(console: Console, warnings: Sequence[str]) -> None:
    _show_notes(console, [("Warning", "yellow", warning) for warning in warnings])


def _show_notes(console: Console, notes: Sequence[tuple[str, str, str]]) -> None:
    """Each is a label, its style and a text."""
    grid = Table.grid(padding=(0, 1))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for label, style, text in notes:
        grid.add_row(Text(label, style), plain(text))
    if notes:
        console.print(grid)


def _margin(margin_db: float | None) -> str:
    """With enough digits to show which side of the limit it is on."""
    if margin_db is None:
        return ""
    return format(margin_db, "+z.3f" if 0 < abs(margin_db) < 0.005 else "+z.2f")


def _show_sheet(console: Console, result: Point) -> None:
    points, is_judged = result["points"], result["plan"] is not None
    has_worksheets = len({point["worksheet"] for point in points}) > 1
    by_title: dict[str, list[Point]] = defaultdict(list)  # a Path column would not fit in 80
    for point in points:
        labels = {"Worksheet": has_worksheets and point["worksheet"], "Path": point["path"]}
        by_title["; ".join(f"{key} {text}" for key, text in labels.items() if text)].append(point)
    worst = points[result["worst_point"]]
    for title, own in by_title.items():
        if title:
            console.print(plain(title, "bold"))
        console.print(_table(own, worst, is_judged))
        _show_warnings(console, _row_warnings(own, is_judged))
        console.print()
    notes = [("Measured", "", line) for line in result["measured"][:_MOST_MEASURED_LINES]]
    if more := len(result["measured"]) - len(notes):
        notes.append(("", "", f"and {counted(more, 'more group')}, as in the table"))
    warnings = [*result["not_covered"], *result["warnings"]]
    _show_notes(console, notes + [("Warning", "yellow", warning) for warning in warnings])
    verdict = result["verdict"]
    words = "NO LIMITS TO JUDGE BY" if verdict == "none" else verdict.upper()
    count = f", {counted(len(points), 'point')}"
    if is_judged and (unjudged := sum(point["verdict"] == "none" for point in points)):
        count += f", {unjudged} with no limit"
    if result["not_covered"]:
        count += "; not all of the plan is covered"
    console.print(Text.assemble((words, f"bold {VERDICT_STYLES[verdict]}"), count))
    where = f" of {worst['worksheet']}" if has_worksheets else ""
    margin = "" if worst["margin_db"] is None else f", margin {_margin(worst['margin_db'])} dB"
    console.print(
        plain(f"Worst point (*): {worst['hum_db']:.2f} dB in row {worst['row']}{where}{margin}")
    )


def _row_warnings(points: Sequence[Point], is_judged: bool) -> list[str]:
    rows: dict[str, list[int]] = defaultdict(list)
    for point in points:
        for warning in point["warnings"]:
            rows[warning].append(point["row"])
        if point["hum_least_db"] is not None:
            rows["several sidebands give only an upper bound (<)"].append(point["row"])
        if is_judged and point["verdict"] == "none":
            rows["not judged, since no limit of the plan applies"].append(point["row"])
    return [f"{name_rows(numbers)}: {warning}" for warning, numbers in rows.items()]


def _table(points: Sequence[Point], worst: Point, is_judged: bool) -> Table:
    def shown(key: str, form: str, scale: float = 1.0) -> list[str]:
        return ["" if each[key] is None else format(each[key] * scale, form) for each in points]

    def verdict(point: Point) -> Text:
        word = "no limit" * is_judged if point["verdict"] == "none" else point["verdict"]
        return Text(f"{word}{' *' * (point is worst)}".strip(), VERDICT_STYLES[point["verdict"]])

    methods = [method_label(point["method"]) if point["method"] else "" for point in points]
    bounds = ["< " * (point["hum_least_db"] is not None) for point in points]
    columns = {
        "Row": shown("row", ".0f"),
        "MHz": shown("frequency_hz", ".7g", 1e-6),
        "A": shown("current_a", ".4g"),
        "°C": shown("temperature_c", "z.4g"),
        "V": shown("supply_v", ".4g"),
        "Method": methods if len(set(methods)) > 1 else [],
        "Hum dB": [bound + hum for bound, hum in zip(bounds, shown("hum_db", ".2f"), strict=True)],
        "%": [] if is_judged else shown("hum_percent", "#.3g"),
        "±": shown("uncertainty_db", ".1f"),
        "Limit": shown("limit_db", ".1f"),
        "Margin": [_margin(point["margin_db"]) for point in points],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False, show_edge=False)
    for title in columns:
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("Verdict" * is_judged, no_wrap=True)
    for index, point in enumerate(points):
        cells = [column[index] for column in columns.values()]
        table.add_row(*cells, verdict(point), style="bold" if point is worst else "")
    return table
