"""A plan's limits. One that covers no point is an error: it would pass a DUT unjudged."""

from bisect import bisect_left
from collections.abc import Sequence

from humbench.parsing.entries import Entry
from humbench.parsing.problems import quoted, suggestion
from humbench.parsing.units import format_quantity
from humbench.plan.model import Band, Limit, Plan, SignalPath


def read_limits(entries: Entry) -> tuple[Limit, ...]:
    return tuple(_limit(entry) for entry in entries if entry.is_sound)


def _limit(entry: Entry) -> Limit:
    path = entry["path"].get()
    return Limit(
        max_db=entry["max"].get(0.0),
        band_hz=entry["band"].get(),
        current_a=entry["current"].get(),
        path=path and ">".join(port.strip() for port in path.split(">")),
    )


def check_limits(root: Entry, plan: Plan) -> None:
    by_name = {path.name: path for path in plan.paths}
    inheriting: list[tuple[Entry, SignalPath | None]] = []
    for entry in root["paths"]:
        path = by_name.get(f"{entry['from'].get()}>{entry['to'].get()}")
        if entry["limits"].is_given:
            _check_list(root, plan, entry["limits"], [(entry, path)])
        else:
            inheriting.append((entry, path))
    _check_list(root, plan, root["limits"], inheriting)


def _check_list(
    root: Entry, plan: Plan, limits: Entry, users: Sequence[tuple[Entry, SignalPath | None]]
) -> None:
    """Nothing is said of a limit when its points may have been lost in another error."""
    paths = [path for _, path in users if path]
    paths_known = len(paths) == len(users) and not root["paths"].is_broken
    frequencies_known = all(
        (entry if entry["frequencies"].is_given else root)["frequencies"].get()
        and not entry["frequencies"].is_broken
        for entry, _ in users
    )
    for entry in limits:
        limit = _limit(entry)
        if root["currents"].is_sound:
            _check_current(entry["current"], plan.currents_a)
        if not paths_known:
            continue
        covered = [path for path in paths if limit.path in (None, path.name)]
        if not covered:
            _report_no_path(entry, limit, plan, paths)
        elif limit.band_hz and frequencies_known:
            _check_band(entry["band"], limit.band_hz, covered)


def _check_current(entry: Entry, currents: Sequence[float]) -> None:
    current = entry.get()
    if current is not None and current not in currents:
        listed = ", ".join(format_quantity(each, "A") for each in currents[:10])
        entry.report(
            f"this limit matches no point, since none is at {format_quantity(current, 'A')}; "
            + (f"use one of the plan's currents: {listed}" if listed else "remove its current")
        )


def _report_no_path(entry: Entry, limit: Limit, plan: Plan, paths: Sequence[SignalPath]) -> None:
    if limit.path is None:
        entry.report("this limit matches no point, since every path has its own; remove it")
    elif any(path.name == limit.path for path in plan.paths):
        entry["path"].report(
            f"this limit matches no point, since {quoted(limit.path)} takes its limits from "
            "another list; move it there"
        )
    else:
        entry["path"].report(
            f"this limit matches no point, since there is no path {quoted(limit.path)}; "
            + suggestion(limit.path, (path.name for path in paths))
        )


def _check_band(entry: Entry, band: Band, paths: Sequence[SignalPath]) -> None:
    low, high = band
    for path in paths:
        index = bisect_left(path.frequencies_hz, low)
        if index < len(path.frequencies_hz) and path.frequencies_hz[index] <= high:
            return
    entry.report(
        f"this limit matches no point, since no frequency is from {format_quantity(low, 'Hz')} "
        f"to {format_quantity(high, 'Hz')}; add one there, or correct the band"
    )
