"""A run as a document: the verdict first, then the results, then the evidence for them."""

from humbench.report.content import evidence, issued, summary
from humbench.report.content.checks import check_blocks
from humbench.report.content.comparisons import comparison_blocks
from humbench.report.content.datasheet import datasheet_blocks
from humbench.report.content.document import Block, Bullets, Document, Facts, Section
from humbench.report.content.points import points_section, retest_blocks
from humbench.report.content.source import Source
from humbench.report.content.sweeps import sweep_blocks
from humbench.report.content.worst_points import worst_point_blocks
from humbench.report.issuing.details import Details
from humbench.results.stored import StoredRun

TITLE = "Hum modulation test report"


def run_document(
    run: StoredRun, most_rows: int | None = None, details: Details | None = None
) -> Document:
    source = Source(run, details)
    sections = [
        *_results(source),
        Section("Calibration", [*evidence.calibration_blocks(source), *check_blocks(source)]),
        Section("Wiring", evidence.wiring_blocks(source)),
        Section("Instruments", evidence.instrument_blocks(source)),
        Section("Deviations and remarks", evidence.deviation_blocks(source.result)),
        Section("Record", evidence.record_blocks(source.run)),
        *([points_section(source, most_rows)] if source.rows else []),
    ]
    return Document(
        TITLE,
        summary.unit_name(source.result),
        summary.marks(run),
        summary.headline(source),
        _opening(source),
        [section for section in sections if section.blocks],
        issued.letterhead(source.issue) if source.issue else None,
    )


def _opening(source: Source) -> list[Block]:
    facts = summary.run_facts(source)
    if (issue := source.issue) is None:
        return [Facts(facts)]
    return [
        *issued.amendment_blocks(issue),
        Facts([*issued.job_facts(source, issue), *facts, *issued.authority_facts(issue)]),
        *issued.statement_blocks(issue),
    ]


def _results(source: Source) -> list[Section]:
    gaps, rows = summary.gaps(source), source.sound
    sections = [
        Section("Ports and conditions compared", comparison_blocks(source)),
        Section("Worst case by band and current", datasheet_blocks(source) if rows else []),
        Section("What was not covered", [Bullets(gaps)] if gaps else []),
        Section("Retests and withdrawn readings", retest_blocks(source)),
        Section("Worst points", worst_point_blocks(source.run, rows)),
    ]
    # Many charts would stand between the reader and their summary.
    place = len(sections) if sections[0].blocks else 0
    sweeps = sweep_blocks(source.plan, rows) if rows else []
    sections.insert(place, Section("Hum against frequency", sweeps))
    return sections
