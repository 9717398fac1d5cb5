"""Charts that set ports, temperatures and supply voltages side by side."""

from collections.abc import Iterator, Mapping, Sequence

from humbench.plan.model import Plan
from humbench.report.charts.plots import LOOKS, Curve, LimitLine, SweepPlot
from humbench.report.content.datasheet import groups_and_the_rest
from humbench.report.content.document import Block, Figure, Words, shortened
from humbench.report.content.rows import Row, grouped, listed, worst
from humbench.report.content.source import Source
from humbench.report.content.sweeps import Steps, by_frequency, span_of, steps_for, the_worst_charts

_LONGEST_LABEL = 36


def comparison_blocks(source: Source) -> list[Block]:
    plan, by_path = source.plan, grouped(source.sound, lambda row: row.path)
    in_order = {path.name: by_path[path.name] for path in plan.paths if path.name in by_path}
    figures = list(_figures(plan, "Ports compared", in_order))
    for name, paths in groups_and_the_rest(source).items():
        rows = [row for path in paths for row in by_path.get(path, ())]
        rows.sort(key=lambda row: row.temperature_c or 0.0)
        temperatures = grouped(rows, lambda row: listed([row.temperature_c], "°C") or "ambient")
        figures += _figures(plan, f"Temperatures compared on {name}", temperatures)
        rows.sort(key=lambda row: row.supply_v)
        supplies = grouped(rows, lambda row: listed([row.supply_v], "V"))
        figures += _figures(plan, f"Supply voltages compared on {name}", supplies)
    if not figures:
        return []
    key = "At each frequency a curve gives the worst of its points, over all other conditions."
    return [Words(key, minor=True), *the_worst_charts(figures)]


def _figures(
    plan: Plan, caption: str, members: Mapping[str, Sequence[Row]]
) -> Iterator[tuple[Row, Figure]]:
    if len(members) < 2:
        return
    names = list(members)
    charts = -(-len(names) // LOOKS)
    share = -(-len(names) // charts)  # evenly, so that no curve stands alone
    for start in range(0, len(names), share):
        curves = [
            Curve(shortened(name, _LONGEST_LABEL), _worst_at_each_frequency(members[name]), look)
            for look, name in enumerate(names[start : start + share])
        ]
        drawn = [row for curve in curves for row in curve.rows]
        span_hz = span_of([row.frequency_hz for row in drawn])
        steps = _limits(plan, drawn, span_hz)
        limits = [LimitLine("Limit", each) for each in steps if each and len(steps) == 1]
        words = caption + f", {start // share + 1} of {charts}" * (charts > 1)
        words += ". Their limits differ, so none is drawn" * (len(steps) > 1)
        yield worst(drawn), Figure(words, SweepPlot(span_hz, curves, limits, floors=False))


def _worst_at_each_frequency(rows: Sequence[Row]) -> list[Row]:
    return by_frequency([*map(worst, grouped(rows, lambda row: row.frequency_hz).values())])


def _limits(plan: Plan, rows: Sequence[Row], span_hz: tuple[float, float]) -> set[Steps]:
    kinds = {(row.path, row.current_a, row.temperature_c, row.supply_v): row for row in rows}
    return {steps_for(plan, plan.path(row.path), row, span_hz) for row in kinds.values()}
