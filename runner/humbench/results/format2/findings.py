"""Where a run departed from the standard, and what a reader should know: from what happened."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from humbench.analysis.hints import Clue, suggest_cause
from humbench.analysis.tone_check import WARNING_DB
from humbench.plan.model import Bench, Plan, Point
from humbench.record.journal import Line
from humbench.results.format2 import chain
from humbench.results.format2.ledger import Ledger, Standing
from humbench.results.format2.records import ChainResult, Value

_HIGHEST_HZ = 1002e6
_LEAST_AVERAGES = 64
_WORST_FLOOR_DB = -75.0
_FLOOR_GOAL_DB = -80.0
_COUNTED_FLAGS = ("averaging_loss", "ground_loop", "unchecked", "no_upper_bound")

Standings = Mapping[Point, Standing]


class Finding(NamedTuple):
    code: str
    values: Mapping[str, Value] = {}


def of_points(plan: Plan, points: Standings, methods: Mapping[str, Line]) -> Iterator[Finding]:
    if (highest_hz := max((it.frequency_hz for it in points), default=0.0)) > _HIGHEST_HZ:
        yield Finding("above_range", {"frequency_hz": highest_hz})
    if plan.estimator == "harmonic" and any(it.has_harmonics for it in points.values()):
        yield Finding("harmonic_estimator")
    for method in dict.fromkeys(point.method for point in points):
        if not methods[method]["clause"]:
            yield Finding("other_method", {"method": method})
    if not plan.soak_s and any(point.temperature_c is not None for point in points):
        yield Finding("no_soak")
    flags = Counter(flag for it in points.values() for flag in it.flags)
    yield from (Finding(flag, {"count": flags[flag]}) for flag in _COUNTED_FLAGS if flags[flag])
    if count := flags["above_1khz"]:
        adds_db = max(it.above_1khz_db for it in points.values())
        yield Finding("above_1khz", {"count": count, "adds_db": adds_db})


def of_calibration(
    plan: Plan, bench: Bench, calibrations: Sequence[Line], floors: Sequence[Line]
) -> Iterator[Finding]:
    """Every point has a floor that was acquired as it was, so the floors show the acquisition."""
    # The analyzer's tone sets no scale, so its error tells nothing of the figures.
    for calibration in (it for it in calibrations if "receiver" not in it):
        if not bench.trigger_output and "reference_sweep" in calibration["traces"]:
            yield Finding("line_triggered_tone")
        if abs(error_db := calibration["tone_error_db"] or 0.0) > WARNING_DB:
            yield Finding("tone_error", {"error_db": error_db})
    if not floors:
        return
    if plan.averages < _LEAST_AVERAGES:
        yield Finding("few_averages", {"averages": plan.averages})
    recorded = {"hum", "envelope"} if plan.acquisition == "adaptive" else {"hum"}
    if plan.acquisition != "standard" and any(recorded & set(it["traces"]) for it in floors):
        yield Finding(plan.acquisition)
    if plan.max_floor_db > _WORST_FLOOR_DB:
        yield Finding("loose_floor", {"max_floor_db": plan.max_floor_db})
    if plan.all_currents_a and any(floor["current_a"] is None for floor in floors):
        yield Finding("unpowered_floor")
    if (floor_db := max(floor["judged_db"] for floor in floors)) > _FLOOR_GOAL_DB:
        yield Finding("high_floor", {"floor_db": floor_db})


def of_chains(bench: Bench, chains: Sequence[Line]) -> Iterator[Finding]:
    """A code comes from the first calibration that shows it, or a resumed run would repeat it."""
    told: set[str] = set()
    for each in chains:
        found = [Finding(*it) for it in chain.findings(cast(ChainResult, each), bench)]
        yield from (it for it in found if it.code not in told)
        told |= {it.code for it in found}


def of_sessions(sessions: Sequence[Line], bench: Bench) -> Iterator[Finding]:
    for before, session in zip([None, *sessions], sessions, strict=False):
        if before:
            stop = before["stop"]
            reason = stop["reason"].partition("\n")[0] if stop else "it ended without a record"
            yield Finding("resumed", {"reason": reason, "at": session["started"]})
        for role, instrument in session["instruments"].items():
            if (due := instrument["calibration_due"]) and due < session["started"][:10]:
                yield Finding("overdue", {"role": role, "due": due})
            if instrument.get("waveform") == "sine":
                yield Finding("sine_supply")
        for name, part in bench.parts.items():
            if part.calibration_due and str(part.calibration_due) < session["started"][:10]:
                yield Finding("overdue", {"role": name, "due": str(part.calibration_due)})
    if retries := sum(len(session["retries"]) for session in sessions):
        yield Finding("retries", {"count": retries})


def of_retests(ledger: Ledger) -> Iterator[Finding]:
    for point, before in ledger.before_retest.items():
        if (now := ledger.standing[point]).verdict == "pass":
            values = {key: before[key] for key in ("verdict", "judged_db", "reason")}
            yield Finding("passed_on_retest", {"number": now.index + 1, **values})


def hints(points: Standings) -> Iterator[Finding]:
    clues: dict[str, list[Clue]] = defaultdict(list)
    for point, standing in points.items():
        if standing.clue:
            clues[point.path].append(standing.clue)
    for path, its_clues in clues.items():
        if hint := suggest_cause(its_clues):
            values = {"path": path, "cause": hint.cause, "doubling_db": hint.doubling_db}
            yield Finding(hint.code, {key: it for key, it in values.items() if it is not None})
