"""One look of an adaptive point: its record made ready, and whether it was enough."""

from dataclasses import replace

from humbench.analysis.formulas import ratio_of
from humbench.analysis.hum.recovery import is_steady, without_recovery
from humbench.analysis.stopping import Reach, reach
from humbench.analysis.verdicts import NEAR_FLOOR_DB
from humbench.plan.model import Plan
from humbench.plan.timing import HUM_WINDOW_S
from humbench.results.format2.records import PointResult, StopReason
from humbench.sdk import Figures, Measurement

NEVER_PASSED_DB = 0.5  # a DUT this far over its limit must not pass by the luck of the noise
_NOISE_MARGIN = 1.35  # the most by which simulated looks scatter more than they claim
_UNSETTLING = {"unlocked_disturbance", "averaging_loss", "wrong_line"}


def steadied(measurement: Measurement, line_hz: float) -> Measurement:
    """A look is stored as it came. Its start serves as the unaveraged sweep."""
    if "cycles_asked" not in measurement.readings or "hum" not in measurement.traces:
        return measurement
    record = without_recovery(measurement.traces["hum"], line_hz)
    start = replace(record, volts=record.volts[: round(HUM_WINDOW_S / record.interval_s)])
    return replace(measurement, traces={"hum_sweep": start, **measurement.traces, "hum": record})


def widen_budget(figures: Figures) -> None:
    """For a look's noise, which is itself estimated from little, and for a carried step."""
    if "cycles_asked" in figures.readings and "noise" in figures.budget.entries:
        figures.budget.entries["noise"] *= _NOISE_MARGIN
    if doubt_db := figures.readings.get("carried_step_doubt_db"):
        figures.budget.add("carried_step", doubt_db / 3**0.5)


def with_stop(point: PointResult, figures: Figures, look: Measurement, plan: Plan) -> PointResult:
    """`look` has been steadied. A point that is not adaptive is left as it is."""
    if not (asked := look.readings.get("cycles_asked")):
        return point
    point, cycles = point.copy(), figures.readings.get("cycles", asked)
    bounds, limit_db = reach(figures, cycles, plan), point["limit_db"]
    reason: StopReason
    if limit_db is None:
        reason = "no_limit"
    elif asked < plan.averages:
        record = look.traces.get("hum")
        is_sound = not _UNSETTLING.intersection(point["flags"]) and (
            record is None or is_steady(record, plan.line_hz)
        )
        reason = (
            "certain" if bounds and is_sound and _holds(point, bounds, limit_db, plan) else "doubt"
        )
    elif (
        bounds
        and point["verdict"] == "pass"
        and bounds.most_true > ratio_of(limit_db + NEVER_PASSED_DB)
    ):
        reason, point["verdict"] = "noise", "inconclusive"
    else:
        reason = "averages"
    point.update({"cycles": cycles, "stop_reason": reason})
    return point


def _holds(point: PointResult, bounds: Reach, limit_db: float, plan: Plan) -> bool:
    """At both ends of the noise's reach, with the floor and the pickup in their worst phase."""
    floor_db = point["floor_harmonic_db"] or point["floor_db"]
    bench = ratio_of(floor_db) + (ratio_of(point["pickup_db"]) if point["pickup_db"] else 0.0)
    guard_db = point["guard_db"] + point["readings"].get("carried_step_doubt_db", 0.0)
    if point["verdict"] == "pass":
        return bounds.most + bench <= ratio_of(limit_db - guard_db)
    judged_floor_db = floor_db if plan.estimator == "harmonic" else point["floor_db"]
    return (
        point["verdict"] == "fail"
        and bounds.least - bench > ratio_of(limit_db + guard_db)
        and bounds.least >= ratio_of(judged_floor_db + NEAR_FLOOR_DB)
    )
