"""Set a sheet's figures against a plan's limits."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.verdicts import judge
from humbench.errors import BadInput
from humbench.offline.calc import CREDIBLE_DB
from humbench.offline.sheet.places import CONDITIONS, near, paths_of, planned_values
from humbench.plan.model import Bench, Filter, Plan, Point, SignalPath
from humbench.plan.points import limit_for

UNJUDGED = {"uncertainty_db": None, "limit_db": None, "margin_db": None, "verdict": "none"}


def judge_row(point: Mapping[str, Any], plan: Plan) -> dict[str, Any]:
    """The keys that the plan adds to a point. Raises BadInput if its limit is in doubt."""
    paths = paths_of(point, plan)
    limit_db = _limit(point, plan, paths)
    guard_db = _guard_db(point) if plan.decision == "guarded" else None
    hum_db = round(point["hum_db"], 3)  # as in a run, so that 0.1 % meets a limit of -60 dB
    verdict = judge(
        hum_db,
        None if limit_db is None else round(limit_db, 3),
        guard_db=guard_db or 0.0,
        least_db=point["hum_least_db"],
    )
    margin_db = None if limit_db is None else limit_db - point["hum_db"]
    if limit_db is not None and hum_db == round(limit_db, 3):
        margin_db = 0.0  # it is judged to be on the limit, so it is not a hair over it
    incredible = verdict == "pass" and point["method"] and hum_db < CREDIBLE_DB
    return {
        "path": paths[0].name if point["path"] else None,
        "uncertainty_db": guard_db,
        "limit_db": limit_db,
        "margin_db": margin_db,
        "verdict": "inconclusive" if incredible else verdict,
    }


def plan_warnings(plan: Plan) -> list[str]:
    warnings = []
    if plan.decision == "guarded":
        warnings.append("the guard band rests on assumed tolerances and has no term for the floor")
    if plan.estimator == "harmonic":
        warnings.append("readings have no harmonics, so the standard's figure is judged")
    return warnings


def _limit(point: Mapping[str, Any], plan: Plan, paths: Sequence[SignalPath]) -> float | None:
    """What the row leaves out may be any of the plan's values, so long as the limit is the same."""
    has_bands = any(limit.band_hz for path in paths for limit in path.limits)
    if point["frequency_hz"] is None and has_bands:
        raise BadInput("the limit depends on the frequency; give it in a Frequency column")
    limits = {_limit_on(path, point, plan) for path in paths}
    if len(limits) > 1:
        raise BadInput(
            f"the limit depends on the path; give it in a Path column, as in {paths[0].name}"
        )
    return limits.pop()


def _limit_on(path: SignalPath, point: Mapping[str, Any], plan: Plan) -> float | None:
    planned = planned_values(plan, path)
    choices = {
        key: (values or [None]) if point[key] is None else [point[key]]
        for key, values in planned.items()
    }
    cases = [dict(zip(choices, each, strict=True)) for each in product(*choices.values())]

    def at(case: Mapping[str, Any]) -> float | None:
        return limit_for(plan, Point(path.name, point["frequency_hz"] or 0.0, method="", **case))

    for key, (column, unit) in CONDITIONS.items():
        # A value copied from the meter must not escape the limit of the value that was set.
        others = planned[key][:1] if point[key] is None else near(key, point[key], planned[key])
        for other in others:
            if all(case[key] == other or at(case) == at(case | {key: other}) for case in cases):
                continue
            if point[key] is None:
                raise BadInput(
                    f"the limit depends on the {column.lower()}; give it in a {column} column"
                )
            raise BadInput(
                f"{point[key]:g} {unit} is near {other:g} {unit}, which has a limit of its own; "
                f"write the {column.lower()} as planned, not as measured"
            )
    return at(cases[0])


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
