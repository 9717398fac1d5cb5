"""A calibration that the operator corrected."""

from collections.abc import Mapping
from typing import Any

from humbench.results.result_file import Result

_PLACE = ("path", "frequency_hz", "current_a", "receiver")


def that_count(result: Result, key: str) -> list[Mapping[str, Any]]:
    """The floors or the calibrations, without those that a corrected answer had redone."""
    if not any(finding["code"] == "corrected" for finding in result.get("findings", ())):
        return list(result[key])
    starts = [session["started"] for session in result["sessions"]]
    points = [point["measured_at"] for point in result["points"]]

    def place(entry: Mapping[str, Any]) -> tuple[object, ...]:
        """Two entries are one only if no point and no resuming came between them."""
        return sum(at <= entry["measured_at"] for at in (*starts, *points)), *map(entry.get, _PLACE)

    return list({place(entry): entry for entry in result[key]}.values())
