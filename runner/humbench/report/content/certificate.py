"""A run on one page: the verdict, the worst cases, and all that qualifies them."""

from collections.abc import Sequence
from dataclasses import replace

from humbench.report.content import issued, summary
from humbench.report.content.datasheet import (
    KEY,
    Cell,
    datasheet,
    datasheet_table,
    group_members,
    groups_and_the_rest,
)
from humbench.report.content.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Heading,
    Words,
    shortened,
)
from humbench.report.content.evidence import findings
from humbench.report.content.rows import grouped
from humbench.report.content.source import Source
from humbench.report.issuing.details import Issue

TITLE = "Hum modulation test certificate"
_MOST_ROWS = 12
_MOST_ITEMS, _MOST_WARNINGS = 8, 3
_LONGEST_ITEM = 260
_LEFT_TO_THE_REPORT = ("Plan", "Bench")


def certificate_document(source: Source, issue: Issue) -> Document:
    facts = [pair for pair in summary.run_facts(source) if pair[0] not in _LEFT_TO_THE_REPORT]
    result, headline = source.result, summary.headline(source)
    blocks = [
        *issued.amendment_blocks(issue),
        Facts(issued.job_facts(source, issue), side_by_side=True),
        Facts(facts),
        *_result_blocks(source),
        *_list("Not covered", summary.gaps(source)),
        *_list("Deviations from the standard", findings(result, "deviations")),
        *_list("Warnings", findings(result, "warnings"), _MOST_WARNINGS),
        *[Words("No deviation from the standard was recorded.")] * (not result["deviations"]),
        *issued.statement_blocks(issue),
        Facts(issued.authority_facts(issue), side_by_side=True),
    ]
    return Document(
        TITLE,
        summary.unit_name(result),
        summary.marks(source.run),
        replace(headline, lines=[shortened(line, _LONGEST_ITEM) for line in headline.lines]),
        blocks,
        [],
        issued.letterhead(issue),
    )


def _result_blocks(source: Source) -> list[Block]:
    if not source.sound:
        return []
    cells = datasheet(source, groups_and_the_rest(source))
    key = f"{group_members(source.port_groups)} {KEY}".strip()
    if len(cells) > _MOST_ROWS:
        key = f"These are the {_MOST_ROWS} worst of the full report's {len(cells):,} rows. {key}"
        cells = _the_worst(cells)
    first = "Ports" if source.port_groups else "Path"
    return [Heading("Worst case"), datasheet_table(source, cells, first), Words(key, minor=True)]


def _the_worst(cells: Sequence[Cell]) -> list[Cell]:
    """Those that failed, then each path's worst, then the next worst; in their order."""

    def badness(index: int) -> tuple[bool, float]:
        row = cells[index].worst
        return row.badness if row else (False, -1000.0)

    by_name = grouped(range(len(cells)), lambda index: cells[index].name)
    leaders = {max(indices, key=badness) for indices in by_name.values()}
    ranked = sorted(
        range(len(cells)),
        key=lambda index: (cells[index].verdict == "fail", index in leaders, badness(index)),
    )
    return [cells[index] for index in sorted(ranked[-_MOST_ROWS:])]


def _list(title: str, items: Sequence[str], most: int = _MOST_ITEMS) -> list[Block]:
    shown = [shortened(item, _LONGEST_ITEM) for item in items[:most]]
    if len(items) > most:
        shown.append(f"And {len(items) - most:,} more, which the full report gives.")
    return [Heading(title), Bullets(shown)] if items else []
