"""A comparison as a document, with overlay charts."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from humbench.report.charts.plots import Curve, LimitLine, SweepPlot
from humbench.report.compare.comparison import named
from humbench.report.compare.runs import ComparedRun
from humbench.report.content.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Heading,
    Headline,
    Section,
    Table,
    Words,
    shortened,
)
from humbench.report.content.rows import (
    ABSENT,
    Row,
    conditions,
    grouped,
    margin,
    megahertz,
    moment,
    number,
    worst,
)
from humbench.report.content.sweeps import by_frequency, span_of, steps_for, the_worst_charts
from humbench.words import counted, method_title

Entry = Mapping[str, Any]

_MOST_NAMED_CURVES = 8
_MOST_CURVES = 200
_MOST_REPEATS = 20
_MOST_RUNS_FIRST = 20
_PAGE_ROWS = 10_000
_VIRTUAL = "a virtual bench, not a device"


def comparison_document(runs: Sequence[ComparedRun], comparison: Entry) -> Document:
    marks = [
        (word, f"Applies to {named(numbers)}: {meaning}.")
        for word, meaning, numbers in (
            ("SIMULATED", _VIRTUAL, [run.number for run in runs if run.facts["simulated"]]),
            ("ABORTED", "stopped early", [run.number for run in runs if run.was_aborted]),
        )
        if numbers
    ]
    # A lot's list would stand between the reader and the charts.
    listed, is_long = run_table(comparison["runs"]), len(runs) > _MOST_RUNS_FIRST
    opening: list[Block] = [] if is_long else [listed]
    if comparison["warnings"]:
        opening += [Heading("Warnings"), Bullets(comparison["warnings"])]
    headline = Headline("none", counted(len(runs), "run"), [], findings_of(comparison))
    digests = [(f"Run {run.number}", f"{run.facts['digest']}") for run in runs]
    return Document(
        "Hum modulation comparison",
        ", ".join(dict.fromkeys(run.facts["model"] for run in runs)),
        marks,
        headline,
        opening,
        [
            Section("Hum against frequency", _overlays(runs) or [Words("No run has any point.")]),
            *sections_of(comparison, _PAGE_ROWS),
            *[Section("Runs", [listed])] * is_long,
            Section("Digests", [Facts(digests)]),
        ],
    )


def _unit(entry: Entry) -> str:
    return f"{entry['model']}, " + (f"serial {entry['serial']}" if entry["serial"] else "no serial")


def findings_of(comparison: Entry) -> list[str]:
    findings = []
    for model in comparison["models"]:
        words = f"{model['model']}: {counted(model['units'], 'unit')}, "
        if model["yield_percent"] is None:
            findings.append(words + "with no limits to give a yield.")
        else:
            counts = [f"{model[k]} {k}" for k in ("passed", "failed", "inconclusive") if model[k]]
            findings.append(words + f"yield {model['yield_percent']:.4g} % ({', '.join(counts)}).")
    repeats = _worst_repeats(comparison)
    for repeat in repeats:
        points = counted(repeat["compared"], "point")
        shared = f"all {points}" if repeat["compared"] > 1 else "the one point that they share"
        outcome = {
            None: "have no point in common",
            True: f"agree within their uncertainties at {shared}",
            False: f"DO NOT AGREE within their uncertainties at {repeat['disagreed']} of {points}",
        }[repeat["agree"]]
        runs = named(repeat["runs_compared"] or repeat["runs"])
        findings.append(f"{_unit(repeat)}: {runs} {outcome}.")
    if len(repeats) < len(every := comparison["repeats"]):
        disagreeing = sum(repeat["agree"] is False for repeat in every)
        findings.append(
            f"These are the {len(repeats)} worst of {len(every):,} repeated units, of which "
            f"{disagreeing:,} do not agree; --json gives them all."
        )
    return findings or ["No two runs are of the same model, so the runs are only overlaid."]


def _worst_repeats(comparison: Entry) -> Sequence[Entry]:
    def error(repeat: Entry) -> float:
        return max((point["en"] for point in repeat["points"]), default=0.0)

    repeats: Sequence[Entry] = comparison["repeats"]
    if len(repeats) <= _MOST_REPEATS:
        return repeats
    return sorted(repeats, key=error, reverse=True)[:_MOST_REPEATS]


def run_table(runs: Sequence[Entry]) -> Table:
    titles = [
        "Run",
        "Folder",
        "Model",
        "Serial",
        "Started (UTC)",
        "Points",
        "Margin (dB)",
        "Verdict",
    ]
    rows = [
        [
            str(run["run"]),
            run["folder"],
            run["model"],
            run["serial"] or ABSENT,
            moment(run["started"])[:16],
            str(run["points"]),
            margin(run["worst_margin_db"]),
            ABSENT if run["verdict"] == "none" else run["verdict"],
            ", ".join(["simulated"] * run["simulated"] + _ending(run)),
        ]
        for run in runs
    ]
    table = Table([*titles, "Note"], "nttttnnvt", rows)
    return table if any(row[-1] for row in rows) else table.without("Note")


def _ending(run: Entry) -> list[str]:
    word = "ended at failure" if run["stopped_at_failure"] else "aborted"
    return [word] * (run["status"] == "aborted")


def sections_of(comparison: Entry, most: int) -> Iterator[Section]:
    for model in comparison["models"]:
        titles = ["Units", "Yield (%)", "Mean (dB)", "SD (dB)", "Worst (dB)", "Margin (dB)", "Run"]
        blocks = _point_table(model["points"], titles, _unit_cells, _unit_badness, most)
        note = (
            "Each unit counts once. Yield is the share of judged units that pass. SD is the "
            "sample standard deviation. Run is the one with the worst figure."
        )
        yield Section(f"Units of {model['model']}", [*blocks, Words(note, minor=True)])
    for repeat in _worst_repeats(comparison):
        if repeat["points"]:
            titles = ["Runs", "First (dB)", "Second (dB)", "Change (dB)", "Allowed (dB)", "Agree"]
            blocks = _point_table(repeat["points"], titles, _repeat_cells, lambda p: p["en"], most)
            note = (
                "Each row has the two runs that agree least. Allowed is the root sum of squares "
                "of their expanded uncertainties. Errors that both runs share cancel, so on one "
                "bench this is a lenient test."
            )
            yield Section(f"Repeats of {_unit(repeat)}", [*blocks, Words(note, minor=True)])


def _unit_badness(point: Entry) -> tuple[bool, float]:
    judged = point["margin_db"] is not None
    return judged, -point["margin_db"] if judged else point["worst_db"]


def _unit_cells(point: Entry) -> list[str]:
    return [
        str(point["units"]),
        number(point["yield_percent"], ".4g"),
        number(point["mean_db"]),
        number(point["stdev_db"], ".2f"),
        number(point["worst_db"]),
        margin(point["margin_db"]),
        str(point["worst_run"]),
    ]


def _repeat_cells(point: Entry) -> list[str]:
    return [
        ",".join(map(str, point["runs"])),
        *map(number, point["judged_db"]),
        number(point["difference_db"], "+.2f"),
        number(point["allowed_db"], ".2f"),
        "yes" if point["agree"] else "NO",
    ]


def _point_table(
    points: Sequence[Entry],
    titles: Sequence[str],
    cells: Callable[[Entry], list[str]],
    badness: Callable[[Entry], Any],
    most: int,
) -> list[Block]:
    shown = points if len(points) <= most else sorted(points, key=badness, reverse=True)[:most]
    rows: list[list[Any]] = [
        [
            point["path"],
            megahertz(point["frequency_hz"]),
            number(point["current_a"], "g"),
            number(point["temperature_c"], "g"),
            number(point["supply_v"], "g"),
            method_title(point["method"]),
            *cells(point),
        ]
        for point in shown
    ]
    places = ("Path", "MHz", "A", "°C", "V", "Method")
    optional, alike = (
        {"current_a": "A", "temperature_c": "°C"},
        {"supply_v": "V", "method": "Method"},
    )
    unused = [title for key, title in optional.items() if all(p[key] is None for p in points)]
    unused += [title for key, title in alike.items() if len({p[key] for p in points}) == 1]
    table = Table([*places, *titles], "tnnnnt" + "n" * len(titles), rows)
    cut = Words(f"These are the {most:,} worst of {len(points):,} points; --json gives them all.")
    return [table.without(*unused), *[cut] * (len(shown) < len(points))]


def _overlays(runs: Sequence[ComparedRun]) -> list[Block]:
    def chart_of(pair: tuple[ComparedRun, Row]) -> tuple[Any, ...]:
        row = pair[1]
        return row.path, row.current_a, row.temperature_c, row.named_supply_v, row.method

    groups = grouped(((run, row) for run in runs for row in run.rows if not row.void), chart_of)
    figures = []
    for (*where, method), pairs in groups.items():
        by_run = grouped(pairs, lambda pair: pair[0].number)
        sweeps = [(own[0][0], by_frequency([row for _, row in own])) for own in by_run.values()]
        span_hz = span_of([row.frequency_hz for _, row in pairs])
        plot = SweepPlot(span_hz, _curves(sweeps, runs), _limits(sweeps, span_hz), floors=False)
        caption = f"Hum on {conditions(*where)}, {method_title(method)}"
        figures.append((worst(row for _, row in pairs), Figure(caption, plot)))
    return the_worst_charts(figures)


def _limits(
    sweeps: Sequence[tuple[ComparedRun, list[Row]]], span_hz: tuple[float, float]
) -> list[LimitLine]:
    steps = {}
    for run, (row, *_) in sweeps:
        if (sha256 := run.facts["plan_sha256"]) not in steps:
            path = next(path for path in run.plan.paths if path.name == row.path)
            steps[sha256] = steps_for(run.plan, path, row, span_hz)
    groups = grouped((run for run, _ in sweeps), lambda run: steps[run.facts["plan_sha256"]])
    return [
        LimitLine("Limit" + f", {named(run.number for run in sharing)}" * (len(groups) > 1), found)
        for found, sharing in groups.items()
        if found
    ]


def _curves(
    sweeps: Sequence[tuple[ComparedRun, list[Row]]], runs: Sequence[ComparedRun]
) -> list[Curve]:
    def label(run: ComparedRun) -> str:
        return shortened(f"Run {run.number}: {run.facts['serial'] or run.facts['model']}", 26)

    if len(runs) <= _MOST_NAMED_CURVES:
        return [Curve(label(run), rows, run.number - 1) for run, rows in sweeps]
    crowd = sweeps[:: math.ceil(len(sweeps) / _MOST_CURVES)]
    title = "Each run" if len(crowd) == len(sweeps) else f"{len(crowd)} of the runs"
    curves = [Curve(title, rows, 0, role="crowd") for _, rows in crowd]
    if len({run.facts["model"] for run in runs}) == 1:
        places = grouped((r for _, rows in sweeps for r in rows), lambda row: row.frequency_hz)
        means = [
            replace(rows[0], judged_db=fmean(row.judged_db for row in rows), verdict="none")
            for rows in places.values()
        ]
        curves.append(Curve("Mean of the runs", by_frequency(means), 0, role="mean"))
    run, rows = max(sweeps, key=lambda sweep: worst(sweep[1]).badness)
    return [*curves, Curve(f"Worst. {label(run)}", rows, 1)]
