"""The worst case by path, band and current, as a data sheet gives it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from humbench.analysis.verdicts import overall
from humbench.plan.model import Band, Plan, SignalPath
from humbench.report.content.rows import Row, grouped, megahertz, worst

# The tops of the usual return and forward bands, for a plan whose limits name none.
_CABLE_EDGES_HZ = (10e6, 50e6, 870e6, 1002e6, 1218e6)


@dataclass(frozen=True)
class Cell:
    path: str
    band_hz: Band
    current_a: float | None
    measured: int
    planned: int
    worst: Row | None  # over frequency, temperature and method
    verdict: str

    @property
    def band(self) -> str:
        return "–".join(map(megahertz, dict.fromkeys(self.band_hz)))


def datasheet(plan: Plan, rows: Sequence[Row]) -> list[Cell]:
    found = grouped(rows, lambda row: (row.path, row.current_a, row.frequency_hz))
    repeats = len(plan.methods) * (len(plan.temperatures_c) or 1)
    currents: list[float | None] = [*sorted(plan.currents_a)] or [None]
    cells = []
    for path in plan.paths:
        for band_hz, frequencies in _bands(path):
            for current in currents:
                within = [r for hz in frequencies for r in found.get((path.name, current, hz), ())]
                planned = repeats * len(frequencies)
                verdict = overall((row.verdict for row in within), complete=len(within) == planned)
                most = worst(within) if within else None
                cells.append(Cell(path.name, band_hz, current, len(within), planned, most, verdict))
    return cells


def _bands(path: SignalPath) -> Iterator[tuple[Band, list[float]]]:
    """Runs of frequencies under the same limits, so that each has one limit at each current."""
    frequencies = sorted(path.frequencies_hz)
    named = {limit.band_hz for limit in path.limits if limit.band_hz}

    def covering(hz: float) -> list[Band]:
        return [band for band in named if band[0] <= hz <= band[1]]

    def key(hz: float) -> object:
        return covering(hz) if named else bisect_left(_CABLE_EDGES_HZ, hz)

    for _, run in groupby(frequencies, key):
        members = list(run)
        band = members[0], members[-1]
        if over := covering(members[0]):
            low, high = max(low for low, _ in over), min(high for _, high in over)
            # A band that another one splits is named by what was measured in each part.
            if bisect_right(frequencies, high) - bisect_left(frequencies, low) == len(members):
                band = low, high
        yield band, members
