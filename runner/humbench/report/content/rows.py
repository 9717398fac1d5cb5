"""A run's points in compact form, and the wording of their figures."""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from humbench.plan.model import Point
from humbench.results.worst import badness

ABSENT = "–"
_MOST_LISTED = 5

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
    floor_db: float | None  # by the same estimator as judged_db
    limit_db: float | None
    margin_db: float | None
    verdict: str
    flags: tuple[str, ...]
    bound: bool  # the hum is at most judged_db
    supply_v: float = 0.0
    one_supply: bool = True  # the plan has no other, so it goes without saying
    cycles: int | None = None  # of an adaptive point
    too_noisy: bool = False  # to stand by a pass
    phase_db: float | None = None
    pickup_db: float | None = None

    @property
    def point(self) -> Point:
        place = self.path, self.frequency_hz, self.current_a, self.temperature_c
        return Point(*place, self.method, self.supply_v)

    @property
    def void(self) -> bool:
        """A later check withdrew it, so its figure says nothing of the device."""
        return "void" in self.flags

    @property
    def badness(self) -> tuple[bool, float]:
        if self.void:
            return False, -math.inf
        return badness({"margin_db": self.margin_db, "judged_db": self.judged_db})

    @property
    def hum(self) -> str:
        return "void" if self.void else "≤ " * self.bound + number(self.judged_db)

    @property
    def named_supply_v(self) -> float | None:
        return None if self.one_supply else self.supply_v

    @property
    def where(self) -> str:
        start = f"{self.path}, {megahertz(self.frequency_hz)} MHz"
        return conditions(start, self.current_a, self.temperature_c, self.named_supply_v)


def read_rows(result: Mapping[str, Any]) -> list[Row]:
    return [read_row(index, point, result["plan"]) for index, point in enumerate(result["points"])]


def read_row(index: int, point: Mapping[str, Any], plan: Mapping[str, Any]) -> Row:
    harmonic = plan["estimator"] == "harmonic"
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
        None if "void" in point["flags"] else point["margin_db"],
        sys.intern(point["verdict"]),
        tuple(map(sys.intern, point["flags"])),
        "upper_bound" in point["flags"]
        and (harmonic or point["hum_harmonic_db"] in (None, point["hum_db"])),
        point.get("supply_v", plan["supply_v"]),
        not plan.get("resolved", {}).get("more_supplies_v"),
        point.get("cycles"),
        point.get("stop_reason") == "noise",
        point.get("phase_modulation_db", point["readings"].get("phase_modulation_db")),
        point.get("pickup_db"),
    )


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups: dict[_Key, list[_Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def worst(rows: Iterable[Row]) -> Row:
    return max(rows, key=lambda row: row.badness)


def number(value: float | None, form: str = ".1f", unit: str = "") -> str:
    if value is None:
        return ABSENT
    if not format(value, form).strip("-0."):  # never -0.0
        value = abs(value)
    return f"{value:{form}} {unit}".rstrip()


def margin(value_db: float | None, unit: str = "") -> str:
    """A margin keeps enough digits to show which side of the limit it is on."""
    return number(value_db, "+.3f" if value_db and abs(value_db) < 0.05 else "+.1f", unit)


def megahertz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e6:.10g}"


def frequencies(hertz: Iterable[float], most: int = _MOST_LISTED) -> str:
    """In MHz. Never as a band, which would claim what lies between them."""
    found = sorted(set(hertz))
    if len(found) > most:
        first, second, last = map(megahertz, (*found[:2], found[-1]))
        return f"{first}, {second} … {last} ({len(found):,} in all)"
    return ", ".join(map(megahertz, found)) or ABSENT


def listed(values: Iterable[float | None], unit: str = "") -> str:
    """Such as "10, 12 A". Empty if there is no number."""
    found = sorted({value for value in values if value is not None})
    return f"{', '.join(number(value, 'g') for value in found)} {unit}".strip() if found else ""


def moment(stamp: str | None) -> str:
    return f"{stamp[:10]} {stamp[11:19]} UTC" if stamp else "not recorded"


def conditions(
    path: str, current_a: float | None, temperature_c: float | None, supply_v: float | None = None
) -> str:
    parts = (listed([current_a], "A"), listed([temperature_c], "°C"), listed([supply_v], "V"))
    return ", ".join(filter(None, (path, *parts)))
