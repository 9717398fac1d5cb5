"""The digits that a result keeps."""

import math
from collections.abc import Mapping
from typing import Any

_DB_DECIMALS = 3
_SIGNIFICANT_DIGITS = 6


def rounded(value: Any, name: str = "") -> Any:
    """Drop digits that mean nothing, and turn what is not finite into null."""
    if isinstance(value, Mapping):
        inherited = name if name.endswith("_db") else ""
        return {key: rounded(item, inherited or key) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item, name) for item in value]
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None
    if name.endswith(("_db", "_dbc")):
        return round(float(value), _DB_DECIMALS) + 0.0
    return float(f"{value:.{_SIGNIFICANT_DIGITS}g}")
