"""What a plan, or a run of it, leaves out: each gap is a code with values, and has words."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import product
from typing import Any, NamedTuple

from humbench.parsing.units import format_quantity
from humbench.plan.model import Band, Bench, Limit, Plan, Point, SignalPath
from humbench.plan.needs import idle_roles
from humbench.plan.points import count_points, expand, limit_for

WORDS = {
    "no_limits": "The plan has no limits, so no point is judged.",
    "unjudged": "No limit covers {count:,} of {total:,} points: {where}.",
    "missed_stop": "A range's steps miss its stop, so {frequency} is not measured on {paths}.",
    "unmeasured_edges": "Limits have band edges that are not measured on {paths}: {frequencies}.",
    "calibration_overdue": "Calibration of the {name} is overdue since {due}.",
    "unmeasured": "Not measured, {count:,} of the plan's {total:,} points: {where}.",
}
FIXES = {
    "no_limits": "Add one, as in `limits: [{max: -60 dB}]`.",
    "unjudged": "Add a limit, or widen one.",
    "missed_stop": "List it too, or give `points` in place of `step`.",
    "unmeasured_edges": "Add `band_edges: true`.",
    "calibration_overdue": "Have it calibrated, then correct `calibration_due`.",
}
PART_NAMES = {"preamp": "preamplifier"}
_MOST_NAMED = 8
_MOST_GROUPS = 3


class Gap(NamedTuple):
    code: str
    values: Mapping[str, str | int]

    @property
    def text(self) -> str:
        return words_for(self.code, self.values)

    @property
    def advice(self) -> str:
        return f"{self.text} {FIXES[self.code]}"


def words_for(code: str, values: Mapping[str, object]) -> str:
    return WORDS[code].format(**values)


def warnings_of(plan: Plan, bench: Bench | None = None, today: date | None = None) -> list[Gap]:
    """What is known before anything is measured. Calibration is looked at if there is a date."""
    stops: dict[float, list[str]] = defaultdict(list)
    for path in plan.paths:
        for stop_hz in path.missed_stops_hz:
            stops[stop_hz].append(path.name)
    return [
        *_unjudged(plan, _unjudged_places(plan), len(plan.methods), count_points(plan)),
        *(
            Gap("missed_stop", {"frequency": format_quantity(hz, "Hz"), "paths": listed(names)})
            for hz, names in stops.items()
        ),
        *_unmeasured_edges(plan, {path.name: path.frequencies_hz for path in plan.paths}),
        *(overdue(bench, today, plan) if bench and today else ()),
    ]


def overdue(bench: Bench, today: date, plan: Plan | None = None) -> list[Gap]:
    """A calibration holds through its due date. What the plan leaves idle does not count."""
    idle = idle_roles(plan) if plan else set()
    dates = {name: it.calibration_due for name, it in bench.instruments.items() if name not in idle}
    dates |= {PART_NAMES.get(name, name): it.calibration_due for name, it in bench.parts.items()}
    return [
        Gap("calibration_overdue", {"name": name.replace("_", " "), "due": due.isoformat()})
        for name, due in dates.items()
        if due and due < today
    ]


def not_covered(plan: Plan, measured: Iterable[Point], *, any_method: bool = False) -> list[Gap]:
    """What these points leave out. With `any_method`, one point stands for its whole place."""
    points = list(measured)
    if any_method:
        plan = replace(plan, methods=("",))
        points = [replace(point, method="") for point in points]
    done = set(points)
    missing = [point for point in expand(plan) if point not in done]
    values: dict[str, str | int] = {"count": len(missing), "total": count_points(plan)}
    unjudged = [point for point in points if limit_for(plan, point) is None]
    return [
        *([Gap("unmeasured", values | {"where": _where(plan, missing)})] if missing else ()),
        *_unjudged(plan, unjudged, 1, len(points)),
        *_unmeasured_edges(plan, measured_frequencies(points)),
    ]


def what_was_measured(plan: Plan, measured: Iterable[Point]) -> list[str]:
    """Lines such as "in>tap1 and in>tap2 at 5 and 905 MHz, 12 A"."""
    return _places(plan, measured, whole=True)


def measured_frequencies(points: Iterable[Point]) -> dict[str, list[float]]:
    found: dict[str, set[float]] = defaultdict(set)
    for point in points:
        found[point.path].add(point.frequency_hz)
    return {name: sorted(frequencies) for name, frequencies in found.items()}


def frequency_words(frequencies_hz: Iterable[float], most: int = _MOST_NAMED) -> str:
    """Such as "5 and 905 MHz", or "40 frequencies from 5 to 1002 MHz". It claims no band."""
    numbers = [f"{hz / 1e6:.10g}" for hz in sorted(set(frequencies_hz))]
    if len(numbers) > most:
        return f"{len(numbers):,} frequencies from {numbers[0]} to {numbers[-1]} MHz"
    return f"{listed(numbers, most)} MHz" if numbers else "no frequency"


def band_words(band_hz: Band) -> str:
    """A limit's band as it was written: "11-870 MHz", "from 871 MHz" or "above 870 MHz"."""
    low, high = (f"{hz / 1e6:.10g}" for hz in band_hz)
    included = Limit(0.0, band_hz).edges_hz
    if band_hz[1] == float("inf"):
        return f"{'from' if included else 'above'} {low} MHz"
    if band_hz[0] == 0:
        return f"{'up to' if included else 'below'} {high} MHz"
    return f"{low} MHz" if low == high else f"{low}-{high} MHz"


def bears_on(limit: Limit, frequencies_hz: Sequence[float]) -> bool:
    """A forward band says nothing of a return path: its frequencies all lie to one side."""
    low, high = limit.band_hz or (0.0, float("inf"))
    return bool(frequencies_hz) and low <= frequencies_hz[-1] and high >= frequencies_hz[0]


def limits_in_force(plan: Plan, path: SignalPath) -> list[Limit]:
    """Those that hold at some current and temperature of this path."""
    currents, temperatures = set(plan.currents_for(path)), plan.temperatures_for(path) or (None,)
    return [
        limit
        for limit in path.limits
        if limit.path in (None, path.name)
        and (limit.current_a is None or currents.intersection(limit.currents_a))
        and any(map(limit.holds_at, temperatures))
    ]


def edges_of(plan: Plan, path: SignalPath) -> set[float]:
    limits = limits_in_force(plan, path)
    return {hz for limit in limits if bears_on(limit, path.frequencies_hz) for hz in limit.edges_hz}


def _unmeasured_edges(plan: Plan, measured: Mapping[str, Sequence[float]]) -> Iterator[Gap]:
    groups: dict[frozenset[float], list[str]] = defaultdict(list)
    for path in plan.paths:
        edges = edges_of(plan, path)
        if path.name in measured and (missed := edges.difference(measured[path.name])):
            groups[frozenset(missed)].append(path.name)
    for missed_hz, names in groups.items():
        values = {"paths": listed(names), "frequencies": frequency_words(missed_hz)}
        yield Gap("unmeasured_edges", values)


def _unjudged(plan: Plan, places: Iterable[Point], repeats: int, total: int) -> Iterator[Gap]:
    if not any(path.limits for path in plan.paths):
        yield Gap("no_limits", {})
    elif points := list(places):
        where = _where(plan, points)
        yield Gap("unjudged", {"count": len(points) * repeats, "total": total, "where": where})


def _unjudged_places(plan: Plan) -> Iterator[Point]:
    """Band by band and not point by point, since a plan may have 100,000 points and 500 limits."""
    for path in plan.paths:
        frequencies, name = sorted(path.frequencies_hz), path.name
        for amps, celsius, volts in _conditions(plan, path):
            judged = bytearray(len(frequencies))
            for limit in path.limits:
                low, high = limit.band_hz or (0.0, float("inf"))
                if limit.covers(Point(name, low, amps, celsius, "", volts)):
                    start, end = bisect_left(frequencies, low), bisect_right(frequencies, high)
                    judged[start:end] = b"\1" * (end - start)
            for hz, is_judged in zip(frequencies, judged, strict=True):
                if not is_judged:
                    yield Point(name, hz, amps, celsius, "", volts)


def _conditions(plan: Plan, path: SignalPath) -> Iterable[tuple[float | None, float | None, float]]:
    currents, temperatures = plan.currents_for(path), plan.temperatures_for(path)
    return product(currents or (None,), temperatures or (None,), plan.supplies_v)


def _where(plan: Plan, points: Iterable[Point]) -> str:
    places = _places(plan, points, whole=False)
    more = ["and more"] if len(places) > _MOST_GROUPS else []
    return "; ".join(places[:_MOST_GROUPS] + more)


def _places(plan: Plan, points: Iterable[Point], *, whole: bool) -> list[str]:
    """Each phrase holds exactly the combinations that it names.

    Unless `whole`, a condition is left out where the phrase has all of the plan's values of it.
    """
    boxes = _boxes(
        (it.path, it.method, it.supply_v, it.temperature_c, it.current_a, it.frequency_hz)
        for it in points
    )
    phrases = []
    for names, methods, volts, temperatures, currents, frequencies in boxes:
        paths = [path for path in plan.paths if path.name in names]
        words = [f"{listed(names)} at {frequency_words(frequencies)}"]
        for values, of_plan, unit in (
            (currents, {amps for path in paths for amps in plan.currents_for(path)}, "A"),
            (temperatures, {c for path in paths for c in plan.temperatures_for(path)}, "°C"),
            (volts, set(plan.supplies_v), "V"),
        ):
            numbers = sorted(value for value in values if value is not None)
            if numbers and (whole or set(numbers) != of_plan):
                words.append(f"{listed([f'{number:g}' for number in numbers])} {unit}")
        if all(methods) and set(methods) != set(plan.methods):
            words.append(f"by {listed(methods)}")
        phrases.append(", ".join(words))
    return phrases


def _boxes(rows: Iterable[tuple[Any, ...]]) -> list[tuple[tuple[Any, ...], ...]]:
    """Rows merged, last column first, wherever they differ in that column alone."""
    boxes = [tuple((value,) for value in row) for row in dict.fromkeys(rows)]
    for column in reversed(range(len(boxes[0]) if boxes else 0)):
        merged: dict[tuple[tuple[Any, ...], ...], list[Any]] = defaultdict(list)
        for box in boxes:
            merged[box[:column] + box[column + 1 :]] += box[column]
        boxes = [
            (*rest[:column], tuple(sorted(values, key=_rank)), *rest[column:])
            for rest, values in merged.items()
        ]
    return boxes


def _rank(value: str | float | None) -> float:
    """Numbers rise; names keep their order."""
    return value if isinstance(value, int | float) else float("-inf")


def listed(words: Collection[str], most: int = _MOST_NAMED) -> str:
    *others, last = words
    if len(words) > most:
        others, last = others[: most - 1], f"{len(words) - most + 1} more"
    return f"{', '.join(others)} and {last}" if others else last
