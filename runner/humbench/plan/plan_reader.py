"""From a plan file's entries to a Plan, checking what a schema cannot.

A faulty file still gives a Plan of its good parts, so that its bench can be checked too.
"""

from collections.abc import Sequence

from humbench.parsing.entries import Entry
from humbench.parsing.problems import quoted, suggestion
from humbench.parsing.schema import load_schema
from humbench.parsing.units import format_quantity
from humbench.plan.limits_reader import with_limits
from humbench.plan.model import Dut, Plan, PortKind
from humbench.plan.needs import installed_methods
from humbench.plan.paths_reader import (
    PathGroup,
    read_currents,
    read_paths,
    read_power,
    read_temperatures,
)
from humbench.plan.points import MOST_POINTS, count_points

_LINE_FREQUENCIES = (50.0, 60.0)
_OPTIONAL = {
    "warm_up": "warm_up_s",
    "averages": "averages",
    "max_floor": "max_floor_db",
    "acquisition": "acquisition",
    "estimator": "estimator",
    "decision": "decision",
    "outer_loop": "outer_loop",
    "calibration_lasts": "calibration_lasts_s",
}


def build_plan(root: Entry, source: bytes) -> Plan:
    dut = _read_dut(root["dut"])
    groups = read_paths(root)
    _check_currents(root, groups)
    _check_ratings(root, dut)
    supplies_v = tuple(dict.fromkeys(it.get(0.0) for it in root["supply"]["voltage"].each()))
    plan = Plan(
        name=root["name"].get(""),
        dut=dut,
        paths=tuple(path for group in groups for path in group.paths),
        methods=_read_methods(root["method"]),
        supply_v=supplies_v[0] if supplies_v else 0.0,
        more_supplies_v=supplies_v[1:],
        line_hz=root["supply"]["frequency"].get(60.0),
        currents_a=read_currents(root["currents"]),
        temperatures_c=read_temperatures(root["temperatures"]),
        soak_s=root["soak"].get(root["warm_up"].get(0.0)),
        source=source,
        **{name: root[key].get() for key, name in _OPTIONAL.items() if root[key].get() is not None},
    )
    if plan.line_hz not in _LINE_FREQUENCIES:
        root["supply"]["frequency"].reject(
            f"{format_quantity(plan.line_hz, 'Hz')} is not a line frequency; use 50 Hz or 60 Hz"
        )
    plan = with_limits(root, plan, groups)
    if (count := count_points(plan)) > MOST_POINTS:
        root["frequencies" if root["frequencies"].is_given else "paths"].report(
            f"the plan has {count:,} points, past the limit of {MOST_POINTS:,}; "
            "use fewer frequencies, or split the plan"
        )
    return plan


def _read_methods(method: Entry) -> tuple[str, ...]:
    """The plug-ins are loaded only for a name that is not built in."""
    entries = method.each()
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
    power = read_power(dut["power"], dut["ports"])
    return Dut(
        model=dut["model"].get(""),
        ports=ports,
        power_from=power.from_port,
        power_to=power.to_port,
        max_current_a=dut["max_current"].get(),
        max_voltage_v=dut["max_voltage"].get(),
        min_temperature_c=dut["min_temperature"].get(),
        max_temperature_c=dut["max_temperature"].get(),
    )


def _check_currents(root: Entry, groups: Sequence[PathGroup]) -> None:
    """Currents go with a power route that has a `to`, and with no other."""
    plan_currents, plan_route = root["currents"], root["dut"]["power"]
    pairs = [(group.setting("power"), group.setting("currents")) for group in groups]
    pairs = pairs or [(plan_route, plan_currents)]
    passing = [(route, currents) for route, currents in pairs if not route["to"].is_omitted]
    for route, currents in pairs:
        if currents.children and not any(currents is used for _, used in passing):
            currents.reject(
                f"the DUT passes no power, since {route.label} has no `to`; "
                "add it, or remove the currents",
                at_key=True,
            )
            currents.children.clear()
    for route, currents in passing:
        if route["to"].is_given and not (currents.children or currents.is_broken):
            (currents if currents.is_given else route["to"]).report(
                "the DUT passes power, but there are no currents; "
                "add them, as in `currents: [10 A]`"
            )
        if route["to"].is_given and root["dut"]["max_current"].is_omitted:
            root["dut"].report(
                "the DUT passes power, but has no rating; add it, as in `max_current: 15 A`",
                at_key=True,
            )


def _check_ratings(root: Entry, dut: Dut) -> None:
    for voltage in root["supply"]["voltage"].each():
        _check_rating(voltage, "above", dut.max_voltage_v, "max_voltage", "V")
    coldest, hottest = dut.min_temperature_c, dut.max_temperature_c
    _check_rating(root["dut"]["min_temperature"], "above", hottest, "max_temperature", "C")
    for owner in (root, *root["paths"]):
        for current in owner["currents"]:
            _check_rating(current, "above", dut.max_current_a, "max_current", "A")
        for temperature in owner["temperatures"]:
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
