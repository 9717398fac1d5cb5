"""What 1 in a text export stands for. Only a column's own heading is taken without a word."""

import re

import numpy as np

from humbench.analysis.signals import Reals
from humbench.errors import BadInput
from humbench.offline.capture.headings import Header
from humbench.offline.capture.layout import is_number
from humbench.offline.capture.settings import Place, as_float
from humbench.offline.capture.units import Kind, Unit, unit_named

_OVERRIDE = "--scale overrides that."
_RAW = re.compile(r"(?<![a-z])(?:adc|raw|counts?|codes?|lsbs?|digits?)(?![a-z])", re.IGNORECASE)
_DECIBELS = re.compile(r"\bdB scale\b|\b(?:values|samples|data) in dB", re.IGNORECASE)
# With a number on either side, it would be the unit of a setting.
_STRAY_UNIT = re.compile(r"(?<![0-9] )(?<![\w.])[mµμu]V\b(?!/|[)\]]? ?[-+.]?[0-9])")
_INSTEK_COUNTS_A_DIVISION = 25
_HANTEK_SCALE = re.compile(r"voltbase\W+([0-9]{1,12})\b", re.IGNORECASE)
_MOST_DIVISIONS = 20  # a converter reaches a little beyond the screen
_BLOCK = 1 << 18


def volts_per_unit(values: Reals, header: Header, place: Place, notes: list[str]) -> float | None:
    """None for converter counts."""
    heading = header.headings[place.column]
    unit = heading.unit if heading.unit and heading.unit.kind != "count" else None
    is_whole = _are_whole(values)
    if _RAW.search(unit.written if unit else heading.name):
        notes.append("By their heading the values are converter counts, with no voltage scale.")
        return None
    if unit:
        if require_voltage(unit).factor >= 1 and is_whole:
            notes.append(f"Every value is a whole number of volts, as counts would be; {_OVERRIDE}")
        return unit.factor
    if screen := _HANTEK_SCALE.search(header.settings.text):
        return _hantek_factor(values, int(screen[1]) * 1e-6, notes)

    unit = stated_unit(header, "voltage", "--scale", place)
    if not (unit or is_whole):
        _refuse_stray_units(header)
    factor = unit.factor if unit else 1.0
    if is_whole and holds_instek_counts(header):
        return _instek_factor(header, place, factor, notes)
    if is_whole and factor >= 1:
        notes.append("The values are whole numbers, so they are taken for converter counts.")
        return None
    if unit:
        doubt = ", though whole numbers may be counts" * is_whole
        notes.append(f"The values are read as {unit.written}, from the header{doubt}; {_OVERRIDE}")
    else:
        notes.append(f"The values have no unit and are read as volts; {_OVERRIDE}")
    return factor


def stated_unit(header: Header, kind: Kind, option: str, place: Place | None = None) -> Unit | None:
    units = header.stated_units(kind, place)
    if len(units) > 1 or any(unit.kind != kind for unit in units):
        written = " and ".join(repr(unit.written) for unit in units)
        raise BadInput(
            f"its header gives {written}, so the {kind}'s unit is unclear; give {option}"
        )
    return units[0] if units else None


def _refuse_stray_units(header: Header) -> None:
    """Volts are assumed only where nothing speaks against them."""
    if _DECIBELS.search(header.settings.text):
        raise BadInput("its header says that the values are in dB; export them on a linear scale")
    if stray := _STRAY_UNIT.search(header.settings.text):
        raise BadInput(
            f"its values have no unit, but its header mentions {stray[0]}; "
            f"give --scale 1{stray[0]} if that is their unit, or --scale 1V"
        )


def require_voltage(unit: Unit) -> Unit:
    if unit.kind != "voltage":
        raise BadInput(
            f"the channel is in {unit.written!r}, which is no known unit of voltage; choose "
            "another with --channel, or give --scale, the voltage that 1 stands for"
        )
    return unit


def holds_instek_counts(header: Header) -> bool:
    """GW Instek's Fast format, the only one of its older models: counts, and no times."""
    settings = header.settings
    is_instek = re.search(r"^Waveform Data", settings.text, re.MULTILINE)
    return bool(is_instek and settings.values("vertical scale")) and (
        "Detail" not in settings.values("mode")
    )


def _instek_factor(header: Header, place: Place, factor: float, notes: list[str]) -> float:
    scales = header.settings.values("vertical scale", place)
    if len(scales) != 1 or not is_number(scales[0]) or not as_float(scales[0]) > 0:
        raise BadInput("its values are counts, and its Vertical Scale is unclear; give --scale")
    division_v = as_float(scales[0]) * factor
    notes.append(
        f"The values are counts, read as GW Instek's: {_INSTEK_COUNTS_A_DIVISION} to a division "
        f"of {division_v:g} V; {_OVERRIDE}"
    )
    return division_v / _INSTEK_COUNTS_A_DIVISION


def _hantek_factor(values: Reals, division_v: float, notes: list[str]) -> float:
    """Some firmware writes volts and some millivolts. Only one of them can fit the screen."""
    for unit in map(unit_named, ("V", "mV")):
        if np.ptp(values) * unit.factor <= _MOST_DIVISIONS * division_v:
            notes.append(
                f"The values are read as {unit.written}, which fits Hantek's screen at "
                f"{division_v:g} V a division; {_OVERRIDE}"
            )
            return unit.factor
    raise BadInput("its values have no unit, and do not fit its voltbase; give --scale")


def _are_whole(values: Reals) -> bool:
    blocks = (values[at : at + _BLOCK] for at in range(0, values.size, _BLOCK))
    return not any(np.any(block % 1) for block in blocks) and bool(np.ptp(values))
