"""The standard's formulas, worked on one set of readings."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

from humbench.analysis import formulas
from humbench.errors import BadInput
from humbench.parsing.units import format_quantity

METHOD_READINGS = {
    "one-db-delta": ("va", "vb", "vpp"),
    "differential-voltage": ("vref", "vhum"),
    "sidebands": ("sideband",),
}
# What describes the bench rather than one point, and the method that it enters.
SETTINGS = {"gain": "one-db-delta", "step": "one-db-delta", "depth": "differential-voltage"}
GAIN_ADVICE = "--gain 100 for the standard's preamplifier, or --gain 1 if there is none"

# A unit taken a thousand times too small gives such a figure; no bench does.
CREDIBLE_DB = -100.0

_FIGURES = {"db": ("db",), "percent": ("percent",)}
_CHOICES = "--va, --vb, --vpp and --gain; --vref and --vhum; --sideband; --db; or --percent"
_PEAK_TO_PEAK = (1e-12, 1e6, "give the peak-to-peak voltage, which is above zero")
_DETECTOR = (-1e6, 1e6, "give the voltmeter's reading")
# Open intervals, wide enough for any bench, within which no formula overflows.
_POSSIBLE = {
    "va": _DETECTOR,
    "vb": _DETECTOR,
    "vpp": _PEAK_TO_PEAK,
    "vref": _PEAK_TO_PEAK,
    "vhum": _PEAK_TO_PEAK,
    "gain": (1e-6, 1e9, "give the preamplifier's voltage ratio, as in 100"),
    "step": (1e-3, 20.1, "give the step's size, above zero, as in 1.02 dB"),
    "depth": (1e-6, 1.0, "give the AM depth, between 0 and 100 %, as in 0.49 %"),
    "sideband": (-300.0, 300.0, "give its level below the carrier, as in -72 dBc"),
    "db": (-300.0, 300.0, "give the hum, as in -60 dB"),
    "percent": (1e-13, 100.0, "give the hum, between 0 and 100 %"),
}
_USUAL_STEP_DB = (0.5, 1.5)
_USUAL_DEPTH = (0.0025, 0.01)
_OFF_CALIBRATION = 2.0  # as a ratio, either way


def calc(
    *,
    va: float | None = None,
    vb: float | None = None,
    vpp: float | None = None,
    gain: float | None = None,
    step: float | None = None,
    vref: float | None = None,
    vhum: float | None = None,
    depth: float | None = None,
    sideband: float | Sequence[float] | None = None,
    db: float | None = None,
    percent: float | None = None,
) -> dict[str, Any]:
    """Hum from one method's readings, or a hum figure in its other unit.

    Voltages are in volts, `gain` is a ratio, `step` is in dB and `depth` is a fraction. `sideband`
    (dBc) and `db` may have either sign. With several sidebands, `hum_db` is the upper bound and
    `hum_least_db` the lower.
    """
    named = {"va": va, "vb": vb, "vpp": vpp, "vref": vref, "vhum": vhum, "sideband": sideband}
    named |= {"gain": gain, "step": step, "depth": depth, "db": db, "percent": percent}
    given: dict[str, Any] = {name: value for name, value in named.items() if value is not None}
    if sideband is not None:
        given["sideband"] = _as_list(sideband)
    check_values(given)
    method = _method(given)
    result = _WORKINGS[method](given)
    if result["hum_db"] >= 0:
        raise BadInput(
            "the hum comes to 100 % or more, which no carrier has; check the units"
            + " and the gain" * (method == "one-db-delta")
        )
    if method in METHOD_READINGS and result["hum_db"] < CREDIBLE_DB:
        result.setdefault("warnings", []).append("this is below any bench's floor; check the units")
    idle = [name for name in SETTINGS if name in given and SETTINGS[name] != method]
    return {
        "method": method if method in METHOD_READINGS else None,
        "readings": result["readings"],
        "hum_db": result["hum_db"],
        "hum_percent": formulas.db_to_percent(result["hum_db"]),
        "hum_least_db": result.get("hum_least_db"),
        "warnings": result.get("warnings", [])
        + [f"--{name} plays no part in this formula" for name in idle],
    }


def check_values(given: Mapping[str, Any]) -> None:
    """Raises one BadInput for all the values that no bench could give."""
    problems = []
    for name, values in given.items():
        low, high, fix = _POSSIBLE[name]
        for value in values if name == "sideband" else [values]:
            if isinstance(value, bool) or not isinstance(value, Real):
                problems.append(f"{name} is {value!r}, which is not a number; {fix}")
            elif not low < float(value) < high:
                problems.append(f"{name} cannot be {float(value):g}; {fix}")
    if problems:
        raise BadInput("\n".join(problems))


def _as_list(sideband: Any) -> list[Any]:
    is_many = hasattr(sideband, "__len__") and not isinstance(sideband, str)
    return list(sideband) if is_many else [sideband]


def _method(given: Mapping[str, Any]) -> str:
    needs = METHOD_READINGS | _FIGURES
    begun = [method for method, names in needs.items() if any(name in given for name in names)]
    if not begun or given.get("sideband") == []:
        raise BadInput(f"there is nothing to work on; give a sheet, or {_CHOICES}")
    if len(begun) > 1:
        mixed = " and ".join(
            next(f"--{name}" for name in needs[method] if name in given) for method in begun
        )
        raise BadInput(f"{mixed} belong to different formulas; give only one of: {_CHOICES}")
    method = begun[0]
    problems = [
        f"--{name} is missing; the {method} method needs "
        + ", ".join(f"--{each}" for each in needs[method])
        for name in needs[method]
        if name not in given
    ]
    if method == "one-db-delta" and "gain" not in given:
        problems.append(f"--gain is missing, and is never guessed; give {GAIN_ADVICE}")
    if problems:
        raise BadInput("\n".join(problems))
    return method


def _one_db_delta(given: Mapping[str, Any]) -> dict[str, Any]:
    va, vb, vpp, gain = (float(given[name]) for name in ("va", "vb", "vpp", "gain"))
    step_db = float(given.get("step", 1.0))
    if va * vb < 0 or abs(va) - abs(vb) < _PEAK_TO_PEAK[0]:
        raise BadInput(
            f"Va is {format_quantity(va, 'V')} and Vb is {format_quantity(vb, 'V')}; Vb is read "
            "1 dB lower, so it must be nearer zero and of the same sign: check their order"
        )
    warnings = []
    calibrated_v = formulas.carrier_volts(formulas.CALIBRATION_STEP_V, 0.0)
    share = formulas.carrier_volts(va, vb, step_db) / calibrated_v
    if abs(math.log(share)) > math.log(_OFF_CALIBRATION):
        warnings.append(
            "Va - Vb is far from the 100 mV of clause 8.5.2; check the units and the level"
        )
    if not _USUAL_STEP_DB[0] <= step_db <= _USUAL_STEP_DB[1]:
        warnings.append(f"a step of {step_db:g} dB is far from the standard's 1 dB")
    return {
        "readings": {"va_v": va, "vb_v": vb, "vpp_v": vpp, "gain": gain, "step_db": step_db},
        "hum_db": formulas.one_db_delta_db(va, vb, vpp, gain, step_db),
        "warnings": warnings,
    }


def _differential(given: Mapping[str, Any]) -> dict[str, Any]:
    vref, vhum = float(given["vref"]), float(given["vhum"])
    depth = float(given.get("depth", formulas.REFERENCE_DEPTH))
    is_usual = _USUAL_DEPTH[0] <= depth <= _USUAL_DEPTH[1]
    unusual = f"an AM depth of {100 * depth:g} % is far from the standard's 0.5 %"
    return {
        "readings": {"vref_v": vref, "vhum_v": vhum, "am_depth": depth},
        "hum_db": formulas.differential_db(vref, vhum, depth),
        "warnings": [] if is_usual else [unusual],
    }


def _sidebands(given: Mapping[str, Any]) -> dict[str, Any]:
    levels = [-abs(float(level)) for level in given["sideband"]]
    least_db, most_db = formulas.sideband_bounds_db(levels)
    return {
        "readings": {"sidebands_dbc": levels},
        "hum_db": most_db,
        "hum_least_db": least_db if len(levels) > 1 else None,
    }


_WORKINGS: dict[str, Callable[[Mapping[str, Any]], dict[str, Any]]] = {
    "one-db-delta": _one_db_delta,
    "differential-voltage": _differential,
    "sidebands": _sidebands,
    "db": lambda given: {"readings": {}, "hum_db": -abs(float(given["db"]))},
    "percent": lambda given: {"readings": {}, "hum_db": formulas.percent_to_db(given["percent"])},
}
