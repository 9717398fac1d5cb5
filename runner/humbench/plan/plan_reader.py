"""From a plan file's entries to a Plan, checking what a schema cannot.

A faulty file still gives a Plan of its good parts, so that its bench can be checked too.
"""

from collections.abc import Mapping
from typing import Any

from humbench.parsing.entries import Entry
from humbench.parsing.problems import quoted, suggestion
from humbench.parsing.schema import load_schema
from humbench.parsing.units import exact, format_quantity
from humbench.plan.limits_reader import check_limits, read_limits
from humbench.plan.model import Dut, Level, Plan, PortKind, SignalPath
from humbench.plan.needs import installed_methods
from humbench.plan.points import MOST_POINTS, count_points

_LINE_FREQUENCIES = (50.0, 60.0)
_OPTIONAL = {
    "warm_up": "warm_up_s",
    "averages": "averages",
    "max_floor": "max_floor_db",
    "acquisition": "acquisition",
    "estimator": "estimator",
    "decision": "decision",
    "calibration_lasts": "calibration_lasts_s",
}
_NO_LEVEL = Level(0.0)


def build_plan(root: Entry, source: bytes) -> Plan:
    dut = _read_dut(root["dut"])
    _check_currents(root, dut)
    _check_ratings(root, dut)
    plan = Plan(
        name=root["name"].get(""),
        dut=dut,
        paths=_read_paths(root),
        methods=_read_methods(root["method"]),
        supply_v=root["supply"]["voltage"].get(0.0),
        line_hz=root["supply"]["frequency"].get(60.0),
        currents_a=tuple(sorted(set(root["currents"].sound_items()))),
        temperatures_c=tuple(dict.fromkeys(root["temperatures"].sound_items())),
        soak_s=root["soak"].get(root["warm_up"].get(0.0)),
        source=source,
        **{name: root[key].get() for key, name in _OPTIONAL.items() if root[key].get() is not None},
    )
    if plan.line_hz not in _LINE_FREQUENCIES:
        root["supply"]["frequency"].reject(
            f"{format_quantity(plan.line_hz, 'Hz')} is not a line frequency; use 50 Hz or 60 Hz"
        )
    if (count := count_points(plan)) > MOST_POINTS:
        root["frequencies" if root["frequencies"].is_given else "paths"].report(
            f"the plan has {count:,} points, past the limit of {MOST_POINTS:,}; "
            "use fewer frequencies, or split the plan"
        )
    check_limits(root, plan)
    return plan


def _read_methods(method: Entry) -> tuple[str, ...]:
    """The plug-ins are loaded only for a name that is not built in."""
    entries = list(method) if method.value is list else [method]
    built_in = load_schema("plan.schema.json#/definitions/method")["examples"]
    for entry in entries:
        name = entry.get()
        if name is not None and name not in built_in and name not in installed_methods():
            entry.reject(
                f"{quoted(name)} is not an installed method; "
                + suggestion(name, installed_methods())
            )
    return tuple(dict.fromkeys(entry.get() for entry in entries if entry.get()))


def _read_dut(dut: Entry) -> Dut:
    ports: dict[str, PortKind] = {}
    for name, kind in dut["ports"].items():
        if ">" in name or not name.strip() or not name.isprintable() or len(name) > 40:
            kind.reject(
                "this cannot name a port; use up to 40 printable characters, without >", at_key=True
            )
        elif kind.is_sound:
            ports[name] = kind.get()
    power_from, power_to = _read_route(dut["power"], dut["ports"], "power")
    return Dut(
        model=dut["model"].get(""),
        ports=ports,
        power_from=power_from or "",
        power_to=power_to,
        max_current_a=dut["max_current"].get(),
        max_voltage_v=dut["max_voltage"].get(),
        min_temperature_c=dut["min_temperature"].get(),
        max_temperature_c=dut["max_temperature"].get(),
    )


def _read_route(route: Entry, ports: Entry, carried: str) -> tuple[str | None, str | None]:
    """The two ends of a path or of the power route, each None unless it is given and right."""
    for end in (route["from"], route["to"]):
        name = end.get()
        if name is None:
            continue
        kind = ports[name].get()
        if ports[name].is_omitted:
            fix = suggestion(name, (port for port, _ in ports.items()))
            end.reject(f"{quoted(name)} is not one of dut.ports; {fix}")
        elif kind and carried not in kind.split("+"):
            end.reject(
                f"port {quoted(name)} carries only {kind}; "
                f"choose a port that carries {carried}, or make it rf+power in dut.ports"
            )
    if route["to"].get() is not None and route["to"].get() == route["from"].get():
        route["to"].reject("this is the same port as `from`; name the port at the other end")
    return route["from"].get(), route["to"].get()


def _check_currents(root: Entry, dut: Dut) -> None:
    currents, power_to = root["currents"], root["dut"]["power"]["to"]
    if power_to.is_omitted and currents.children:
        currents.reject(
            "the DUT passes no power, since dut.power has no `to`; add it, or remove the currents",
            at_key=True,
        )
    if not power_to.is_given:
        return
    if not (currents.children or currents.is_broken):
        (currents if currents.is_given else power_to).report(
            "the DUT passes power, but there are no currents; add them, as in `currents: [10 A]`"
        )
    if root["dut"]["max_current"].is_omitted:
        root["dut"].report(
            "the DUT passes power, but has no rating; add it, as in `max_current: 15 A`",
            at_key=True,
        )
    for current in currents:
        _check_rating(current, "above", dut.max_current_a, "max_current", "A")


def _check_ratings(root: Entry, dut: Dut) -> None:
    _check_rating(root["supply"]["voltage"], "above", dut.max_voltage_v, "max_voltage", "V")
    coldest, hottest = dut.min_temperature_c, dut.max_temperature_c
    _check_rating(root["dut"]["min_temperature"], "above", hottest, "max_temperature", "C")
    for temperature in root["temperatures"]:
        _check_rating(temperature, "below", coldest, "min_temperature", "C")
        _check_rating(temperature, "above", hottest, "max_temperature", "C")


def _check_rating(entry: Entry, side: str, rating: float | None, key: str, unit: str) -> None:
    value = entry.get()
    if value is None or rating is None:
        return
    if value > rating if side == "above" else value < rating:
        entry.report(
            f"{format_quantity(value, unit)} is {side} dut.{key}, "
            f"{format_quantity(rating, unit)}; stay within the rating, or correct it"
        )


def _read_paths(root: Entry) -> tuple[SignalPath, ...]:
    frequencies = _FrequencyReader()
    shared = {
        "level": _read_level(root["level"]),
        "frequencies": frequencies.read(root["frequencies"]),
        "limits": read_limits(root["limits"]),
    }
    readers = {"level": _read_level, "frequencies": frequencies.read, "limits": read_limits}
    paths: dict[tuple[str, str], SignalPath] = {}
    for entry in root["paths"]:
        own = {key: read(entry[key]) for key, read in readers.items() if entry[key].is_given}
        start, end = _read_route(entry, root["dut"]["ports"], "rf")
        if start is None or end is None:
            continue
        if (start, end) in paths:
            entry.reject(f"{quoted(f'{start}>{end}')} is listed twice; keep one of the two")
        else:
            paths[start, end] = _signal_path(start, end, shared | own)
    for key, example in (("level", "{input: 50 dBmV}"), ("frequencies", "[5 MHz, 50 MHz]")):
        if root[key].is_omitted and any(entry[key].is_omitted for entry in root["paths"]):
            root.report(
                f"the key {key!r} is missing; add it, as in `{key}: {example}`, "
                "or give every path its own"
            )
    return tuple(paths.values())


def _signal_path(start: str, end: str, settings: Mapping[str, Any]) -> SignalPath:
    return SignalPath(start, end, settings["level"], settings["frequencies"], settings["limits"])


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


class _FrequencyReader:
    """Counts each range before writing it out, against one allowance for the whole file."""

    def __init__(self) -> None:
        self._allowed = MOST_POINTS

    def read(self, entries: Entry) -> tuple[float, ...]:
        found: set[float] = set()
        for entry in entries:
            if entry.is_sound:
                found.update(self._range(entry) if entry.value is dict else [entry.get()])
        return tuple(sorted(found))

    def _range(self, entry: Entry) -> list[float]:
        start, stop, step = (exact(entry[key].get()) for key in ("start", "stop", "step"))
        if step <= 0:
            entry["step"].reject("the step is not above zero; give one such as 100 MHz")
        if stop < start:
            entry["stop"].reject("the range stops below its start; swap them, or check the units")
        if not entry.is_sound:
            return []
        count = int((stop - start) / step) + 1
        if count > self._allowed:
            entry.reject(
                f"with this range of {count:,} frequencies the plan is past the limit of "
                f"{MOST_POINTS:,} points; use a larger step"
            )
            return []
        self._allowed -= count
        return [float(start + index * step) for index in range(count)]
