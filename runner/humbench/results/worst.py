"""Which point is worst."""

from collections.abc import Mapping
from typing import Any


def badness(point: Mapping[str, Any]) -> tuple[bool, float]:
    """The least margin is worst; where nothing is judged, the most hum."""
    margin_db = point["margin_db"]
    return (False, point["judged_db"]) if margin_db is None else (True, -margin_db)
