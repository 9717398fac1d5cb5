"""The checks of the bench that stand before and after the points."""

from collections.abc import Mapping, Sequence
from typing import Any

from humbench.report.content.document import Block, Heading, Table, Words
from humbench.report.content.rows import megahertz, moment, number, read_row
from humbench.report.content.source import Source
from humbench.words import counted

Entry = Mapping[str, Any]

_MOST_CHECKS = 24
_TITLES = (
    *("Check", "Through", "MHz", "Load (A)", "Tone error (dB)", "Low tone error (dB)"),
    *("Analyzer's tone error (dB)", "Level (dB)", "Pickup (dB)", "Result", "Taken (UTC)"),
)


def check_blocks(source: Source) -> list[Block]:
    return [*_checks(source.result.get("checks", ())), *_repeats(source)]


def _checks(checks: Sequence[Entry]) -> list[Block]:
    if not checks:
        return []
    failed = sum(bool(check["failed"]) for check in checks)
    key = (
        f"{counted(len(checks), 'check')}, of which {failed or 'none'} failed. A check shows that "
        "the gain, filter, fixture, current and line still hold. "
    )
    if all("receiver" in check for check in checks):
        key += "The tones test the analyzer's response, and the level tests the RF path. "
    else:
        key += "The tones test the detector's gain and filter, and the level tests the RF path. "
    if any(check.get("pickup_db") for check in checks):
        key += "Pickup is mains with the carrier off, as the hum that it would look like. "
    key += (
        "A failed check, or another fault of the bench, voids the points since the last good one."
    )
    if len(checks) > _MOST_CHECKS:
        key += f" The table has {_MOST_CHECKS}: those that failed, then the largest tone errors."
        ranked = sorted(range(len(checks)), key=lambda index: _interest(checks[index]))
        checks = [checks[index] for index in sorted(ranked[-_MOST_CHECKS:])]
    rows = [_line(check) for check in checks]
    empty = [title for x, title in enumerate(_TITLES) if {row[x] for row in rows} == {number(None)}]
    table = Table(_TITLES, "ttnnnnnnntt", rows).without(*empty)
    return [Heading("Checks before and after the points"), table, Words(key, minor=True)]


def _interest(check: Entry) -> tuple[bool, float]:
    return bool(check["failed"]), abs(check.get("tone_error_db") or 0.0)


def _line(check: Entry) -> list[str]:
    return [
        check["when"],
        check["path"] or "jumper",
        megahertz(check["frequency_hz"]),
        number(check["current_a"], "g"),
        number(check.get("tone_error_db"), "+.2f"),
        number(check.get("low_tone_error_db"), "+.2f"),
        number(check.get("envelope_tones_db", [None])[0], "+.2f"),
        number(check.get("through_db"), ".2f"),
        number(check.get("pickup_db")),
        f"FAILED: {check['failed']}" if check["failed"] else "held",
        moment(check["measured_at"])[:16],
    ]


def _repeats(source: Source) -> list[Block]:
    rows = [
        [
            read_row(0, entry, source.result["plan"]).where,
            number(entry["earlier_db"]),
            number(entry["judged_db"]),
            number(entry["judged_db"] - entry["earlier_db"], "+.1f"),
            number(entry["uncertainty_db"]),
            "agrees" if entry["agrees"] else "DIFFERS",
        ]
        for entry in source.result.get("repeats", ())
    ]
    titles = ["Point", "Before (dB)", "On resuming (dB)", "Change (dB)", "± (dB)", "Result"]
    return [Heading("Points repeated on resuming"), Table(titles, "tnnnnt", rows)] if rows else []
