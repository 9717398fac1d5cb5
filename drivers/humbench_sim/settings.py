"""The kinds of value that an instrument stores, and how each is written and read back."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z%]*)")
_SUFFIXES = {
    **dict.fromkeys(("", "HZ", "V", "VP", "A", "S", "DB", "DBM", "PCT", "%", "OHM"), 1.0),
    **{"KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "MV": 1e-3, "MS": 1e-3, "K": 1e3, "M": 1e6},
}


class Refusal(Exception):
    def __init__(self, code: int, text: str) -> None:
        self.code, self.text = code, text
        self.is_of_syntax = code > -200


def undefined() -> Refusal:
    return Refusal(-113, "Undefined header")


def out_of_range() -> Refusal:
    return Refusal(-222, "Data out of range")


def illegal() -> Refusal:
    return Refusal(-224, "Illegal parameter value")


def conflict() -> Refusal:
    return Refusal(-221, "Settings conflict")


def short_form(word: str) -> str:
    return re.sub("[a-z]", "", word)


def number(text: str) -> float:
    match = _NUMBER.fullmatch(text.upper())
    if not match or match[2] not in _SUFFIXES:
        raise illegal()
    return float(match[1]) * _SUFFIXES[match[2]]


def one_two_five(low: float, high: float) -> list[float]:
    values = (float(f"{digit}e{power}") for power in range(-9, 10) for digit in (1, 2, 5))
    return [value for value in values if low <= value <= high]


@dataclass(frozen=True)
class Number:
    name: str
    default: float
    low: float = -math.inf
    high: float = math.inf
    step: float = 0.0
    only: Sequence[float] = ()  # it takes the nearest of these
    form: str = "{:+.11E}"

    def parse(self, text: str) -> float:
        low, high = (self.only[0], self.only[-1]) if self.only else (self.low, self.high)
        named = {"MIN": low, "MAX": high, "DEF": self.default}.get(text.upper()[:3])
        value = number(text) if named is None else named
        if not (low <= value <= high and math.isfinite(value)):
            raise out_of_range()
        if self.only:
            return min(self.only, key=lambda allowed: abs(math.log(allowed / value)))
        return round(round(value / self.step) * self.step, 9) if self.step else value

    def show(self, value: float) -> str:
        return self.form.format(value)

    def any_value(self, random: np.random.Generator) -> float:
        if self.only:
            return self.only[int(random.integers(len(self.only)))]
        if math.isinf(self.high - self.low):
            return self.default
        return self.parse(repr(float(random.uniform(self.low, self.high))))


def whole(name: str, default: int, low: int, high: int) -> Number:
    return Number(name, default, low, high, step=1, form="{:.0f}")


@dataclass(frozen=True)
class Flag:
    name: str
    default: bool = False
    words: tuple[str, str] = ("0", "1")

    def parse(self, text: str) -> bool:
        if text.upper() not in ("0", "1", "OFF", "ON"):
            raise illegal()
        return text.upper() in ("1", "ON")

    def show(self, value: bool) -> str:
        return self.words[value]

    def any_value(self, random: np.random.Generator) -> bool:
        return not self.default


@dataclass(frozen=True)
class Word:
    """`choices` are parted by spaces, with the short form in capitals. The first is the default."""

    name: str
    choices: str
    spelt_out: bool = False

    @property
    def default(self) -> str:
        return short_form(self.choices.split()[0])

    def parse(self, text: str) -> str:
        for choice in self.choices.split():
            if text.upper().strip('"').replace(" ", "") in (choice.upper(), short_form(choice)):
                return short_form(choice)
        raise illegal()

    def show(self, value: str) -> str:
        if not self.spelt_out:
            return value
        return next(each for each in self.choices.split() if short_form(each) == value).upper()

    def any_value(self, random: np.random.Generator) -> str:
        return short_form(str(random.choice(self.choices.split())))


Setting = Number | Flag | Word
State = dict[str, Any]
