"""From a bench file's entries to a Bench, checking what a schema cannot."""

import re
from typing import Any

from humbench.parsing.addresses import EXAMPLES, Address, address_problem, parse_address
from humbench.parsing.entries import Entry
from humbench.parsing.problems import quoted, suggestion
from humbench.plan.model import Bench, Catalog, Filter, InstrumentEntry, Part, Tolerances

_PARTS = ("combiners", "cable", "post_amplifier", "detector", "filter", "preamp")
_DETECTOR_CHAIN = {"preamp": "{gain: 100}", "filter": "{corner: 1 kHz, order: 1}"}
_DRIVER_KEYS = ("channel", "trigger_channel", "serial", "step", "max")


def build_bench(root: Entry, source: bytes, catalog: Catalog | None) -> Bench:
    instruments = root["instruments"]
    _check_resources(root)
    _check_detector_chain(root)
    _check_settings(root)
    if catalog is not None:
        for role, entry in instruments.items():
            _check_driver(role, entry, catalog)
    low_pass = root["filter"]
    return Bench(
        name=root["name"].get(""),
        instruments={role: _instrument(entry) for role, entry in instruments.items()},
        input_loss_db=root["input_loss"].get(0.0),
        preamp_gain=float(root["preamp"]["gain"].get(0)),
        filter=Filter(
            low_pass["corner"].get(0.0),
            **_given(order=low_pass["order"], shape=low_pass["shape"]),
            high_pass_hz=low_pass["high_pass"].get(),
        ),
        tolerances=_tolerances(root["tolerances"]),
        source=source,
        parts={name: part for name in _PARTS if (part := _part(root[name])) != Part()},
        **_given(
            step_db=root["measured"]["step"],
            am_depth=root["measured"]["am_depth"],
            test_point_loss_db=root["test_point_loss"],
            settle_s=root["settle"],
            ambient_c=root["ambient"],
            trigger_output=instruments["generator"]["trigger_output"],
            switch_ports=instruments["switch"]["ports"],
            visa_library=root["visa_library"],
            simulation=root["simulation"],
        ),
    )


def _given(**entries: Entry) -> dict[str, Any]:
    """What is left out keeps the model's default."""
    return {name: entry.get() for name, entry in entries.items() if entry.get() is not None}


def _instrument(entry: Entry) -> InstrumentEntry:
    driver = entry["driver"].get("")
    return InstrumentEntry(
        driver=driver,
        resource=None if driver == "manual" else entry["resource"].get(),
        options=entry["options"].get({}) | _given(**{key: entry[key] for key in _DRIVER_KEYS}),
        **_given(
            timeout_s=entry["timeout"],
            identity=entry["identity"],
            calibration_due=entry["calibration_due"],
            frequency_range_hz=entry["frequency_range"],
            max_current_a=entry["max_current"],
        ),
    )


def _part(entry: Entry) -> Part:
    return Part(entry["identity"].get(), entry["calibration_due"].get())


def _tolerances(entry: Entry) -> Tolerances:
    return Tolerances(
        step_db=entry["step"].get(),
        am_depth=entry["am_depth"].get(),
        voltmeter=entry["voltmeter"].get(),
        preamp_gain=entry["preamp_gain"].get(),
        oscilloscope=entry["oscilloscope"].get(),
        detector_linearity_db=entry["detector_linearity"].get(),
        filter_corner=entry["filter_corner"].get(),
        spectrum_analyzer_db=entry["spectrum_analyzer"].get(),
        iq_linearity_db=entry["iq_linearity"].get(),
    )


def _check_resources(root: Entry) -> None:
    has_aliases = root["visa_library"].get() not in (None, "@py")
    users: dict[Address, str] = {}
    for role, entry in root["instruments"].items():
        driver, resource = entry["driver"].get("manual"), entry["resource"]
        address = resource.get()
        if driver == "manual":
            continue
        if resource.is_omitted and (driver == "auto" or root["simulation"].is_omitted):
            entry["driver"].report(
                f"{quoted(driver)} needs an address; add `resource`, such as {EXAMPLES}"
            )
        if address is None:
            continue
        if problem := address_problem(address, has_aliases=has_aliases):
            resource.reject(problem)
        elif (first := users.setdefault(parse_address(address), role)) != role:
            resource.reject(f"the {first} has this address too; give each role its own")


def _check_detector_chain(root: Entry) -> None:
    for key, example in _DETECTOR_CHAIN.items():
        if root["instruments"]["oscilloscope"].is_given and root[key].is_omitted:
            root.report(
                f"{quoted(key)} is missing, which a bench with an oscilloscope needs; add it, as "
                f"in `{key}: {example}`"
            )


def _check_settings(root: Entry) -> None:
    instruments = root["instruments"]
    scope, attenuator = instruments["oscilloscope"], instruments["attenuator"]
    if scope["channel"].is_sound and scope["trigger_channel"].get() == scope["channel"].get(1):
        scope["trigger_channel"].reject("this channel carries the hum; trigger on another")
    if attenuator["max"].get() is not None and attenuator["step"].get(0) > attenuator["max"].get():
        attenuator["step"].reject("the step is larger than `max`; correct one of the two")
    positions: dict[int, str] = {}
    for port, entry in instruments["switch"]["ports"].items():
        if entry.is_sound and (first := positions.setdefault(entry.get(), port)) != port:
            entry.reject(f"port {quoted(first)} has this position too; give each port its own")
    for _, entry in instruments.items():
        for key in _DRIVER_KEYS:
            if entry[key].is_given and entry["options"][key].is_given:
                entry["options"][key].reject("this is also given beside `driver`; keep that one")
    library = root["visa_library"]
    if not re.search(r"^@(py|ivi)$|[/\\]|\.(dll|so|dylib)\b", library.get("@py"), re.IGNORECASE):
        library.reject(
            f'{quoted(library.get())} is not a VISA library; write "@py", "@ivi" or its path'
        )


def _check_driver(role: str, entry: Entry, catalog: Catalog) -> None:
    name = entry["driver"].get()
    if name in (None, "auto"):
        return
    driver = catalog.drivers.get((role, name))
    if driver is None:
        entry["driver"].reject(_unknown_driver(role, name, catalog))
        return
    for key, option in entry["options"].items():
        if key not in driver.options:
            option.reject(
                f"{name} has no such option; {suggestion(key, driver.options)}", at_key=True
            )


def _unknown_driver(role: str, name: str, catalog: Catalog) -> str:
    fitting = sorted(its_name for its_role, its_name in catalog.drivers if its_role == role)
    if roles := sorted(its_role for its_role, its_name in catalog.drivers if its_name == name):
        cause = f"{quoted(name)} is a driver for the {' or '.join(roles)}, not the {role}"
        return f"{cause}; {suggestion('', [*fitting, 'auto'])}"
    trouble = f" (note: {', and '.join(catalog.problems)})" if catalog.problems else ""
    return f"there is no {role} driver {quoted(name)}{trouble}; " + suggestion(
        name, [*fitting, "auto"]
    )
