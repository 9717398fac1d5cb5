"""A plan's points, in the order that needs the fewest cable changes and soaks."""

from collections.abc import Collection, Mapping
from typing import Any

from humbench.plan.model import Plan, Point, SignalPath

MOST_POINTS = 100_000


def expand(plan: Plan, switch_ports: Collection[str] = ()) -> list[Point]:
    points: list[Point] = []
    temperatures: list[float | None] = list(plan.temperatures_c) or [None]
    currents: list[float | None] = [*sorted(plan.currents_a)] or [None]
    for cabling in cablings(plan, switch_ports):
        points += (
            Point(name, frequency, current, temperature, method, plan.supply_v)
            for temperature in temperatures
            for name, frequencies in [(path.name, sorted(path.frequencies_hz)) for path in cabling]
            for current in currents
            for frequency in frequencies
            for method in plan.methods
        )
        temperatures.reverse()  # the next cabling starts where the chamber already is
    return points


def count_points(plan: Plan) -> int:
    repeats = len(plan.methods) * (len(plan.currents_a) or 1) * (len(plan.temperatures_c) or 1)
    return repeats * sum(len(path.frequencies_hz) for path in plan.paths)


def cablings(plan: Plan, switch_ports: Collection[str] = ()) -> list[tuple[SignalPath, ...]]:
    """The paths, grouped so that no cable is touched within a group."""
    groups: dict[tuple[str, str | None], list[SignalPath]] = {}
    for path in plan.paths:
        switched = path.to_port in switch_ports and plan.dut.ports.get(path.to_port) == "rf"
        groups.setdefault((path.from_port, None if switched else path.to_port), []).append(path)
    return [tuple(group) for group in groups.values()]


def limit_for(plan: Plan, point: Point) -> float | None:
    """The strictest limit that covers the point. A band includes both its edges."""
    return min(
        (
            limit.max_db
            for path in plan.paths
            if path.name == point.path
            for limit in path.limits
            if limit.path in (None, point.path)
            and limit.current_a in (None, point.current_a)
            and (not limit.band_hz or limit.band_hz[0] <= point.frequency_hz <= limit.band_hz[1])
        ),
        default=None,
    )


def point_key(entry: Mapping[str, Any], default_supply_v: float) -> Point:
    """Which point a result's entry is. Entries of format 1 leave the supply to their plan."""
    place = entry["path"], entry["frequency_hz"], entry["current_a"], entry["temperature_c"]
    return Point(*place, entry["method"], entry.get("supply_v", default_supply_v))
