"""The unit in a column's heading. The words around it may be in any language."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

Kind = Literal["time", "voltage", "count", "other"]


@dataclass(frozen=True)
class Unit:
    kind: Kind
    factor: float  # to seconds or volts
    written: str


_PREFIXES = {
    1.0: ("",),
    1e3: ("k", "kilo"),
    1e-3: ("m", "milli", "mili", "м", "毫", "ミリ"),
    1e-6: ("u", "μ", "micro", "mikro", "мк", "微"),
    1e-9: ("n", "nano", "н", "纳"),
    1e-12: ("p", "pico"),
}
_BASES: dict[Kind, str] = {
    "time": "s sec secs sek seg second seconds seconde secondes secondi secondo sekunde sekunden "
    "sekund segundo segundos с сек 秒",
    "voltage": "v vdc volt volts voltio voltios в 伏",
}
_UNITS: dict[str, tuple[Kind, float]] = {
    prefix + base: (kind, factor)
    for factor, prefixes in _PREFIXES.items()
    for prefix in prefixes
    for kind, bases in _BASES.items()
    for base in bases.split()
}
_UNITS |= dict.fromkeys(("sequence", "index", "sample", "samples", "point", "points"), ("count", 1))
_OTHER = re.compile(
    r"[kmg]?hz|db[a-zμ]{0,3}|[mμu](?:a|w)|amps?|amperes?|watts?|counts?|lsbs?|divs?"
)
_BRACKETED = re.compile(r"[(\[{]\s*([^()\[\]{}]*?)\s*[)\]}]")
_AFTER_A_LINK = re.compile(r"(?:\s(?:in|en|em)\s|/)\s*(\S{1,4})$")
_WORD = re.compile(r"[^\W\d_]+")
_CAMEL_ENDING = re.compile(r"(?<=[a-z]{3})(?:[Mm][Vv]|[Uu][Vv]|Ms|Us)$")
_MULTIPLIED = re.compile(r"[(\[]([^()\[\]]*(?:[x*×] ?1(?:0|[eE])|\b1(?:0\^|[eE])-)[^()\[\]]*)[)\]]")


def unit_of(heading: str) -> Unit | None:
    """As in `Zeit (ms)`, `C1 in V`, `t/µs`, `time_ms`, `CH1V` or `Volt`."""
    heading = unicodedata.normalize("NFKC", heading).strip()
    multiplied = _MULTIPLIED.search(heading)
    if multiplied and units_in(multiplied[1].replace("x", " "), "voltage"):
        return Unit("other", 1.0, multiplied[1])
    marked = [*_BRACKETED.findall(heading), *_AFTER_A_LINK.findall(heading)]
    words = _WORD.findall(_BRACKETED.sub("", heading))
    for word in (*marked, *words[-1:]):
        # A letter lost to a code page, as in `?s`, may have been a prefix.
        if (unit := _known(word)) and not re.search(rf"[?\ufffd]{re.escape(word)}", heading):
            return unit
    for word in marked:
        if re.fullmatch(r"\S*[^\s0-9]", word):  # not a channel's name, nor a remark
            return Unit("other", 1.0, word)
    if words and (_OTHER.fullmatch(words[-1].lower()) or _known(words[-1])):
        return Unit("other", 1.0, heading.split()[-1])
    return _amid_words(heading, words)


def _amid_words(heading: str, words: list[str]) -> Unit | None:
    """As in `CH1 mV avg` or `voltageMv`. Only a prefix makes such a word sure to be a unit."""
    if re.search(r"(?<![^\W_])[0-9.,]+ ?[mμu][vs]", heading, re.IGNORECASE):  # a setting
        return None
    found = map(_known, [*words, *_CAMEL_ENDING.findall(heading)])
    prefixed = [unit for unit in found if unit and unit.factor in (1e-3, 1e-6)]
    return prefixed[0] if len(prefixed) == 1 else None


def unit_named(word: str) -> Unit:
    """Where a word can only be a unit."""
    return unit_of(word) or Unit("other", 1.0, word)


def units_in(line: str, kind: Kind) -> list[Unit]:
    """Every unit of a kind, for headings that cannot be matched to their columns."""
    found = map(_known, _WORD.findall(unicodedata.normalize("NFKC", line)))
    return [unit for unit in found if unit and unit.kind == kind]


def is_only_a_unit(heading: str) -> bool:
    bare = unicodedata.normalize("NFKC", heading).strip("()[]{} ")
    return bool(_known(bare) or _OTHER.fullmatch(bare.lower()) or _BRACKETED.fullmatch(heading))


def without_unit(heading: str) -> str:
    """The channel's name in a heading."""
    unit = unit_of(heading)
    if unit is None:
        return heading
    written = re.escape(unit.written)
    ending = rf"(?:\s(?:in|en|em)\s|[\s_/(\[{{])*{written}[\s)\]}}]*$"
    return re.sub(ending, "", unicodedata.normalize("NFKC", heading)) or heading


def _known(word: str) -> Unit | None:
    found = _UNITS.get(word.lower())
    return Unit(*found, word) if found else None
