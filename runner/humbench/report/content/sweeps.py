"""Hum against frequency: which points share a chart, and the limit lines that go with them."""

from collections.abc import Sequence
from itertools import pairwise

from humbench.plan.model import Plan, Point, SignalPath
from humbench.plan.points import limit_for
from humbench.report.charts.plots import LOOKS, Curve, LimitLine, SweepPlot
from humbench.report.content.document import Block, Figure, Words
from humbench.report.content.rows import Row, conditions, grouped, number, worst
from humbench.words import method_title

Steps = tuple[tuple[float, float, float], ...]

MOST_CHARTS = 40
_MOST_CURVES = 6
_SPAN_MARGIN = 1.1


def sweep_blocks(plan: Plan, rows: Sequence[Row]) -> list[Block]:
    share = max(_MOST_CURVES // len(plan.methods), 1)
    by_path = grouped(rows, lambda row: row.path)
    figures = [
        (worst(group), _figure(plan, path, group))
        for path in plan.paths
        for group in _charted_together(by_path.get(path.name, ()), share)
    ]
    floor = " The floor is the bench's own hum, with a jumper in place of the DUT."
    return [
        Words(
            "Lower is better. Bars and shading show the expanded uncertainty (k = 2)."
            f"{floor * any(row.floor_db is not None for row in rows)} Lines only join the points: "
            "nothing was measured between them.",
            minor=True,
        ),
        *the_worst_charts(figures),
    ]


def _charted_together(rows: Sequence[Row], share: int) -> list[list[Row]]:
    """One chart has one temperature, one supply and up to `share` currents."""
    currents = sorted({row.current_a or 0.0 for row in rows})
    batch = {current: index // share for index, current in enumerate(currents)}

    def chart(row: Row) -> tuple[float, ...]:
        return row.temperature_c or 0.0, row.supply_v, batch[row.current_a or 0.0]

    by_current = sorted(rows, key=lambda row: row.current_a or 0.0)
    return [group for _, group in sorted(grouped(by_current, chart).items())]


def the_worst_charts(figures: Sequence[tuple[Row, Figure]]) -> list[Block]:
    """All of them in their order, unless they are too many."""
    ranked = sorted(range(len(figures)), key=lambda index: figures[index][0].badness, reverse=True)
    blocks: list[Block] = [figures[index][1] for index in sorted(ranked[:MOST_CHARTS])]
    if len(figures) > MOST_CHARTS:
        blocks.insert(0, Words(f"These are the {MOST_CHARTS} worst of {len(figures)} charts."))
    return blocks


def span_of(frequencies_hz: Sequence[float]) -> tuple[float, float]:
    low, high = min(frequencies_hz), max(frequencies_hz)
    spread = min((high / low) ** 0.04, _SPAN_MARGIN) if high > low else _SPAN_MARGIN
    return low / spread, high * spread


def limit_steps(
    plan: Plan,
    path: SignalPath,
    current_a: float | None,
    span_hz: tuple[float, float],
    *,
    temperature_c: float | None = None,
    supply_v: float | None = None,
) -> Steps:
    """The strictest limit across the span, with gaps where there is none."""

    def at(frequency_hz: float) -> float | None:
        place = path.name, frequency_hz, current_a, temperature_c
        return limit_for(plan, Point(*place, plan.methods[0], supply_v or plan.supply_v))

    bands = [limit.band_hz for limit in path.limits if limit.band_hz]
    # An excluded edge is the float beside it, which on a chart is the same place.
    bands = [(round(low, 3), round(high, 3)) for low, high in bands]
    inside = {edge for band in bands for edge in band if span_hz[0] < edge < span_hz[1]}
    spots = [(low, high) for low, high in bands if low == high and low in inside]
    return tuple(
        (low, high, level)
        for low, high in sorted([*pairwise(sorted({*span_hz, *inside})), *spots])
        if (level := at((low + high) / 2)) is not None
    )


def steps_for(plan: Plan, path: SignalPath, row: Row, span_hz: tuple[float, float]) -> Steps:
    """The limits under this row's conditions."""
    return limit_steps(
        plan, path, row.current_a, span_hz, temperature_c=row.temperature_c, supply_v=row.supply_v
    )


def by_frequency(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row.frequency_hz)


def _figure(plan: Plan, path: SignalPath, rows: Sequence[Row]) -> Figure:
    span_hz = span_of(path.frequencies_hz)
    by_current = grouped(rows, lambda row: row.current_a)
    currents, first = list(by_current), rows[0]
    methods: list[str] = [*plan.methods]
    curves = []
    for (current, method), members in grouped(rows, lambda r: (r.current_a, r.method)).items():
        words = [number(current, "g", "A")] * (current is not None)
        words += [method_title(method)] * (len(plan.methods) > 1 or not words)
        variant = methods.index(method)
        look = currents.index(current) if len(currents) > 1 else variant
        curves.append(Curve(", ".join(words), by_frequency(members), look % LOOKS, variant))
    limited = grouped(currents, lambda amps: steps_for(plan, path, by_current[amps][0], span_hz))
    limits = [
        LimitLine("Limit" if len(limited) == 1 else f"Limit at {_amperes(sharing)}", steps)
        for steps, sharing in limited.items()
        if steps
    ]
    caption = f"Hum on {conditions(path.name, None, first.temperature_c, first.named_supply_v)}"
    if currents != [None]:
        caption += f", at {_amperes(currents)}"
    return Figure(caption, SweepPlot(span_hz, curves, limits))


def _amperes(currents: Sequence[float | None]) -> str:
    return ", ".join(number(current, "g", "A") for current in currents)
