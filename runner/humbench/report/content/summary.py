"""What a reader must know first: the marks, the verdict and what was tested."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from humbench.errors import Exit
from humbench.plan.coverage import not_covered, what_was_measured
from humbench.plan.model import Plan
from humbench.plan.needs import installed_methods
from humbench.report.content.clauses import reworded
from humbench.report.content.document import Headline
from humbench.report.content.rows import listed, margin, moment, number, worst
from humbench.report.content.source import Source
from humbench.results.stored import StoredRun
from humbench.words import counted, method_title

Result = Mapping[str, Any]
Pairs = list[tuple[str, str]]

STOPPED_AT_FAILURE = "The test ended at the first failure, so another point may be worse."
_NO_END = "The run has no recorded end: it is going, or was killed."
_MOST_LINES = 6
_DOUBTS = {
    "averaging_loss": "Averaging lost hum at {}: such a figure is too good.",
    "wrong_line": "The line frequency was not the plan's at {}: such a figure is too good.",
    "ground_loop": "A ground loop added to the hum, or took from it, at {}.",
    "unchecked": "No check of the bench followed {}.",
}
_ESTIMATORS = {"standard": "the standard's formula", "harmonic": "the harmonic estimate"}
_DECISIONS = {
    "simple": "Simple acceptance: {} is set against the limit, with no guard band.",
    "guarded": "Guarded acceptance: {} must clear the limit by its expanded uncertainty.",
}


def unit_name(result: Result) -> str:
    dut = result["dut"]
    return str(dut["model"]) + (f", serial {dut['serial']}" if dut["serial"] else "")


def stopped_at_failure(result: Result) -> bool:
    """As `lot --stop-at-failure` ends a unit. Nothing went wrong but the unit."""
    stop = result["sessions"][-1]["stop"]
    return bool(stop and stop.get("exit_code") == Exit.FAIL and result["verdict"] == "fail")


def was_aborted(result: Result) -> bool:
    return result["status"] == "aborted" and not stopped_at_failure(result)


def marks(run: StoredRun) -> Pairs:
    result, found = run.result, []
    if result["simulated"]:
        found.append(("SIMULATED", "These figures come from a virtual bench, not from a device."))
    if was_aborted(result):
        planned = counted(result["plan"]["points"], "point")
        found.append(("ABORTED", f"The run stopped after {len(result['points']):,} of {planned}."))
    if not run.sealed:
        found.append(("UNSEALED", "The run has no digest, so its record may still change."))
    return found


def stop_reason(result: Result) -> str:
    stop = result["sessions"][-1]["stop"]
    return reworded(stop["reason"]) if stop else _NO_END


def headline(source: Source) -> Headline:
    result, rows = source.result, source.sound
    verdict = result["verdict"]
    figures, lines = [], []
    if rows:
        row = worst(rows)
        if row.margin_db is not None:
            figures.append(("Worst margin", margin(row.margin_db, "dB")))
        title = "Most hum" if row.margin_db is None else "Hum"
        figures.append((title, f"{row.hum} ± {row.uncertainty_db:.1f} dB"))
        if row.limit_db is not None:
            figures.append(("Limit", number(row.limit_db, unit="dB")))
        lines += [f"Worst point: {row.where}, {method_title(row.method)}.", _tally(source)]
    elif source.rows:
        lines += ["Every point is void, so this report says nothing of the device.", _tally(source)]
    else:
        lines.append("No point was measured, so this report says nothing of the device.")
    lines += _cautions(source)
    if stopped_at_failure(result):
        lines.append(STOPPED_AT_FAILURE)
    elif was_aborted(result):
        lines.append(f"Why it stopped: {stop_reason(result)}")
    lines += [
        f"The {output['role']} was NOT confirmed safe when the run ended: {output['cause']}"
        for output in result["sessions"][-1]["safe_state"]
        if output["state"] == "unconfirmed"
    ]
    return Headline(verdict, "NOT JUDGED" if verdict == "none" else verdict.upper(), figures, lines)


def _tally(source: Source) -> str:
    result = source.result
    counts = Counter("void" if row.void else row.verdict for row in source.rows)
    counts["missing"] = result["plan"]["points"] - len(source.rows)
    words = {"pass": "passed", "fail": "failed", "inconclusive": "inconclusive", "void": "void"}
    words |= {"none": "not judged", "missing": "not measured"}
    parts = [f"{counts[key]:,} {word}" for key, word in words.items() if counts[key]]
    tally = f"{counted(result['plan']['points'], 'point')}: {', '.join(parts)}."
    for key in ("deviation", "warning"):
        if result[f"{key}s"]:
            tally += f" {counted(len(result[f'{key}s']), key)} recorded."
    return tally


def _cautions(source: Source) -> list[str]:
    rows, found = source.sound, []
    unjudged = [row for row in rows if row.limit_db is None]
    if 0 < len(unjudged) < len(rows):
        most = worst(unjudged)
        found.append(
            f"The verdict leaves out {counted(len(unjudged), 'point')} with no limit, where the "
            f"hum reaches {most.hum} dB ({most.where})."
        )
    flags = Counter(flag for row in rows for flag in row.flags)
    found += [
        it.format(counted(flags[flag], "point")) for flag, it in _DOUBTS.items() if flags[flag]
    ]
    if again := sum(bool(source.retest_reasons(row)) for row in rows):
        found.append(f"{counted(again, 'point')} {'was' if again == 1 else 'were'} measured again.")
    if turned := source.codes["passed_on_retest"]:
        found.append(f"{counted(turned, 'point')} passed only on the operator's retest.")
    if noisy := sum(row.too_noisy for row in rows):
        found.append(f"Too noisy to stand by a pass: {counted(noisy, 'point')}.")
    if (source.result.get("lot") or {}).get("retest"):
        found.append("This is a retest: the unit was tested before in this lot.")
    return found


def run_facts(source: Source) -> Pairs:
    result, plan = source.result, source.plan
    methods = " and ".join(_with_clause(method, result) for method in plan.methods)
    agreement = result["method_agreement"]
    if compared := agreement["compared"]:
        agreed = compared - agreement["disagreed"]
        methods += f"; {agreed:,} of {compared:,} pairs agree within their uncertainties"
    lot = result.get("lot")
    facts = [
        ("Device", "" if source.issue else unit_name(result)),
        ("Lot", _place_in(lot, result["dut"]["serial"]) if lot else ""),
        ("Plan", plan.name),
        ("Standard", f"{result['standard']}, Test Procedure for Hum Modulation"),
        ("Method", methods),
        ("Measured", _measured(source)),
        ("Conditions" if source.sound else "Planned conditions", _conditions(source)),
        ("RF level", _levels(plan)),
        ("Decision rule", _DECISIONS[plan.decision].format(_estimator(source))),
        ("Bench", result["bench"]["name"]),
        ("Tested", _tested(source)),
    ]
    return [pair for pair in facts if pair[1]]


def _estimator(source: Source) -> str:
    has_formula = any(_clause(name, source.result) for name in source.plan.methods)
    return _ESTIMATORS[source.plan.estimator] if has_formula else "the hum"


def _place_in(lot: Result, serial: str | None) -> str:
    return f"{lot['id']}, " + (f"unit {lot['unit']}" if serial else "a calibration that stopped")


def _measured(source: Source) -> str:
    lines = what_was_measured(source.plan, (row.point for row in source.sound))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"and {len(lines) - _MOST_LINES + 1:,} more sets of points"]
    return "\n".join(lines)


def gaps(source: Source) -> list[str]:
    """What the verdict does not cover. A void point counts as one that was not measured."""
    found = not_covered(source.plan, (row.point for row in source.sound))
    texts = [gap.text for gap in found] if source.rows else []
    if void := len(source.rows) - len(source.sound):
        texts.insert(1, f"That includes {counted(void, 'point')} whose reading is void.")
    return texts


def _conditions(source: Source) -> str:
    """Those that were reached, which for an aborted run are not all that were planned."""
    plan, places = source.plan, source.sound or source.planned
    temperatures = {it.temperature_c for it in places}
    parts = [
        f"{listed((it.supply_v for it in places), 'V')} at {plan.line_hz:g} Hz",
        "ambient temperature" * (None in temperatures),
        f"chamber at {listed(temperatures, '°C')}" * (temperatures != {None}),
        "up to " * (plan.acquisition == "adaptive") + counted(plan.averages, "average"),
    ]
    return "; ".join(filter(None, parts))


def _tested(source: Source) -> str:
    result = source.result
    when = moment(result["started"])
    if result["ended"] and result["ended"][:10] != result["started"][:10]:
        when += f" to {moment(result['ended'])}"
    operators = dict.fromkeys(session["operator"] for session in result["sessions"])
    who = (source.issue and source.issue.tested_by) or ", ".join(filter(None, operators))
    return f"{when}, by {who}" if who else when


def _levels(plan: Plan) -> str:
    levels: dict[str, list[str]] = {}
    for path in plan.paths:
        given, side = path.level.input_dbmv, "input"
        if given is None:
            given, side = path.level.output_dbmv, "output"
        levels.setdefault(f"{number(given, '.4g')} dBmV at the {side}", []).append(path.name)
    if len(levels) == 1:
        return next(iter(levels))
    return "; ".join(f"{level} for {', '.join(names)}" for level, names in levels.items())


def _with_clause(name: str, result: Result) -> str:
    clause = _clause(name, result) or "not one of the standard's two"
    return f"{method_title(name)} ({clause})"


def _clause(name: str, result: Result) -> str | None:
    method = installed_methods().get(name)
    return method.clause if method else result.get("methods", {}).get(name, {}).get("clause")
