"""A plan's points, in the order that they are measured."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from humbench.plan.model import Plan, Point, SignalPath

MOST_POINTS = 100_000

Cabling = tuple[SignalPath, ...]


def expand(plan: Plan, switch_ports: Collection[str] = ()) -> list[Point]:
    """What is measured at ambient comes first, before the chamber has left it."""
    groups = cablings(plan, switch_ports)
    visits = _by_temperature if plan.outer_loop == "temperature" else _by_cabling
    return [
        point
        for cabling, celsius in [*((each, None) for each in groups), *visits(plan, groups)]
        for volts in plan.supplies_v
        for path in cabling
        if celsius in (plan.temperatures_for(path) or (None,))
        for point in _sweeps(plan, path, celsius, volts)
    ]


def _by_cabling(plan: Plan, groups: Sequence[Cabling]) -> Iterator[tuple[Cabling, float]]:
    now_c = None
    for cabling in groups:
        lists = sorted(map(plan.temperatures_for, cabling), key=len, reverse=True)
        order = list(dict.fromkeys(celsius for each in lists for celsius in each))
        if order and now_c is not None and abs(order[-1] - now_c) < abs(order[0] - now_c):
            order.reverse()  # start where the chamber already is
        for now_c in order:
            yield cabling, now_c


def _by_temperature(plan: Plan, groups: Sequence[Cabling]) -> Iterator[tuple[Cabling, float]]:
    order = list(groups)
    for celsius in plan.all_temperatures_c:
        yield from ((cabling, celsius) for cabling in order)
        order.reverse()  # start with the cables where they already are


def _sweeps(plan: Plan, path: SignalPath, celsius: float | None, volts: float) -> Iterator[Point]:
    name, frequencies = path.name, sorted(path.frequencies_hz)
    currents: list[float | None] = [*sorted(plan.currents_for(path))] or [None]
    for current in currents:
        for frequency in frequencies:
            for method in plan.methods:
                yield Point(name, frequency, current, celsius, method, volts)


def count_points(plan: Plan) -> int:
    places = sum(
        len(path.frequencies_hz)
        * (len(plan.currents_for(path)) or 1)
        * (len(plan.temperatures_for(path)) or 1)
        for path in plan.paths
    )
    return places * len(plan.methods) * len(plan.supplies_v)


def cablings(plan: Plan, switch_ports: Collection[str] = ()) -> list[Cabling]:
    """The paths, grouped so that no cable is touched within a group."""
    groups: dict[tuple[str | None, ...], list[SignalPath]] = {}
    for path in plan.paths:
        dut = plan.dut_for(path)
        switched = path.to_port in switch_ports and dut.ports.get(path.to_port) == "rf"
        cables = path.from_port, None if switched else path.to_port, dut.power_from, dut.power_to
        groups.setdefault(cables, []).append(path)
    return [tuple(group) for group in groups.values()]


def limit_for(plan: Plan, point: Point) -> float | None:
    """The strictest limit that covers the point."""
    try:
        limits = plan.path(point.path).limits
    except KeyError:
        return None
    return min((limit.max_db for limit in limits if limit.covers(point)), default=None)


def point_key(entry: Mapping[str, Any], default_supply_v: float) -> Point:
    """Which point a result's entry is. Entries of format 1 leave the supply to their plan."""
    place = entry["path"], entry["frequency_hz"], entry["current_a"], entry["temperature_c"]
    return Point(*place, entry["method"], entry.get("supply_v", default_supply_v))
