"""A run's points in compact form, and the wording of their figures."""

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from humbench.results.worst import badness
from humbench.words import place

METHOD_NAMES = {
    "one-db-delta": "1 dB delta",
    "differential-voltage": "differential voltage",
    "sidebands": "sidebands",
}
ABSENT = "–"

_Key = TypeVar("_Key", bound=Hashable)
_Item = TypeVar("_Item")


@dataclass(frozen=True, slots=True)
class Row:
    index: int
    path: str
    frequency_hz: float
    current_a: float | None
    temperature_c: float | None
    method: str
    judged_db: float
    uncertainty_db: float
    floor_db: float  # by the same estimator as judged_db
    limit_db: float | None
    margin_db: float | None
    verdict: str
    flags: tuple[str, ...]
    bound: bool  # the hum is at most judged_db

    @property
    def badness(self) -> tuple[bool, float]:
        return badness({"margin_db": self.margin_db, "judged_db": self.judged_db})

    @property
    def hum(self) -> str:
        return "≤ " * self.bound + f"{self.judged_db:.1f}"

    @property
    def where(self) -> str:
        keys = ("path", "frequency_hz", "current_a", "temperature_c")
        return place({key: getattr(self, key) for key in keys})


def read_rows(result: Mapping[str, Any]) -> list[Row]:
    harmonic = result["plan"]["estimator"] == "harmonic"
    return [_row(index, point, harmonic) for index, point in enumerate(result["points"])]


def _row(index: int, point: Mapping[str, Any], harmonic: bool) -> Row:
    return Row(
        index,
        sys.intern(point["path"]),
        point["frequency_hz"],
        point["current_a"],
        point["temperature_c"],
        sys.intern(point["method"]),
        point["judged_db"],
        point["uncertainty_db"],
        (harmonic and point["floor_harmonic_db"]) or point["floor_db"],
        point["limit_db"],
        point["margin_db"],
        sys.intern(point["verdict"]),
        tuple(map(sys.intern, point["flags"])),
        "upper_bound" in point["flags"] and (harmonic or point["hum_harmonic_db"] is None),
    )


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups: dict[_Key, list[_Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def worst(rows: Iterable[Row]) -> Row:
    return max(rows, key=lambda row: row.badness)


def number(value: float | None, form: str = ".1f", unit: str = "") -> str:
    return ABSENT if value is None else f"{value:{form}} {unit}".rstrip()


def margin(value_db: float | None, unit: str = "") -> str:
    """A margin keeps enough digits to show which side of the limit it is on."""
    return number(value_db, "+.3f" if value_db and abs(value_db) < 0.05 else "+.1f", unit)


def megahertz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e6:.10g}"


def moment(stamp: str | None) -> str:
    return f"{stamp[:10]} {stamp[11:19]} UTC" if stamp else "not recorded"


def conditions(path: str, current_a: float | None, temperature_c: float | None) -> str:
    parts = (path, number(current_a, "g", "A"), number(temperature_c, "g", "°C"))
    return ", ".join(part for part in parts if part != ABSENT)
