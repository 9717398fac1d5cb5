"""A plan's limits. One that covers no point is an error: it would pass a DUT unjudged."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import replace

from humbench.parsing.entries import Entry
from humbench.parsing.problems import quoted, suggestion
from humbench.parsing.units import format_quantity
from humbench.plan.coverage import band_words, bears_on, edges_of, limits_in_force
from humbench.plan.model import Band, Limit, Plan, SignalPath
from humbench.plan.paths_reader import PathGroup, matching

_NO_POINT = "this limit matches no point, since"


def with_limits(root: Entry, plan: Plan, groups: Sequence[PathGroup]) -> Plan:
    """Each path gets the limits that name it, and their band edges if it asks for them."""
    lists = [(it.entry["limits"], [it]) for it in groups if it.entry["limits"].is_given]
    lists.append((root["limits"], [it for it in groups if not it.entry["limits"].is_given]))
    done: dict[str, SignalPath] = {}
    for entries, users in lists:
        paths = _limited(entries, plan, users)
        done |= {path.name: path for path in paths}
        _check_list(entries, plan, users, paths)
    return replace(plan, paths=tuple(done[path.name] for path in plan.paths))


def _limited(entries: Entry, plan: Plan, users: Sequence[PathGroup]) -> list[SignalPath]:
    paths = [path for group in users for path in group.paths]
    own: dict[str, list[Limit]] = {path.name: [] for path in paths}
    for entry in entries:
        if entry.is_sound:
            limit = _limit(entry)
            for name in _names(entry["path"], own):
                own[name].append(replace(limit, path=name) if entry["path"].is_given else limit)
    paths = [replace(path, limits=tuple(own[path.name])) for path in paths]
    group_of = {path.name: group for group in users for path in group.paths}
    borne = {
        limit.band_hz
        for path in paths
        for limit in path.limits
        if bears_on(limit, path.frequencies_hz)
    }
    return [_finished(plan, path, group_of[path.name], borne) for path in paths]


def _finished(
    plan: Plan, path: SignalPath, group: PathGroup, borne: Collection[Band | None]
) -> SignalPath:
    """A band that is beside every path's frequencies can only be meant to extend them."""
    if group.setting("band_edges").get():
        edges = {
            hz
            for limit in limits_in_force(plan, path)
            if limit.band_hz not in borne or not path.frequencies_hz
            for hz in limit.edges_hz
        }
        while new := (edges | edges_of(plan, path)).difference(path.frequencies_hz):
            path = replace(path, frequencies_hz=tuple(sorted([*path.frequencies_hz, *new])))
        is_sound = group.setting("frequencies").is_sound and group.setting("limits").is_sound
        if is_sound and not path.frequencies_hz:
            group.setting("band_edges").report(
                f"no limit gives {quoted(path.name)} an edge to measure; add `frequencies`"
            )
    missed = (hz for hz in group.stops_hz if not _has_frequency(path, (hz, hz)))
    return replace(path, missed_stops_hz=tuple(missed))


def _limit(entry: Entry) -> Limit:
    currents = _values(entry["current"])
    return Limit(
        max_db=entry["max"].get(0.0),
        band_hz=entry["band"].get(),
        current_a=currents[0] if currents else None,
        more_currents_a=currents[1:],
        temperatures_c=tuple(it.get() for it in entry["temperature"].each() if it.is_sound),
        supplies_v=_values(entry["voltage"]),
    )


def _values(entry: Entry) -> tuple[float, ...]:
    return tuple(dict.fromkeys(item.get() for item in entry.each() if item.is_sound))


def _names(patterns: Entry, names: Collection[str]) -> list[str]:
    if not patterns.is_given:
        return list(names)
    found = (name for item in patterns.each() for name in matching(_pattern(item), names))
    return list(dict.fromkeys(found))


def _pattern(entry: Entry) -> str:
    return ">".join(port.strip() for port in entry.get("").split(">"))


def _check_list(
    entries: Entry, plan: Plan, users: Sequence[PathGroup], paths: Sequence[SignalPath]
) -> None:
    """Nothing is said of a limit when its points may have been lost in another error."""
    if not (plan.paths and all(group.is_whole for group in users)):
        return
    by_name = {path.name: path for path in paths}
    swept = _known(users, "frequencies") and all(path.frequencies_hz for path in paths)
    for entry in entries:
        if not (entry.is_sound or entry.children) or not _check_paths(entry, plan, by_name):
            continue
        covered = [by_name[name] for name in _names(entry["path"], by_name)]
        _check_conditions(entry, plan, users, covered)
        if entry.is_sound and _known(users, "currents", "power", "temperatures"):
            limit = _limit(entry)
            covered = [it for it in covered if limits_in_force(plan, replace(it, limits=(limit,)))]
            if not covered:
                entry.report(
                    f"{_NO_POINT} no path has both its current and its temperature; "
                    "correct one of the two"
                )
        if swept and covered and (band := entry["band"].get()):
            _check_band(entry["band"], band, covered)


def _known(users: Sequence[PathGroup], *keys: str) -> bool:
    return all(group.setting(key).is_sound for group in users for key in keys)


def _check_conditions(
    entry: Entry, plan: Plan, users: Sequence[PathGroup], paths: Sequence[SignalPath]
) -> None:
    if _known(users, "currents", "power"):
        currents = {amps for path in paths for amps in plan.currents_for(path)}
        _check_values(entry["current"], currents, "current", "A")
    if _known(users, "temperatures"):
        temperatures = {celsius for path in paths for celsius in plan.temperatures_for(path)}
        _check_values(entry["temperature"], temperatures, "temperature", "C")
    if _known(users, "supply"):
        _check_values(entry["voltage"], plan.supplies_v, "voltage", "V")


def _check_paths(entry: Entry, plan: Plan, names: Collection[str]) -> bool:
    if not (names or entry["path"].is_given):
        entry.report(f"{_NO_POINT} every path has its own; remove it")
        return False
    for item in entry["path"].each():
        pattern = _pattern(item)
        if not item.is_sound or matching(pattern, names):
            continue
        if matching(pattern, (path.name for path in plan.paths)):
            item.reject(
                f"{_NO_POINT} {quoted(pattern)} takes its limits from another list; move it there"
            )
        else:
            item.reject(
                f"{_NO_POINT} there is no path {quoted(pattern)}; {suggestion(pattern, names)}"
            )
    return entry["path"].is_sound


def _check_values(entries: Entry, planned: Collection[float], noun: str, unit: str) -> None:
    listed = ", ".join(format_quantity(each, unit) for each in sorted(planned)[:10])
    fix = f"use one of the plan's {noun}s: {listed}" if listed else f"remove its {noun}"
    for entry in entries.each():
        if (value := entry.get()) is None:
            continue
        low, high = value if isinstance(value, tuple) else (value, value)
        if not any(low <= each <= high for each in planned):
            where = f"at {format_quantity(low, unit)}" if low == high else "in this range"
            entry.reject(f"{_NO_POINT} none is {where}; {fix}")


def _check_band(entry: Entry, band: Band, paths: Sequence[SignalPath]) -> None:
    if not any(_has_frequency(path, band) for path in paths):
        entry.report(
            f"{_NO_POINT} no frequency is in its band, {band_words(band)}; "
            "add one there, or correct the band"
        )


def _has_frequency(path: SignalPath, band: Band) -> bool:
    index = bisect_left(path.frequencies_hz, band[0])
    return index < len(path.frequencies_hz) and path.frequencies_hz[index] <= band[1]
