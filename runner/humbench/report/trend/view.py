"""A trend as a document, with control charts."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from humbench.report.charts.plots import OwnPlot
from humbench.report.content.document import (
    Block,
    Bullets,
    Document,
    Figure,
    Heading,
    Headline,
    Section,
    Table,
    Words,
)
from humbench.report.content.rows import ABSENT, megahertz, number
from humbench.report.output import replacing
from humbench.results.index.figures import (
    FEWEST_FOR_LIMITS,
    MOST_SAMPLES,
    SHIFT_RUNS,
    ControlChart,
    Tally,
)
from humbench.results.index.trend import BenchTrend, PointTrend, Trend
from humbench.words import counted, method_title, place

if TYPE_CHECKING:
    import matplotlib.figure

_PAGE_ROWS = 1000
_MOST_CHARTED_BENCHES = 20


def write_trend(trend: Trend, out: Path) -> None:
    from humbench.report.formats.html import write_page

    with replacing(out) as unfinished:
        write_page(trend_document(trend), unfinished)


def trend_document(trend: Trend) -> Document:
    figures = [
        ("First-pass yield", _percent(trend["first_pass"], "%")),
        ("Final yield", _percent(trend["final"], "%")),
        ("Lowest Cpk", number(_lowest_cpk(trend), ".2f")),
    ]
    warnings: list[Block] = [Heading("Warnings"), Bullets(trend["warnings"])]
    return Document(
        "Hum modulation trend",
        trend["model"],
        [("SIMULATED", "From a virtual bench, not from devices.")] * trend["simulated"],
        Headline(
            "none",
            counted(trend["units"], "unit"),
            figures,
            [f"{scope_of(trend)}.", *findings_of(trend)[1:]],
        ),
        warnings if trend["warnings"] else [],
        [*sections_of(trend, _PAGE_ROWS, wide=True), *_control_charts(trend["benches"])],
    )


def scope_of(trend: Trend) -> str:
    days = " to ".join(dict.fromkeys([trend["first_run"][:10], trend["last_run"][:10]]))
    runs = counted(trend["runs"], "simulated run" if trend["simulated"] else "run")
    again = f"; {counted(trend['retested'], 'unit')} run more than once"
    return f"{runs}, {days}{again if trend['retested'] else ''}"


def findings_of(trend: Trend) -> list[str]:
    """The yield, then whatever needs attention."""
    first, final = (_percent(tally, "%") for tally in (trend["first_pass"], trend["final"]))
    outcome = f"first-pass yield {first}, final yield {final}"
    if trend["final"]["yield_percent"] is None:
        outcome = "with no limits to give a yield"
    findings = [f"{counted(trend['units'], 'unit')}, {outcome}."]
    if trend["points"] and (worst := trend["points"][0])["failed"]:
        share = f"{worst['failed']:,} of {counted(worst['units'], 'unit')}"
        findings.append(f"Fails most: {place(worst)} ({share}).")
    findings += (
        f"{bench['bench']}: the {title.lower()} has SHIFTED; the latest {SHIFT_RUNS} runs are all "
        f"{'above' if chart['samples'][-1]['value_db'] > chart['mean_db'] else 'below'} its mean."
        for bench in trend["benches"]
        for title, chart in _charts_of(bench)
        if chart["shifted"]
    )
    return findings


def sections_of(trend: Trend, most: int, *, wide: bool) -> Iterator[Section]:
    yield Section("Yield", _yield_blocks(trend, most))
    if trend["points"]:
        yield Section("Points, the worst first", _point_blocks(trend["points"], most, wide))
    if any(map(_charts_of, trend["benches"])):
        yield Section("Benches", _bench_blocks(trend["benches"]))


def _percent(tally: Tally, unit: str = "") -> str:
    return number(tally["yield_percent"], ".4g", unit)


def _lowest_cpk(trend: Trend) -> float | None:
    return min((p["cpk"] for p in trend["points"] if p["cpk"] is not None), default=None)


def _yield_blocks(trend: Trend, most: int) -> list[Block]:
    periods = [(it["month"], it["first_pass"], it["final"]) for it in trend["months"][-most:]]
    if len(trend["months"]) > 1:
        periods.append(("All", trend["first_pass"], trend["final"]))
    rows = [
        [
            title,
            f"{first['units']:,}",
            _percent(first),
            _percent(final),
            *(f"{count:,}" for count in (final["passed"], final["failed"], final["inconclusive"])),
        ]
        for title, first, final in periods
    ]
    titles = ["Month", "Units", "First pass (%)", "Final (%)", "Passed", "Failed", "Inconclusive"]
    note = (
        "A unit counts once, in the month of its first pass. A retest replaces its verdict only "
        "if it covers the points that failed. Passed, Failed and Inconclusive are after retests."
    )
    return [Table(titles, "tnnnnnn", rows), Words(note, minor=True)]


def _point_blocks(points: Sequence[PointTrend], most: int, wide: bool) -> list[Block]:
    rows = [
        {
            "Path": point["path"],
            "Method": method_title(point["method"]),
            "MHz": megahertz(point["frequency_hz"]),
            "A": number(point["current_a"], "g"),
            "°C": number(point["temperature_c"], "g"),
            "V": number(point["supply_v"], "g"),
            "Units": f"{point['units']:,}",
            "Failed": f"{point['failed']:,}",
            "Inconclusive": f"{point['inconclusive']:,}",
            "Limit (dB)": number(point["limit_db"]),
            "Mean (dB)": number(point["mean_db"]),
            "SD (dB)": number(point["stdev_db"], ".2f"),
            "Worst (dB)": number(point["worst_db"]),
            "Cpk": number(point["cpk"], ".2f"),
        }
        for point in points
    ]
    unused = [title for title in ("Method", "V") if len({row[title] for row in rows}) == 1]
    unused += [title for title in ("A", "°C") if all(row[title] == ABSENT for row in rows)]
    unused += ["Inconclusive"] * (not wide or not any(point["inconclusive"] for point in points))
    table = Table(list(rows[0]), "tt" + "n" * 12, [list(row.values()) for row in rows[:most]])
    note = "From each unit's first pass. Cpk is (limit - mean) / (3 SD)."
    if len(points) > most:
        note += f" These are the {most:,} worst of {len(points):,} points; --json gives them all."
    return [table.without(*unused), Words(note, minor=True)]


def _charts_of(bench: BenchTrend) -> list[tuple[str, ControlChart]]:
    charts = {"Margin": bench["margin"], "Floor": bench["floor"], "Tone error": bench["tone"]}
    return [(title, chart) for title, chart in charts.items() if chart]


def _bench_blocks(benches: Sequence[BenchTrend]) -> list[Block]:
    rows = [
        [
            bench["bench"],
            title,
            f"{chart['runs']:,}",
            *(
                number(db, "z.2f")
                for db in (chart["mean_db"], chart["lower_db"], chart["upper_db"])
            ),
            number(chart["drift_db"], "+z.2f"),
            ABSENT if chart["lower_db"] is None else f"{chart['outside']:,}",
        ]
        for bench in benches
        for title, chart in _charts_of(bench)
    ]
    titles = ["Runs", "Mean (dB)", "Lower (dB)", "Upper (dB)", "Drift (dB)", "Outside"]
    note = (
        "Each run gives its least margin, its highest floor and its calibration tone's largest "
        f"error. Lower and Upper are 3-sigma control limits, which need {FEWEST_FOR_LIMITS} runs. "
        "Drift is the latest runs' mean less the earliest's."
    )
    return [Table(["Bench", "Figure", *titles], "ttnnnnnn", rows), Words(note, minor=True)]


def _control_charts(benches: Sequence[BenchTrend]) -> Iterator[Section]:
    charted = sorted(filter(_charts_of, benches), key=lambda bench: -bench["runs"])
    charted = [bench for bench in charted if bench["runs"] > 1] or charted
    blocks: list[Block] = []
    for bench in sorted(charted[:_MOST_CHARTED_BENCHES], key=lambda bench: bench["bench"]):
        charts = _charts_of(bench)
        caption = f"{bench['bench']}, run by run"
        if any(chart["runs"] > MOST_SAMPLES for _, chart in charts):
            caption += f": the latest {MOST_SAMPLES}, against the mean and limits of all"
        blocks.append(Figure(caption, OwnPlot(partial(_draw, charts))))
    if len(charted) > _MOST_CHARTED_BENCHES:
        blocks.append(Words(f"These are the {_MOST_CHARTED_BENCHES} busiest; --bench picks one."))
    if blocks:
        yield Section("Control charts", blocks)


def _draw(charts: Sequence[tuple[str, ControlChart]]) -> "matplotlib.figure.Figure":
    from humbench.report.trend.drawing import draw_control_charts

    return draw_control_charts(charts)
