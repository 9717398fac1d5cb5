"""Hum against frequency as it is measured, laid out for an SVG."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from humbench.plan.model import Plan
from humbench.sdk import Event

WIDTH, HEIGHT = 670, 330
LEFT, RIGHT, TOP, BOTTOM = 52, 654, 12, 286

_PLACE = ("path", "frequency_hz", "current_a", "temperature_c", "method", "supply_v")
_FIGURES = ("judged_db", "limit_db", "margin_db", "verdict")
_CONDITIONS = (("path", "{}"), ("current_a", "{:g} A"), ("temperature_c", "{:g} °C"))
_MOST_CURVES = 6
_MOST_DOTS = 80
_RANK = {"fail": 2, "inconclusive": 1}


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    verdict: str = "none"


@dataclass(frozen=True)
class Curve:
    label: str
    line: list[Dot]

    @property
    def dots(self) -> list[Dot]:
        is_crowded = len(self.line) > _MOST_DOTS
        return [dot for dot in self.line if not is_crowded or dot.verdict in _RANK]


@dataclass(frozen=True)
class Layout:
    curves: list[Curve]
    limits: list[Dot]
    floor: Curve
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


class Chart:
    def __init__(self, plan: Plan) -> None:
        self._points: dict[tuple[object, ...], Event] = {}
        self._floor_db: dict[float, float] = {}
        self._hz = sorted({hz for path in plan.paths for hz in path.frequencies_hz})
        counts = [len(plan.paths), len(plan.all_currents_a), len(plan.all_temperatures_c)]
        # Only so many curves can be told apart. Each shows the worst of the other conditions.
        self._shown: list[tuple[str, str]] = []
        curves = 1
        for condition, count in zip(_CONDITIONS, counts, strict=True):
            if count > 1 and curves * count <= _MOST_CURVES:
                self._shown.append(condition)
                curves *= count

    @property
    def points(self) -> Iterable[Event]:
        return self._points.values()

    def add(self, point: Event) -> None:
        self._points[_key(point)] = {key: point.get(key) for key in (*_PLACE, *_FIGURES)}

    def remove(self, point: Event) -> None:
        self._points.pop(_key(point), None)

    def clear(self) -> None:
        self._points.clear()

    def add_floor(self, floor: Event) -> None:
        hz = floor["frequency_hz"]
        self._floor_db[hz] = max(floor["judged_db"], self._floor_db.get(hz, -math.inf))

    def layout(self) -> Layout | None:
        points = [it for it in self.points if it["judged_db"] is not None]
        limits = {(it["frequency_hz"], it["limit_db"]) for it in points if it["limit_db"]}
        levels = [*(it["judged_db"] for it in points), *(db for _, db in limits)]
        levels += self._floor_db.values()
        if not levels:
            return None
        top = 10 * math.ceil((max(*levels, -60) + 2) / 10)
        bottom = 10 * math.floor((min(*levels, top - 25) - 2) / 10)
        low, high = math.log10(self._hz[0]) - 0.1, math.log10(self._hz[-1]) + 0.1
        x = _scale(low, high, LEFT, RIGHT)
        y = _scale(top, bottom, TOP, BOTTOM)

        def dot(hz: float, db: float, verdict: str = "none") -> Dot:
            return Dot(x(math.log10(hz)), y(db), verdict)

        return Layout(
            [
                Curve(
                    label, [dot(it["frequency_hz"], it["judged_db"], it["verdict"]) for it in row]
                )
                for label, row in self._rows(points).items()
            ],
            [dot(*limit) for limit in sorted(limits)],
            Curve("Bench's floor", [dot(*each) for each in sorted(self._floor_db.items())]),
            [(x(math.log10(hz)), f"{hz / 1e6:g}") for hz in self._ticks(low, high)],
            [(y(db), f"{db}".replace("-", "−")) for db in range(top, bottom - 1, -10)],
        )

    def _rows(self, points: Sequence[Event]) -> dict[str, list[Event]]:
        worst: dict[str, dict[float, Event]] = defaultdict(dict)
        for point in points:
            words = [form.format(point[key]) for key, form in self._shown if point[key] is not None]
            row, hz = worst[", ".join(words) or "Hum"], point["frequency_hz"]
            row[hz] = max(point, row.get(hz, point), key=_severity)
        return {label: [row[hz] for hz in sorted(row)] for label, row in worst.items()}

    def _ticks(self, low: float, high: float) -> list[float]:
        decades = range(math.floor(low), math.ceil(high))
        round_hz = [step * 10.0**decade for decade in decades for step in (1, 2, 5)]
        inside = [hz for hz in round_hz if low <= math.log10(hz) <= high]
        return inside if len(inside) > 1 else sorted({self._hz[0], self._hz[-1]})


def _key(point: Event) -> tuple[object, ...]:
    return tuple(point.get(key) for key in _PLACE)


def _severity(point: Event) -> tuple[int, float]:
    return _RANK.get(point["verdict"], 0), point["judged_db"]


def _scale(first: float, last: float, start: float, end: float) -> Callable[[float], float]:
    return lambda value: round(start + (value - first) / (last - first) * (end - start), 1)
