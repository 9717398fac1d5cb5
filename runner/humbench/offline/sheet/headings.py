"""What a column's heading says: the quantity below it, and perhaps the unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from humbench.offline.calc.text import parse_reading
from humbench.parsing.units import UnitError

# Patterns for a heading without its case, accents, spaces and punctuation.
_NAMES = {
    "frequency": "(test|rf|carrier)?(frequency|freq)|frequenz|frequence|frecuencia|carrier|f",
    "current": "(test|load|ac|through)?current|load|strom|courant|corriente|i",
    "temperature": "(ambient|chamber)?(temperature|temp)|temperatura?|ambient|t",
    "path": "(signal|rf)?path|pfad",
    "va": "va",
    "vb": "vb",
    "vpp": "(hum)?v(pp|pkpk)|(hum)?(peaktopeak|pkpk)",
    "vref": "vref(erence)?",
    "vhum": "vhum",
    "sideband": "(sidebands?|sb)([0-9]+(hz)?)?|[0-9]+hzsideband",
    "hum": "hum(mod|modulation)?",
    "gain": "pre(amp|amplifier)(gain)?|gain|verstarkung",
    "step": "(measured|1db)?step(size)?",
    "depth": "(measured)?(am|modulation)?depth",
}
_PATTERNS = {name: re.compile(pattern) for name, pattern in _NAMES.items()}
_SUPPLY = re.compile("(supply|ac|line)(voltage)?|voltage")
# Headings that are only a unit. Clause 9.8 calls the hum's reading mVp-p.
_UNIT_HEADINGS = {
    "mvpp": ("vpp", "mv"),
    "mvpkpk": ("vpp", "mv"),
    "mhz": ("frequency", "mhz"),
    "ghz": ("frequency", "ghz"),
    "amps": ("current", "a"),
}
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# Only these are dropped, so that a garbled µ never leaves plain volts.
_PUNCTUATION = re.compile(r"[\s_\-–−./,:*#°\u0300-\u036f\u200b\ufeff]")
_LONGEST = 80


@dataclass(frozen=True)
class Heading:
    name: str
    text: str
    unit: str = ""


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading | None:
    """As in "Va (mV)", "VA [MV]", "va_mv", "Va / mV" or "Va in mV"."""
    if len(text) > _LONGEST:
        return None
    words, asides = _parts(text)
    if words in _UNIT_HEADINGS and not asides:
        return Heading(_UNIT_HEADINGS[words][0], text, _UNIT_HEADINGS[words][1])
    for end in range(len(words), 0, -1):
        for name, pattern in _PATTERNS.items():
            is_named = pattern.fullmatch(words, 0, end)
            if is_named and (heading := _with_unit(name, text, words[end:], asides)):
                return heading
    if words in _UNIT_HEADINGS:
        name, unit = _UNIT_HEADINGS[words]
        return Heading(name, text, next((each for each in asides if _is_unit(name, each)), unit))
    return None


def read_supply_heading(text: str) -> Heading | None:
    """Apart from the others, since such a column may as well name the instrument."""
    words, asides = _parts(text)
    named = _SUPPLY.match(words)
    return _with_unit("supply", text, words[named.end() :], asides) if named else None


def with_unit_below(heading: Heading, text: str) -> Heading | None:
    """The heading with the unit that a row of units gives it, if `text` is one."""
    unit = _squashed(text.strip("()[]"))
    return _with_unit(heading.name, heading.text, unit, []) if unit else None


def _parts(text: str) -> tuple[str, list[str]]:
    """What stands outside brackets, and what stands in them."""
    asides = [_squashed(aside).removeprefix("in") for aside in _BRACKETED.findall(text)]
    return _squashed(_BRACKETED.sub("", text)), asides


def _with_unit(name: str, text: str, rest: str, asides: list[str]) -> Heading | None:
    units = [rest, rest.removeprefix("in")] if rest else asides
    unit = next((each for each in units if _is_unit(name, each)), "")
    volts = next((each for each in units if _is_unit("vpp", each)), "")
    if volts and name == "hum":
        return Heading("hum_voltage", text, volts)
    if (volts and name == "step") or (rest and not unit):  # a step in mV is Va - Vb
        return None
    return Heading(name, text, unit)


def _is_unit(name: str, unit: str) -> bool:
    if name == "path" or not unit or unit[0].isdigit():
        return False
    try:
        parse_reading(name, f"1 {unit}")
    except UnitError:
        return False
    return True


def _squashed(text: str) -> str:
    plain = unicodedata.normalize("NFKD", re.sub("[º˚]", "", text)).casefold()
    return _PUNCTUATION.sub("", plain)
