"""A reading as it is typed, on the command line or in a cell, to the number that `calc` takes."""

import re

from humbench.analysis.formulas import ratio_of
from humbench.parsing.problems import quoted
from humbench.parsing.units import UnitError, comma_advice, parse_quantity

PEAK_TO_PEAK = ("vpp", "vref", "vhum")
KINDS = {
    **dict.fromkeys(("va", "vb", *PEAK_TO_PEAK), "voltage"),
    **dict.fromkeys(("step", "sideband"), "decibels"),
    "depth": "fraction",
    "hum": "hum",
    "frequency": "frequency",
    "current": "current",
    "temperature": "temperature",
    "supply": "rms_voltage",
}

_NUMBER = r"[-+−‐‑‒–—]?\s?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,3})?"
_BARE = re.compile(_NUMBER, re.IGNORECASE)
_RATIO = re.compile(r"[x×]?\s*([0-9]+\.?[0-9]*(?:e[-+]?[0-9]{1,2})?)\s*(?:[x×]|v/?v)?", re.I)
_SPAN_SUFFIX = re.compile(r"(?<=v)[\s_]*(?:p-?p|pk-?pk)$", re.IGNORECASE)
_MOST_GAIN_DB = 180.0


def is_bare(text: str) -> bool:
    return bool(_BARE.fullmatch(text.strip()))


def parse_reading(name: str, text: str) -> float:
    """Raises UnitError. Only a gain, and a figure whose name is its unit, may be a bare number."""
    text = text.strip()
    if name == "gain":
        return _gain(text)
    if name == "db":
        return parse_quantity(text + " dB" * is_bare(text), "decibels")
    if name == "percent":
        return 100 * parse_quantity(text + " %" * is_bare(text), "fraction")
    if name in PEAK_TO_PEAK:
        text = _SPAN_SUFFIX.sub("", text)
    if is_bare(text) and name in ("va", "vb", "sideband", *PEAK_TO_PEAK):
        examples = f"{text}dBc" if name == "sideband" else f"{text}mV or {text}V"
        raise UnitError(f"{quoted(text)} has no unit; add one, as in {examples}")
    if KINDS[name] == "voltage" and not _BARE.match(text):
        raise UnitError(f"{quoted(text)} is not a voltage; write the reading, as in 92 mV")
    return parse_quantity(text, KINDS[name])


def _gain(text: str) -> float:
    if ratio := _RATIO.fullmatch(text):
        return float(ratio[1])
    if re.search("[0-9],[0-9]", text):
        raise UnitError(f"{quoted(text)} has a comma in its number; {comma_advice(text[:40])}")
    if text.lower().endswith("db") and abs(db := parse_quantity(text, "decibels")) < _MOST_GAIN_DB:
        return ratio_of(db)
    raise UnitError(f"{quoted(text)} is not a gain; write a ratio, as in 100, or 40 dB")
