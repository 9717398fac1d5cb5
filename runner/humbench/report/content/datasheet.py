"""The worst case by path or group of paths, band and current, as a data sheet gives it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from humbench.analysis.verdicts import overall
from humbench.plan.model import Plan, Point
from humbench.plan.points import limit_for
from humbench.report.content.document import Block, Heading, Table, Words
from humbench.report.content.rows import (
    ABSENT,
    Row,
    frequencies,
    grouped,
    listed,
    margin,
    megahertz,
    number,
    worst,
)
from humbench.report.content.source import Source

Groups = Mapping[str, Sequence[str]]

# The tops of the usual return and forward bands, for a plan whose limits name none.
_CABLE_EDGES_HZ = (10e6, 50e6, 870e6, 1002e6, 1218e6)
KEY = (
    "Each row gives the worst of its points. Nothing was measured between the frequencies. "
    "Hum is in dB relative to the carrier; data sheets often drop the minus sign. ± is the "
    "expanded uncertainty (k = 2, about 95 %). A positive margin is inside the limit."
)


@dataclass(frozen=True)
class Cell:
    """Planned points that share a current, a supply, a band and a limit."""

    name: str  # of the path or the group
    paths: int  # how many it has
    current_a: float | None
    supply_v: float
    limit_db: float | None
    planned: Sequence[Point]
    rows: Sequence[Row]  # those that were measured, and stand

    @property
    def worst(self) -> Row | None:
        return worst(self.rows) if self.rows else None

    @property
    def verdict(self) -> str:
        if self.limit_db is None:
            return "none"
        complete = len(self.rows) == len(self.planned)
        return overall((row.verdict for row in self.rows), complete=complete)

    @property
    def places(self) -> Sequence[Row] | Sequence[Point]:
        """What was measured; if nothing was, what was planned."""
        return self.rows or self.planned

    @property
    def title(self) -> str:
        """A group's name must not speak for paths that have no point here."""
        found = len({it.path for it in self.places})
        return self.name + f" ({found} of {self.paths})" * (found < self.paths)

    @property
    def temperatures(self) -> str:
        found = {it.temperature_c for it in self.places}
        return ", ".join(filter(None, ["ambient" * (None in found), listed(found)]))


def each_path(plan: Plan) -> Groups:
    return {path.name: [path.name] for path in plan.paths}


def groups_and_the_rest(source: Source) -> Groups:
    """Every path, within a group where it has one."""
    within = {path for paths in source.port_groups.values() for path in paths}
    alone = {name: it for name, it in each_path(source.plan).items() if name not in within}
    return {**alone, **source.port_groups}


def datasheet(source: Source, groups: Groups) -> list[Cell]:
    plan, found = source.plan, {row.point: row for row in source.sound}
    planned = grouped(source.planned, lambda point: point.path)
    cells = []
    for name, paths in groups.items():
        band_of, shared = dict(_bands(plan, paths)), defaultdict(list)
        for it in (point for path in paths for point in planned.get(path, ())):
            key = band_of[it.frequency_hz], it.current_a, it.supply_v, limit_for(plan, it)
            shared[key].append(it)
        for key in sorted(shared, key=lambda key: [value or 0.0 for value in key]):
            rows = [found[point] for point in shared[key] if point in found]
            cells.append(Cell(name, len(paths), *key[1:], shared[key], rows))
    return cells


def _bands(plan: Plan, names: Sequence[str]) -> Iterator[tuple[float, int]]:
    """Each frequency, with the number of its run of frequencies under the same limits."""
    paths = [path for path in plan.paths if path.name in names]
    named = {limit.band_hz for path in paths for limit in path.limits if limit.band_hz}

    def key(hz: float) -> object:
        covering = [band for band in named if band[0] <= hz <= band[1]]
        return covering if named else bisect_left(_CABLE_EDGES_HZ, hz)

    hertz = sorted({hz for path in paths for hz in path.frequencies_hz})
    for count, (_, run) in enumerate(groupby(hertz, key)):
        yield from ((hz, count) for hz in run)


def datasheet_blocks(source: Source) -> list[Block]:
    by_path = datasheet_table(source, datasheet(source, each_path(source.plan)))
    if not source.port_groups:
        return [by_path, Words(KEY, minor=True)]
    return [
        Heading("By group of ports"),
        datasheet_table(source, datasheet(source, source.port_groups), "Ports"),
        Words(f"{group_members(source.port_groups)} {KEY}", minor=True),
        Heading("By path"),
        by_path,
    ]


def group_members(groups: Groups) -> str:
    return " ".join(f"{name} stands for {', '.join(paths)}." for name, paths in groups.items())


def datasheet_table(source: Source, cells: Sequence[Cell], first: str = "Path") -> Table:
    titles = [first, "Frequencies (MHz)", "Load (A)", "Supply (V)", "°C", "Worst hum (dB)"]
    titles += ["± (dB)", "Limit (dB)", "Margin (dB)", "Verdict", "Worst at", "Points"]
    table = Table(titles, "ttnntnnnnvtn", map(_line, cells))
    unused = unused_columns(source)
    if all(map(_is_one_spot, cells)):
        unused.append("Worst at")  # it would repeat the row's start
    table = table.without(*unused)
    return replace(table, rows=list(table.rows))  # a certificate is set more than once


def _is_one_spot(cell: Cell) -> bool:
    spots = {(row.frequency_hz, row.temperature_c) for row in cell.rows}
    return cell.paths == 1 and len(spots) < 2


def unused_columns(source: Source) -> list[str]:
    """The columns that would be empty or all alike."""
    plan, points = source.plan, source.planned
    limited = any(path.limits for path in plan.paths)
    used = {
        "Load (A)": any(point.current_a is not None for point in points),
        "°C": any(point.temperature_c is not None for point in points),
        "Supply (V)": len({point.supply_v for point in points}) > 1,
        "Method": len(plan.methods) > 1,
        "Floor (dB)": any(row.floor_db is not None for row in source.rows),
        **dict.fromkeys(("Limit (dB)", "Margin (dB)", "Verdict"), limited),
    }
    return [title for title, wanted in used.items() if not wanted]


def verdict_words(verdict: str) -> str:
    return "not judged" if verdict == "none" else verdict


def _line(cell: Cell) -> list[str]:
    start = [
        cell.title,
        frequencies(it.frequency_hz for it in cell.places),
        number(cell.current_a, "g"),
        number(cell.supply_v, "g"),
        cell.temperatures,
    ]
    measured, planned = len(cell.rows), len(cell.planned)
    count = f"{measured:,}" + f" of {planned:,}" * (measured < planned)
    if (row := cell.worst) is None:
        return [*start, "not measured", ABSENT, number(cell.limit_db), *[ABSENT] * 3, count]
    spot = [row.path] * (row.path != cell.name) + [f"{megahertz(row.frequency_hz)} MHz"]
    if len({it.temperature_c for it in cell.rows}) > 1:
        spot.append(listed([row.temperature_c], "°C") or "ambient")
    figures = [row.hum, number(row.uncertainty_db), number(row.limit_db), margin(row.margin_db)]
    return [*start, *figures, verdict_words(cell.verdict), ", ".join(spot), count]
