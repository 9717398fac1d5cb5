"""Quantities as people write them, to SI numbers and back.

Letter case carries no meaning: m is mega before Hz and milli elsewhere, since nothing on this
bench is in millihertz or megavolts. Arithmetic is decimal, so 1.002 GHz equals 1002 MHz exactly.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

DBM_TO_DBMV = Decimal("48.75")  # at 75 Ω

_Convert = Callable[[Decimal], Decimal]
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3}(?![0-9]))?"
_QUANTITY = re.compile(rf"([+-]?) ?({_NUMBER}) ?([^0-9.].*)?")
_BAND = re.compile(rf"({_NUMBER}) ?([a-z]*?) ?(?:-|to) ?({_NUMBER} ?[a-z]*)", re.IGNORECASE)
_TEMPERATURES = re.compile(rf"(?:from )?([+-]?{_NUMBER}) ?(°?[cfk]|) ?(?:to|-) ?(.+)", re.I)
_OPEN = {
    "from": re.compile(r"(?:from |>= ?|≥ ?)(.+)|(.+) (?:and|or) (?:above|up|more|higher)", re.I),
    "above": re.compile(r"(?:above |over |> ?)(.+)", re.I),
    "up to": re.compile(r"(?:up to |<= ?|≤ ?)(.+)|(.+) (?:and|or) (?:below|less|lower)", re.I),
    "below": re.compile(r"(?:below |under |< ?)(.+)", re.I),
}
_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—﹣－", "-"))
_LONGEST_TEXT = 80
_LARGEST = Decimal("1e30")


class UnitError(ValueError):
    """The message is `cause; fix`."""


@dataclass(frozen=True)
class _Kind:
    noun: str
    usual: str  # the unit shown in examples
    example: str
    choices: str
    units: Mapping[str, _Convert]  # by spelling, as `_spelling` leaves it


def _times(factor: str, *spellings: str) -> dict[str, _Convert]:
    return dict.fromkeys(spellings, lambda number: number * Decimal(factor))


def _plus(offset: Decimal | int, *spellings: str) -> dict[str, _Convert]:
    return dict.fromkeys(spellings, lambda number: number + offset)


def _prefixed(prefixes: Mapping[str, str], *bases: str) -> dict[str, _Convert]:
    return {
        spelling: convert
        for prefix, factor in prefixes.items()
        for spelling, convert in _times(factor, *(prefix + base for base in bases)).items()
    }


def _hum_from_percent(percent: Decimal) -> Decimal:
    return 20 * (percent / 100).log10() if percent > 0 else Decimal(0)


_SMALL = {"p": "1e-12", "n": "1e-9", "u": "1e-6", "m": "1e-3", "": "1", "k": "1e3"}
_LARGE = {"": "1", "k": "1e3", "m": "1e6", "g": "1e9"}
_KINDS = {
    "frequency": _Kind("a frequency", "MHz", "50", "Hz, kHz, MHz or GHz", _prefixed(_LARGE, "hz")),
    "voltage": _Kind(
        "a voltage", "V", "90", "V, mV or µV", _prefixed(_SMALL, "v", "vac", "vdc", "volt", "volts")
    ),
    # Apart from voltage, so that an rms reading is never taken for a peak-to-peak one.
    "rms_voltage": _Kind(
        "a voltage",
        "V",
        "90",
        "V or Vrms",
        _prefixed(_SMALL, "v", "vac", "vrms", "vacrms", "v~", "volt", "volts"),
    ),
    "current": _Kind(
        "a current", "A", "12", "A or mA", _prefixed(_SMALL, "a", "aac", "arms", "amp", "amps")
    ),
    "time": _Kind(
        "a time",
        "s",
        "30",
        "ms, s, min or h",
        _prefixed(_SMALL, "s", "sec", "secs", "second", "seconds")
        | _times("60", "min", "mins", "minute", "minutes")
        | _times("3600", "h", "hr", "hrs", "hour", "hours"),
    ),
    "temperature": _Kind(
        "a temperature",
        "C",
        "25",
        "C, F or K",
        _plus(0, "c", "°c")
        | _plus(Decimal("-273.15"), "k")
        | dict.fromkeys(("f", "°f"), lambda number: (number - 32) * 5 / 9),
    ),
    "level": _Kind(
        "an RF level",
        "dBmV",
        "50",
        "dBmV, dBm or dBuV",
        _plus(0, "dbmv") | _plus(DBM_TO_DBMV, "dbm") | _plus(-60, "dbuv"),
    ),
    "decibels": _Kind("a ratio", "dB", "6", "dB", _plus(0, "db", "dbc")),
    "fraction": _Kind("a percentage", "%", "0.5", "%", _times("0.01", "%", "percent")),
    "hum": _Kind(
        "a hum figure",
        "dB",
        "-60",
        "dB, dBc or %",
        dict.fromkeys(("db", "dbc"), lambda number: -abs(number))
        | dict.fromkeys(("%", "percent"), _hum_from_percent),
    ),
    "noise_density": _Kind(
        "a noise density",
        "uV/rtHz",
        "1",
        "V/√Hz or V/rtHz, with any prefix",
        _prefixed(_SMALL, "v/√hz", "v/rthz", "v/sqrthz", "v/sqrt(hz)"),
    ),
}
_OTHER_UNITS = {"frequency": ("Hz", "kHz"), "hum": ("%",), "voltage": ("mV",), "time": ("ms",)}
_LIKELY = {"hum": (-140.0, -6.0)}
# A prompt's unit: its kind, and the unit's zero in that kind's own unit.
_PROMPT_UNITS: dict[str, tuple[str, Decimal | int]] = {
    "A": ("current", 0),
    "V": ("voltage", 0),
    "Vrms": ("rms_voltage", 0),
    "s": ("time", 0),
    "Hz": ("frequency", 0),
    "dB": ("decibels", 0),
    "dBm": ("level", DBM_TO_DBMV),
    "dBmV": ("level", 0),
    "C": ("temperature", 0),
}
_DOWN = (("", 0), ("m", -3), ("µ", -6), ("n", -9))
_SHOWN_PREFIXES = {
    "Hz": (("M", 6), ("k", 3), ("", 0)),
    **dict.fromkeys(("V", "A", "s", "V/√Hz"), _DOWN),
}


def parse_quantity(text: str, kind: str, likely: tuple[float, float] | None = None) -> float:
    """`text` in SI units: levels in dBmV, temperatures in °C and hum in negative dB.

    A bare number is refused, with a unit suggested that puts it in the `likely` range.
    """
    value = float(_parse(text, _fitting(text, kind, likely or _LIKELY.get(kind))))
    if kind == "hum" and value >= 0:
        raise UnitError(
            f"{text.strip()!r} is not a possible hum figure; "
            "write dB other than 0, as in -60 dB, or a percentage between 0 and 100"
        )
    return value


def parse_in_unit(text: str, unit: str) -> float:
    """An operator's answer in `unit`. A bare number is taken to be in that unit already."""
    kind, zero = _PROMPT_UNITS[unit]
    return float(_parse(text, _KINDS[kind], assumed=unit) - zero)


def parse_band(text: str) -> tuple[float, float]:
    """The edges of `11-870 MHz`, `5 MHz to 1218 MHz` or `above 870 MHz`, or of one frequency."""
    tidy = _tidy(text)
    if band := _BAND.fullmatch(re.sub("(?i)^from ", "", tidy)):
        number, unit, upper = band.groups()
        high = parse_quantity(upper, "frequency")
        low = parse_quantity(number + (unit or _split(upper, _KINDS["frequency"])[1]), "frequency")
        if low > high:
            raise UnitError(
                f"{tidy!r} runs from {format_quantity(low, 'Hz')} down to "
                f"{format_quantity(high, 'Hz')}; put the lower edge first, each with its unit"
            )
        return low, high
    if len(re.findall(_NUMBER, tidy)) != 1 or "-" in tidy:
        raise UnitError(
            f"{tidy!r} is not a band; write it as in 11-870 MHz, from 871 MHz or up to 10 MHz"
        )
    return _open_range(tidy, "frequency", 0.0)


def parse_temperatures(text: str) -> tuple[float, float]:
    """The ends of `-40 to 0 C` or `above 50 C`. One temperature is both ends."""
    tidy = _tidy(text)
    if ends := _TEMPERATURES.fullmatch(tidy):
        number, unit, upper = ends.groups()
        unit = unit or _split(upper, _KINDS["temperature"])[1]
        low, high = (parse_quantity(end, "temperature") for end in (number + unit, upper))
        return min(low, high), max(low, high)
    return _open_range(tidy, "temperature", -math.inf)


def _open_range(tidy: str, kind: str, lowest: float) -> tuple[float, float]:
    """An edge that is excluded becomes the next float, so that every range includes its ends."""
    for side, pattern in _OPEN.items():
        if match := pattern.fullmatch(tidy):
            edge = parse_quantity(match[match.lastindex or 1], kind)
            return {
                "from": (edge, math.inf),
                "above": (math.nextafter(edge, math.inf), math.inf),
                "up to": (lowest, edge),
                "below": (lowest, math.nextafter(edge, -math.inf)),
            }[side]
    return (parse_quantity(tidy, kind),) * 2


def format_quantity(value: float, unit: str) -> str:
    """As in "1002 MHz" or "92 mV". Hertz keep ten significant digits, and the rest six."""
    if not math.isfinite(value):
        return f"{value} {unit}"
    number = Decimal(f"{value + 0.0:.{10 if unit == 'Hz' else 6}g}")
    prefixes = _SHOWN_PREFIXES.get(unit, ()) if number else ()
    prefix, power = next((pair for pair in prefixes if number.adjusted() >= pair[1]), ("", 0))
    return f"{number.scaleb(-power).normalize():f} {prefix}{unit}"


def exact(value: float) -> Decimal:
    """The decimal number that was written, for arithmetic without binary rounding."""
    return Decimal(repr(value))


def _fitting(text: str, name: str, likely: tuple[float, float] | None) -> _Kind:
    kind = _KINDS[name]
    if likely and re.fullmatch(r"[0-9]{0,12}\.?[0-9]{1,12}", text := text.strip()):
        for unit in (kind.usual, *_OTHER_UNITS.get(name, ())):
            if likely[0] <= kind.units[_spelling(unit)](Decimal(text)) <= likely[1]:
                return replace(kind, usual=unit)
    return kind


def _parse(text: str, kind: _Kind, assumed: str = "") -> Decimal:
    tidy = _tidy(text)
    number, unit = _split(tidy, kind)
    if not (unit or assumed):
        raise UnitError(f"{tidy!r} has no unit; add one, as in {tidy} {kind.usual}")
    spelling = _spelling(unit or assumed)
    if spelling not in kind.units:
        other = next((each.noun for each in _KINDS.values() if spelling in each.units), None)
        is_other = other not in (None, kind.noun)
        cause = f"is {other}, not {kind.noun}" if is_other else f"has the unknown unit {unit!r}"
        raise UnitError(f"{tidy!r} {cause}; use {kind.choices}")
    if number and not 1 / _LARGEST < abs(number) < _LARGEST:
        raise UnitError(f"{tidy!r} is beyond any instrument's range; check its exponent")
    return kind.units[spelling](number)


def _tidy(text: str) -> str:
    tidy = " ".join(text.translate(_DASHES).split())
    if len(tidy) > _LONGEST_TEXT:
        raise UnitError(f"{tidy[:20]!r}... is too long for a quantity; write a number and a unit")
    if re.search(r"[0-9],[0-9]", tidy):
        raise UnitError(f"{tidy!r} has a comma in its number; {comma_advice(tidy)}")
    return tidy


def comma_advice(text: str) -> str:
    """A comma may mark decimals or thousands, so it is never guessed."""
    decimal = text.replace(",", ".", 1)
    if re.search(r"[1-9][0-9]*,[0-9]{3}(?![0-9])", text):
        return f"write {text.replace(',', '')} if it marks thousands, or {decimal} if decimals"
    return f"write decimals with a point, as in {decimal}"


def _split(tidy: str, kind: _Kind) -> tuple[Decimal, str]:
    match = _QUANTITY.fullmatch(tidy)
    if not match or re.search(r"[0-9]", match[3] or ""):
        raise UnitError(
            f"{tidy!r} is not {kind.noun}; "
            f"write one number and its unit, as in {kind.example} {kind.usual}"
        )
    return Decimal(match[1] + match[2]), match[3] or ""


def _spelling(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).lower().replace(" ", "")
    return re.sub(r"^deg(rees?)?", "°", unit.replace("μ", "u"))
