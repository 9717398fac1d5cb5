"""Set a sheet's figures against a plan's limits."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.verdicts import judge
from humbench.errors import BadInput
from humbench.offline.calc import CREDIBLE_DB
from humbench.parsing.problems import quoted, suggestion
from humbench.plan.model import Bench, Filter, Plan, Point, SignalPath
from humbench.plan.points import limit_for

UNJUDGED = {"uncertainty_db": None, "limit_db": None, "margin_db": None, "verdict": "none"}

_ARROW = r"\s*(?:[-=]*>|[→⇒/–-]|\sto\s)\s*"
_NEARLY_PLANNED = 0.1  # as a share of the current


def judge_row(point: Mapping[str, Any], plan: Plan) -> dict[str, Any]:
    """The keys that the plan adds to a point. Raises BadInput if its limit is in doubt."""
    paths = plan.paths if point["path"] is None else [_path(point["path"], plan)]
    limit_db = _limit(point, plan, paths)
    guard_db = _guard_db(point) if plan.decision == "guarded" else None
    hum_db = round(point["hum_db"], 3)  # as in a run, so that 0.1 % meets a limit of -60 dB
    verdict = judge(
        hum_db,
        None if limit_db is None else round(limit_db, 3),
        guard_db=guard_db or 0.0,
        least_db=point["hum_least_db"],
    )
    incredible = verdict == "pass" and point["method"] and hum_db < CREDIBLE_DB
    return {
        "path": paths[0].name if point["path"] else None,
        "uncertainty_db": guard_db,
        "limit_db": limit_db,
        "margin_db": None if limit_db is None else limit_db - point["hum_db"],
        "verdict": "inconclusive" if incredible else verdict,
    }


def plan_warnings(plan: Plan) -> list[str]:
    warnings = []
    if plan.decision == "guarded":
        warnings.append("the guard band rests on assumed tolerances and has no term for the floor")
    if plan.estimator == "harmonic":
        warnings.append("readings have no harmonics, so the standard's figure is judged")
    return warnings


def _path(text: str, plan: Plan) -> SignalPath:
    for flags in (re.NOFLAG, re.IGNORECASE):
        for path in plan.paths:
            pattern = re.escape(path.from_port) + _ARROW + re.escape(path.to_port)
            if re.fullmatch(pattern, text, flags):
                return path
    names = (path.name for path in plan.paths)
    raise BadInput(f"the plan has no path {quoted(text)}; {suggestion(text, names)}")


def _limit(point: Mapping[str, Any], plan: Plan, paths: Sequence[SignalPath]) -> float | None:
    """What the row leaves out may be any of the plan's values, so long as the limit is the same."""
    frequency_hz, current_a = point["frequency_hz"], point["current_a"]

    def at(path: SignalPath, current: float | None) -> float | None:
        return limit_for(plan, Point(path.name, frequency_hz or 0.0, current, None, "one-db-delta"))

    if frequency_hz is None and any(limit.band_hz for path in paths for limit in path.limits):
        raise BadInput("the limit depends on the frequency; give it in a Frequency column")
    currents = (plan.currents_a or [None]) if current_a is None else [current_a]
    limits = {frozenset(at(path, current) for current in currents) for path in paths}
    if any(len(of_path) > 1 for of_path in limits):
        raise BadInput("the limit depends on the current; give it in a Current column")
    if len(limits) > 1:
        raise BadInput(
            f"the limit depends on the path; give it in a Path column, as in {paths[0].name}"
        )
    limit_db = at(paths[0], currents[0])
    # A current copied from the meter must not escape the limit of the current that it was set to.
    if current_a is not None and current_a not in plan.currents_a:
        for planned in plan.currents_a:
            is_near = math.isclose(current_a, planned, rel_tol=_NEARLY_PLANNED)
            if is_near and any(at(path, planned) != limit_db for path in paths):
                raise BadInput(
                    f"{current_a:g} A is near {planned:g} A, which has a limit of its own; "
                    "write the current as planned, not as measured"
                )
    return limit_db


def _guard_db(point: Mapping[str, Any]) -> float:
    """What a run allows for readings off a screen, on a bench that declares no tolerances."""
    from humbench.analysis import uncertainty  # loads numpy

    method, readings = point["method"], point["readings"]
    if method is None:
        raise BadInput(
            "the plan's guarded decision needs the readings behind this figure; give them, "
            "or set decision: simple"
        )
    step_db = readings.get("step_db", 1.0)
    bench = Bench("by hand", {}, 0.0, 1.0, Filter(HIGHEST_HARMONIC_HZ), step_db=step_db)
    if method == "sidebands":
        return uncertainty.sidebands_budget(bench).expanded_db
    against_tone = method == "differential-voltage"
    if against_tone:
        budget = uncertainty.differential_budget(bench, depth_from_analyzer=False)
    else:
        budget = uncertainty.one_db_delta_budget(bench)
    uncertainty.add_waveform(budget, bench, None, against_tone=against_tone)
    return budget.expanded_db
