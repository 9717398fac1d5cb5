"""What the index keeps of one run folder."""

import functools
import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from humbench.errors import BadInput
from humbench.record.layout import JOURNAL, DamagedRun, plain_file
from humbench.results.corrected import that_count
from humbench.results.index.units import first_verdict, mistyped_serial
from humbench.results.stored import StoredRun, open_run

Row = dict[str, object]

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_LONGEST_NAME = 500  # PostgreSQL cannot index much more
_SESSION = b'\n{"type": "session"'
_PLACE = ("path", "frequency_hz", "current_a", "temperature_c", "supply_v", "method", "limit_db")
_NAMING = ("driver", "resource", "identity", "declared_identity")


@dataclass(frozen=True)
class Entry:
    run_id: str
    folder: Path
    digest: str | None
    journal_hashes: list[str]
    run: Row
    points: list[Row]
    places: dict[int, Row]
    instruments: dict[int, Row]


def storable(text: str) -> str:
    return _UNSTORABLE.sub("\ufffd", text)


def name(text: str | None) -> str | None:
    """A name as the index holds it."""
    return text and storable(text)[:_LONGEST_NAME]


def folded_serial(serial: str) -> str:
    return _text(serial.casefold())


def folded(text: str) -> str:
    """Instruments differ in their letter case, and in the spaces beside their commas."""
    return re.sub(" ?, ?", ",", " ".join(storable(text).casefold().split()))


def read_entry(folder: Path) -> Entry:
    """Raises BadInput, naming the folder, if it is damaged."""
    try:
        run = open_run(folder)
        return entry_of(run, folder, read_journal(folder))
    except BadInput as error:
        if str(folder) in str(error):
            raise
        raise DamagedRun(f"{folder}: {error}") from error
    except OSError as error:
        raise DamagedRun(f"{folder} cannot be read: {error.strerror}") from error
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise DamagedRun(f"{folder}: its result makes no sense ({error!r})") from error


def read_journal(folder: Path) -> bytes:
    """Its whole lines. `resume` drops a torn last one."""
    data = plain_file(folder, JOURNAL).read_bytes()
    return data[: data.rfind(b"\n") + 1]


def _journal_hashes(journal: bytes) -> list[str]:
    ends = [match.start() + 1 for match in re.finditer(re.escape(_SESSION), journal)]
    return [hashlib.sha256(journal[:end]).hexdigest() for end in (*ends, len(journal))]


def entry_of(run: StoredRun, folder: Path, journal: bytes) -> Entry:
    result = run.result
    # A point that a later check withdrew keeps its verdict, but its figures mean nothing.
    measured: list[Mapping[str, Any]] = [
        {**point, "judged_db": None, "margin_db": None} if "void" in point["flags"] else point
        for point in result["points"]
    ]
    places = [_place(*_place_of(point, result["plan"]["supply_v"])) for point in measured]
    last, hashes = result["sessions"][-1], _journal_hashes(journal)
    digest = run.digest if run.sealed else None
    row: Row = {
        "run_id": name(run.run_id),
        "model": name(result["dut"]["model"]) or "",
        "serial": name(result["dut"]["serial"]) or None,
        "folded_serial": folded_serial(result["dut"]["serial"] or "") or None,
        "verdict": _text(result["verdict"]),
        "first_verdict": _text(first_verdict(result)),
        "mistyped": name(mistyped_serial(result)),
        "status": _text(result["status"]),
        "simulated": bool(result["simulated"]),
        "started": _text(result["started"]),
        "last_active": _text(last["ended"] or last["started"]),
        "bench": name(result["bench"]["name"]) or "",
        "plan": name(result["plan"]["name"]) or "",
        "lot": name((result.get("lot") or {}).get("id")),
        "planned_points": min(int(result["plan"]["points"]), 2**31 - 1),
        "margin_db": min(_figures(measured, "margin_db"), default=None),
        "floor_db": max(_figures(that_count(result, "floors"), "judged_db"), default=None),
        "tone_error_db": max(
            _figures(that_count(result, "calibrations"), "tone_error_db"), key=abs, default=None
        ),
        "folder": storable(str(folder)),
        "digest": digest,
        "journal_bytes": len(journal),
        "journal_hashes": " ".join(hashes),
    }
    points: list[Row] = [
        {
            "number": number,
            "place": place,
            "judged_db": _number(point.get("judged_db")),
            "verdict": _text(point["verdict"]),
            "near_floor": "near_floor" in point["flags"],
        }
        for number, (point, (place, _)) in enumerate(zip(measured, places, strict=True))
    ]
    used = dict(map(_with_id, _instruments(result)))
    return Entry(str(row["run_id"]), folder, digest, hashes, row, points, dict(places), used)


def _text(value: str) -> str:
    return storable(value)[:_LONGEST_NAME]


def _number(value: float | None) -> float | None:
    if value is not None and not abs(value) < 1e15:
        raise ValueError(f"{value} is no figure")
    return value if value is None else value + 0.0


def _figures(entries: list[Mapping[str, Any]], key: str) -> Iterator[float]:
    figures = (_number(entry.get(key)) for entry in entries)
    return (figure for figure in figures if figure is not None)


def _place_of(point: Mapping[str, Any], supply_v: float) -> tuple[str | float | None, ...]:
    return (
        _text(point["path"]),
        _number(float(point["frequency_hz"])),
        _number(point.get("current_a")),
        _number(point.get("temperature_c")),
        _number(point.get("supply_v", supply_v)),
        _text(point["method"]),
        _number(point.get("limit_db")),
    )


@functools.lru_cache(4096)
def _place(*values: str | float | None) -> tuple[int, Row]:
    return _with_id(dict(zip(_PLACE, values, strict=True)))


def _with_id(row: Row) -> tuple[int, Row]:
    content = ascii(list(row.values())).encode()
    number = int.from_bytes(hashlib.blake2b(content, digest_size=8).digest(), signed=True)
    return number, {"id": number, **row}


def _instruments(result: Mapping[str, Any]) -> Iterator[Row]:
    """Those of every session, since one may have been swapped before a `resume`."""
    groups = [session["instruments"] for session in result["sessions"]]
    for group in (*groups, result["bench"].get("parts") or {}):
        for role, found in group.items():
            facts = {key: name(found.get(key)) for key in (*_NAMING, "calibration_due")}
            if result["simulated"]:
                facts["resource"] = None  # a new port every run
            words = "\n".join(folded(facts[key] or "") for key in _NAMING)
            yield {"role": name(role), **facts, "words": words}
