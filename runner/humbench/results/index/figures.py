"""The statistics of production: yield, capability and control limits."""

import math
import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypedDict

# The mean moving range of two normal samples, in standard deviations: 2/sqrt(pi).
_RANGE_PER_SIGMA = 2 / math.sqrt(math.pi)
FEWEST_FOR_LIMITS = 5
SHIFT_RUNS = 9  # Nelson's second rule
_DRIFT_RUNS = 20
MOST_SAMPLES = 500
_LEAST_SHIFT_DB = 0.01


class Tally(TypedDict):
    units: int
    passed: int
    failed: int
    inconclusive: int
    yield_percent: float | None


class Sample(TypedDict):
    started: str
    serial: str | None
    value_db: float


class ControlChart(TypedDict):
    runs: int
    mean_db: float
    lower_db: float | None
    upper_db: float | None
    outside: int  # runs beyond the limits
    shifted: bool  # the latest runs all lie on one side of the mean
    drift_db: float | None  # the mean of the latest runs less that of the earliest
    samples: list[Sample]  # the latest


def tally(verdicts: Iterable[str]) -> Tally:
    counts = Counter(verdicts)
    judged = counts.total() - counts["none"]
    percent = round(100 * counts["pass"] / judged, 2) if judged else None
    return {
        "units": counts.total(),
        "passed": counts["pass"],
        "failed": counts["fail"],
        "inconclusive": counts["inconclusive"],
        "yield_percent": 99.99 if percent == 100 and counts["pass"] < judged else percent,
    }


def cpk(mean_db: float, stdev_db: float | None, limit_db: float | None) -> float | None:
    """Hum has an upper limit only."""
    if not stdev_db or limit_db is None:
        return None
    return round((limit_db - mean_db) / (3 * stdev_db), 3)


def control_chart(samples: Sequence[tuple[str, str | None, float]]) -> ControlChart:
    """An individuals chart. Sigma comes from neighbours, so a drift does not widen the limits."""
    values = [value for _, _, value in samples]
    count, mean = len(values), _mean(values)
    lower = upper = None
    outside = 0
    if count >= FEWEST_FOR_LIMITS:
        sigma = _mean([*map(abs, map(operator.sub, values, values[1:]))]) / _RANGE_PER_SIGMA
        lower, upper = round(mean - 3 * sigma, 3), round(mean + 3 * sigma, 3)
        outside = len([value for value in values if not lower <= value <= upper])
    mean, latest = round(mean, 3), values[-SHIFT_RUNS:]
    one_side = min(latest) > mean or max(latest) < mean
    ends = min(_DRIFT_RUNS, count // 2)
    return {
        "runs": count,
        "mean_db": mean,
        "lower_db": lower,
        "upper_db": upper,
        "outside": outside,
        "shifted": count > SHIFT_RUNS and one_side and abs(_mean(latest) - mean) >= _LEAST_SHIFT_DB,
        "drift_db": round(_mean(values[-ends:]) - _mean(values[:ends]), 3) if ends else None,
        "samples": [
            {"started": started, "serial": serial, "value_db": value}
            for started, serial, value in samples[-MOST_SAMPLES:]
        ],
    }


def _mean(values: Sequence[float]) -> float:
    return math.fsum(values) / len(values)
