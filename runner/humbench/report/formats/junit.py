"""A run as JUnit XML, for a CI server. Only a point that passed is green."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from humbench.report.content import summary
from humbench.report.content.clauses import reworded
from humbench.report.content.document import printable
from humbench.report.content.points import point_notes
from humbench.report.content.rows import Row, grouped, margin
from humbench.report.content.source import Source
from humbench.results.stored import StoredRun

_OUTCOMES = {"fail": "failure", "inconclusive": "error"}
_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def write_junit(run: StoredRun, path: Path) -> None:
    result, source = run.result, Source(run)
    marks = dict(summary.marks(run))
    name = " ".join([*marks, summary.unit_name(result)])
    root = Element("testsuites", name=printable(f"{name}: {result['plan']['name']}"))
    # Servers follow a test by its name, so neither the serial nor an abort is part of that.
    family = "SIMULATED." * result["simulated"] + result["dut"]["model"]
    suite = _child(root, "testsuite", name=name, timestamp=result["started"][:19])
    _add_properties(suite, run)
    if "ABORTED" in marks:
        case = _child(suite, "testcase", classname=family, name="run completed")
        error = _child(case, "error", type="aborted", message=f"ABORTED. {marks['ABORTED']}")
        error.text = printable(summary.stop_reason(result))
    elif summary.stopped_at_failure(result):
        case = _child(suite, "testcase", classname=family, name="run completed")
        _child(case, "skipped", message=summary.STOPPED_AT_FAILURE)
    for signal_path, rows in grouped(source.rows, lambda row: row.path).items():
        _add_cases(suite, f"{family}.{signal_path}", rows, source)
    for element in (root, suite):
        element.set("tests", str(len(suite.findall("testcase"))))
        for count, tag in _COUNTS.items():
            element.set(count, str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _child(parent: Element, tag: str, **attributes: str) -> Element:
    return ElementTree.SubElement(parent, tag, {k: printable(v) for k, v in attributes.items()})


def _add_properties(suite: Element, run: StoredRun) -> None:
    result, lot = run.result, run.result.get("lot")
    properties = _child(suite, "properties")
    for name, value in (
        *((key, result[key]) for key in ("standard", "status", "verdict")),
        ("simulated", str(result["simulated"]).lower()),
        ("model", result["dut"]["model"]),
        ("serial", result["dut"]["serial"] or ""),
        ("digest", run.digest),
        *([("lot", str(lot["id"])), ("retest", str(bool(lot["retest"])).lower())] if lot else ()),
        *(("deviation", reworded(text)) for text in result["deviations"]),
    ):
        _child(properties, "property", name=name, value=value)


def _add_cases(suite: Element, classname: str, rows: Sequence[Row], source: Source) -> None:
    for row in rows:
        case = _child(suite, "testcase", classname=classname, name=f"{row.where}, {row.method}")
        words = f"hum {row.hum} dB ± {row.uncertainty_db:.1f} dB, " + (
            "no limit"
            if row.limit_db is None
            else f"limit {row.limit_db:.1f} dB, margin {margin(row.margin_db, 'dB')}"
        )
        notes = [source.earlier[row.point][-1][1]] if row.void else point_notes(row)
        notes += [f"measured again: {reason}" for reason in source.retest_reasons(row)]
        words = printable("; ".join(["void" if row.void else words, *notes]))
        if row.void:
            _child(case, "error", type="inconclusive", message=f"inconclusive: {words}")
        elif row.verdict == "none":
            _child(case, "skipped", message=words)
        elif row.verdict != "pass":
            _child(
                case, _OUTCOMES[row.verdict], type=row.verdict, message=f"{row.verdict}: {words}"
            )
        else:
            _child(case, "system-out").text = words
