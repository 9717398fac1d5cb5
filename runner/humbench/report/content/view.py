"""A run as a document: the verdict first, then the results, then the evidence for them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from humbench.plan.model import Plan
from humbench.plan.needs import installed_methods
from humbench.report.content import evidence
from humbench.report.content.datasheet import Cell, datasheet
from humbench.report.content.document import Block, Document, Facts, Headline, Section, Table, Words
from humbench.report.content.rows import (
    ABSENT,
    Row,
    margin,
    megahertz,
    moment,
    number,
    read_rows,
)
from humbench.report.content.sweeps import sweep_blocks
from humbench.report.content.worst_points import worst_point_blocks
from humbench.results.stored import StoredRun
from humbench.words import (
    FLAG_MEANINGS,
    counted,
    method_label,
    method_title,
)

Result = Mapping[str, Any]

TITLE = "Hum modulation test report"
_FLAG_LETTERS = dict(zip(FLAG_MEANINGS, "abcdefgh", strict=False))
_ESTIMATORS = {"standard": "the standard's formula", "harmonic": "the harmonic estimate"}
_DECISIONS = {
    "simple": "Simple acceptance: {} is set against the limit, with no guard band.",
    "guarded": "Guarded acceptance: {} must clear the limit by its expanded uncertainty.",
}


def run_document(run: StoredRun, most_rows: int | None = None) -> Document:
    result, rows = run.result, read_rows(run.result)
    sections = []
    if rows:
        sections += [
            Section("Hum against frequency", sweep_blocks(run.plan, rows)),
            Section("Worst case by band and current", _datasheet_blocks(run.plan, rows)),
            Section("Worst points", worst_point_blocks(run, rows)),
        ]
    sections += [
        Section("Calibration", evidence.calibration_blocks(result)),
        Section("Wiring", evidence.wiring_blocks(run)),
        Section("Instruments", evidence.instrument_blocks(run)),
        Section("Deviations and remarks", evidence.deviation_blocks(result)),
        Section("Record", evidence.record_blocks(run)),
    ]
    if most_rows and len(rows) > most_rows:
        ranked = sorted(range(len(rows)), key=lambda index: rows[index].badness)
        shown = [rows[index] for index in sorted(ranked[-most_rows:])]
        rest = Words(f"The {most_rows:,} worst of {len(rows):,}. The other formats hold them all.")
        sections.append(Section("Points", [rest, *_point_blocks(run.plan, shown)]))
    elif rows:
        sections.append(Section("All points", _point_blocks(run.plan, rows)))
    opening = [Facts(run_facts(run))]
    return Document(
        TITLE, unit_name(result), marks(result), headline(result, rows), opening, sections
    )


def unit_name(result: Result) -> str:
    dut = result["dut"]
    return str(dut["model"]) + (f", serial {dut['serial']}" if dut["serial"] else "")


def marks(result: Result) -> list[tuple[str, str]]:
    found = []
    if result["simulated"]:
        found.append(("SIMULATED", "These figures come from a virtual bench, not from a device."))
    if result["status"] == "aborted":
        planned = counted(result["plan"]["points"], "point")
        found.append(("ABORTED", f"The run stopped after {len(result['points']):,} of {planned}."))
    return found


def stop_reason(result: Result) -> str:
    stop = result["sessions"][-1]["stop"]
    return (
        str(stop["reason"]) if stop else "The run has no recorded end: it is going, or was killed."
    )


def headline(result: Result, rows: Sequence[Row]) -> Headline:
    verdict = result["verdict"]
    figures, lines = [], []
    if rows:
        row = rows[result["worst_point"]]
        if row.margin_db is not None:
            figures.append(("Worst margin", margin(row.margin_db, "dB")))
        title = "Most hum" if row.margin_db is None else "Hum"
        figures.append((title, f"{row.hum} ± {row.uncertainty_db:.1f} dB"))
        if row.limit_db is not None:
            figures.append(("Limit", number(row.limit_db, unit="dB")))
        lines += [f"Worst point: {row.where}, {method_title(row.method)}.", _tally(result, rows)]
    else:
        lines.append("No point was measured, so this report says nothing of the device.")
    if lost := sum("averaging_loss" in row.flags for row in rows):
        lines.append(f"Averaging lost hum at {counted(lost, 'point')}: such a figure is too good.")
    if result["status"] == "aborted":
        lines.append(f"Why it stopped: {stop_reason(result)}")
    lines += [
        f"The {output['role']} was NOT confirmed safe when the run ended: {output['cause']}"
        for output in result["sessions"][-1]["safe_state"]
        if output["state"] == "unconfirmed"
    ]
    return Headline(verdict, "NOT JUDGED" if verdict == "none" else verdict.upper(), figures, lines)


def _tally(result: Result, rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    counts["missing"] = result["plan"]["points"] - len(rows)
    words = {"pass": "passed", "fail": "failed", "inconclusive": "inconclusive"}
    words |= {"none": "with no limit", "missing": "not measured"}
    parts = [f"{counts[key]:,} {word}" for key, word in words.items() if counts[key]]
    tally = f"{counted(result['plan']['points'], 'point')}: {', '.join(parts)}."
    for key in ("deviation", "warning"):
        if result[f"{key}s"]:
            tally += f" {counted(len(result[f'{key}s']), key)} recorded."
    return tally


def run_facts(run: StoredRun) -> list[tuple[str, str]]:
    result, plan = run.result, run.plan
    methods = " and ".join(_with_clause(method) for method in plan.methods)
    agreement = result["method_agreement"]
    if compared := agreement["compared"]:
        agreed = compared - agreement["disagreed"]
        methods += f"; {agreed:,} of {compared:,} pairs agree within their uncertainties"
    settings = [f"{plan.supply_v:g} V at {plan.line_hz:g} Hz"]
    if plan.currents_a:
        settings.append(f"load {', '.join(f'{a:g}' for a in sorted(plan.currents_a))} A")
    temperatures = ", ".join(f"{celsius:g}" for celsius in plan.temperatures_c)
    settings += [f"{temperatures} °C" if temperatures else "ambient", f"{plan.averages} averages"]
    operators = ", ".join(dict.fromkeys(session["operator"] for session in result["sessions"]))
    return [
        ("Device", unit_name(result)),
        ("Plan", plan.name),
        ("Standard", f"{result['standard']}, Test Procedure for Hum Modulation"),
        ("Method", methods),
        ("Conditions", "; ".join(settings)),
        ("RF level", _levels(plan)),
        ("Decision rule", _DECISIONS[plan.decision].format(_ESTIMATORS[plan.estimator])),
        ("Bench", result["bench"]["name"]),
        ("Tested", f"{moment(result['started'])}, by {operators}"),
    ]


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


def _unused(plan: Plan) -> list[str]:
    """The columns that would be empty or all alike."""
    limited = any(path.limits for path in plan.paths)
    used = {"Load (A)": plan.currents_a, "°C": plan.temperatures_c, "Method": len(plan.methods) > 1}
    used |= dict.fromkeys(("Limit (dB)", "Margin (dB)", "Verdict"), limited)
    return [title for title, wanted in used.items() if not wanted]


def _judgement(row: Row, verdict: str) -> list[str]:
    return [number(row.limit_db), margin(row.margin_db), ABSENT if verdict == "none" else verdict]


def _datasheet_blocks(plan: Plan, rows: Sequence[Row]) -> list[Block]:
    titles = ["Path", "Band (MHz)", "Load (A)", "Worst hum (dB)", "± (dB)"]
    titles += ["Limit (dB)", "Margin (dB)", "Verdict", "At (MHz)", "°C", "Points"]
    table = Table(titles, "tnnnnnnvnnn", map(_datasheet_row, datasheet(plan, rows)))
    return [
        table.without(*_unused(plan)),
        Words(
            "Each row gives the worst of its points, over frequency, temperature and method. Hum "
            "is in dB relative to the carrier; data sheets often drop the minus sign. A positive "
            "margin is inside the limit.",
            minor=True,
        ),
    ]


def _datasheet_row(cell: Cell) -> list[str]:
    start = [cell.path, cell.band, number(cell.current_a, "g")]
    count = f"{cell.measured}" + f" of {cell.planned}" * (cell.measured < cell.planned)
    if (row := cell.worst) is None:
        return [*start, "not measured", *[ABSENT] * 6, count]
    spot = [megahertz(row.frequency_hz), number(row.temperature_c, "g")]
    return [
        *start,
        row.hum,
        number(row.uncertainty_db),
        *_judgement(row, cell.verdict),
        *spot,
        count,
    ]


def _point_blocks(plan: Plan, rows: Sequence[Row]) -> list[Block]:
    titles = ["No.", "Path", "MHz", "Load (A)", "°C", "Method", "Hum (dB)", "± (dB)", "Floor (dB)"]
    titles += ["Limit (dB)", "Margin (dB)", "Verdict", "Notes"]
    flags = {flag for row in rows for flag in row.flags}
    key = ["± is the expanded uncertainty (k = 2, about 95 %)"]
    if len(plan.methods) > 1:
        key += [f"{method_label(method)}: {method_title(method)}" for method in plan.methods]
    key += [f"{_FLAG_LETTERS[f]}: {meaning}" for f, meaning in FLAG_MEANINGS.items() if f in flags]
    table = Table(titles, "ntnnntnnnnnvt", map(_point_row, rows))
    return [
        Words(f"In measuring order. {'; '.join(key)}.", minor=True),
        table.without(*_unused(plan), *["Notes"] * (not flags)),
    ]


def _point_row(row: Row) -> list[str]:
    return [
        str(row.index + 1),
        row.path,
        megahertz(row.frequency_hz),
        number(row.current_a, "g"),
        number(row.temperature_c, "g"),
        method_label(row.method),
        row.hum,
        number(row.uncertainty_db),
        number(row.floor_db),
        *_judgement(row, row.verdict),
        "".join(_FLAG_LETTERS[flag] for flag in row.flags),
    ]


def _with_clause(name: str) -> str:
    method = installed_methods().get(name)
    return method_title(name) + (f" ({method.clause})" if method and method.clause else "")
