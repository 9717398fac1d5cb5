"""A plan's paths: one entry of the file may stand for many, by lists and wildcards of ports."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import product

from humbench.parsing.entries import Entry
from humbench.parsing.problems import quoted, suggestion
from humbench.parsing.units import format_quantity
from humbench.plan.frequencies_reader import FrequencyReader
from humbench.plan.model import Level, PowerRoute, SignalPath

MOST_PATHS = 100
_NO_LEVEL = Level(0.0)
_SAME_PORT = "this is the same port as `from`; name the port at the other end"

Ends = tuple[str, str]


@dataclass
class PathGroup:
    """An entry of `paths` and those that it stands for, as yet without their limits."""

    root: Entry
    entry: Entry
    paths: list[SignalPath] = field(default_factory=list)
    stops_hz: tuple[float, ...] = ()

    def setting(self, key: str) -> Entry:
        """Its own, or else the plan's."""
        if not self.entry[key].is_omitted:
            return self.entry[key]
        return self.root["dut"][key] if key == "power" else self.root[key]

    @property
    def is_whole(self) -> bool:
        return bool(self.paths) and self.entry["from"].is_sound and self.entry["to"].is_sound


def read_paths(root: Entry) -> list[PathGroup]:
    frequencies, ports = FrequencyReader(), root["dut"]["ports"]
    plan_level, plan_sweep = _read_level(root["level"]), frequencies.read(root["frequencies"])
    groups = []
    for entry, ends in _read_ends(root["paths"], ports):
        level = _read_level(entry["level"]) if entry["level"].is_given else plan_level
        own = entry["frequencies"]
        sweep = frequencies.read(own) if own.is_given else plan_sweep
        power = read_power(entry["power"], ports) if entry["power"].is_given else None
        currents = read_currents(entry["currents"]) if entry["currents"].is_given else None
        own = entry["temperatures"]
        temperatures = read_temperatures(own) if own.is_given else None
        paths = [
            SignalPath(start, end, level, sweep.frequencies_hz, (), currents, temperatures, power)
            for start, end in ends
        ]
        groups.append(PathGroup(root, entry, paths, sweep.stops_hz))
    swept = [group for group in groups if group.setting("band_edges").get() is not True]
    for key, example, users in (
        ("level", "{input: 50 dBmV}", groups),
        ("frequencies", "[5 MHz, 50 MHz]", swept),
    ):
        if any(group.setting(key).is_omitted for group in users):
            root.report(
                f"the key {key!r} is missing; add it, as in `{key}: {example}`, "
                "or give every path its own"
            )
    return groups


def read_currents(entries: Entry) -> tuple[float, ...]:
    return tuple(sorted(set(entries.sound_items())))


def read_temperatures(entries: Entry) -> tuple[float, ...]:
    return tuple(dict.fromkeys(entries.sound_items()))


def read_power(route: Entry, ports: Entry) -> PowerRoute:
    for end in (route["from"], route["to"]):
        _check_port(end, ports, "power")
    if route["to"].get() is not None and route["to"].get() == route["from"].get():
        route["to"].reject(_SAME_PORT)
    return PowerRoute(route["from"].get(""), route["to"].get())


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """A name that holds a wildcard's character still means itself."""
    names = list(names)
    return [pattern] if pattern in names else [it for it in names if fnmatchcase(it, pattern)]


def _read_ends(entries: Entry, ports: Entry) -> list[tuple[Entry, list[Ends]]]:
    """A wildcard leaves a path to the entry that names it, so that one port can differ."""
    found = []
    for entry in entries:
        starts, ends = _read_ports(entry["from"], ports), _read_ports(entry["to"], ports)
        pairs = {(a, b): starts[a] and ends[b] for a, b in product(starts, ends) if a != b}
        if starts and ends and not pairs:
            entry["to"].reject(_SAME_PORT)
        found.append((entry, pairs))
    named = {pair for _, pairs in found for pair, is_named in pairs.items() if is_named}
    taken: set[Ends] = set()
    result = []
    for entry, pairs in found:
        own = [pair for pair, is_named in pairs.items() if is_named or pair not in named]
        twice = next((pair for pair in own if pair in taken), None)
        if twice or (pairs and not own):
            name = ">".join(twice or next(iter(pairs)))
            entry.reject(f"{quoted(name)} is listed twice; keep one of the two")
        elif len(taken) + len(own) > MOST_PATHS:
            entry.reject(f"with these the plan has over {MOST_PATHS} paths; split the plan")
        result.append((entry, [] if entry.is_broken else own))
        taken.update(result[-1][1])
    return result


def _read_ports(end: Entry, ports: Entry) -> dict[str, bool]:
    """Each port at one end of a path, and whether it is named and not just matched."""
    found: dict[str, bool] = {}
    carriers = [name for name, kind in ports.items() if kind.get() != "power"]
    for item in end.each():
        name = item.get()
        if name and ports[name].is_omitted and any(mark in name for mark in "*?["):
            if not (matched := matching(name, carriers)):
                item.reject(f"{quoted(name)} matches no RF port; {suggestion('', carriers)}")
            found |= {port: found.get(port, False) for port in matched}
        elif _check_port(item, ports, "rf"):
            found[name] = True
    return found


def _check_port(end: Entry, ports: Entry, carried: str) -> bool:
    name = end.get()
    if name is None:
        return False
    kind = ports[name].get()
    if ports[name].is_omitted:
        fix = suggestion(name, (port for port, _ in ports.items()))
        end.reject(f"{quoted(name)} is not one of dut.ports; {fix}")
    elif kind and carried not in kind.split("+"):
        end.reject(
            f"port {quoted(name)} carries only {kind}; "
            f"choose a port that carries {carried}, or make it rf+power in dut.ports"
        )
    return end.is_sound


def _read_level(level: Entry) -> Level:
    if not (level.is_given and level.is_sound):
        return _NO_LEVEL
    at_input, at_output = level["input"].get(), level["output"].get()
    ceiling = level["max_input"].get(at_input)
    if at_input is None and at_output is None:
        level.reject("there is no level; give `input` or `output`, as in {input: 50 dBmV}")
    elif at_input is not None and at_output is not None:
        level.reject("both `input` and `output` are given; keep one of the two")
    elif ceiling is None:
        level.reject(
            "`output` is given without `max_input`; add the most that the DUT may be driven with"
        )
    elif at_input is not None and at_input > ceiling:
        level["input"].reject(
            f"{format_quantity(at_input, 'dBmV')} is above max_input, "
            f"{format_quantity(ceiling, 'dBmV')}; lower it, or raise max_input"
        )
    return Level(ceiling, at_input, at_output) if level.is_sound else _NO_LEVEL
