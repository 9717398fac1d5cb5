"""From a figure and a limit to a verdict."""

from collections.abc import Iterable
from typing import Literal

Verdict = Literal["pass", "fail", "inconclusive", "none"]

NEAR_FLOOR_DB = 6.0


def judge(
    hum_db: float,
    limit_db: float | None,
    *,
    guard_db: float = 0.0,
    least_db: float | None = None,
    near_floor: bool = False,
) -> Verdict:
    """Pass or fail only beyond the guard band. `least_db` makes `hum_db` an upper bound."""
    if limit_db is None:
        return "none"
    if hum_db + guard_db <= limit_db:
        return "pass"
    lowest_db = hum_db if least_db is None else least_db
    # The floor adds coherently, so near it the excess may be the bench's.
    return "fail" if lowest_db - guard_db > limit_db and not near_floor else "inconclusive"


def overall(verdicts: Iterable[str], *, complete: bool = True) -> Verdict:
    seen = set(verdicts)
    if "fail" in seen:
        return "fail"
    if "inconclusive" in seen or not complete:
        return "inconclusive"
    return "pass" if "pass" in seen else "none"
