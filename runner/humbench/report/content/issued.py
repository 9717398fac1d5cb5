"""What ISO/IEC 17025, 7.8, asks an issued report to say besides its results."""

from humbench.report.content.document import Block, Bullets, Heading, Letterhead, Words
from humbench.report.content.source import Source
from humbench.report.content.summary import Pairs, unit_name
from humbench.report.issuing.details import Issue

_UNSTATED = "not stated"
STATEMENT = (
    "The results relate only to the item tested, as it was received, and only to the paths, "
    "frequencies and conditions that were measured. This document may be reproduced only in "
    "full, unless the lab agrees otherwise. It makes no claim of accreditation."
)


def letterhead(issue: Issue) -> Letterhead:
    return Letterhead(issue.lab, issue.lab_address, issue.logo, issue.number, issue.issued)


def job_facts(source: Source, issue: Issue) -> Pairs:
    facts = [
        ("Report number", issue.number),
        ("Customer", ", ".join(issue.customer)),
        ("Item", "\n".join([unit_name(source.result), *issue.item])),
        ("Condition on receipt", "\n".join(issue.condition)),
        ("Received", str(issue.received or "")),
        ("Specification", "\n".join(issue.specification)),
        ("Place of test", ", ".join(issue.place)),
        ("Room conditions", "; ".join(issue.room)),
    ]
    return [(title, value or _UNSTATED) for title, value in facts]


def authority_facts(issue: Issue) -> Pairs:
    return [("Authorised by", issue.authorised_by), ("Date of issue", str(issue.issued))]


def amendment(issue: Issue) -> str:
    return f"Amendment to report {issue.replaces}, which it replaces" if issue.replaces else ""


def amendment_blocks(issue: Issue) -> list[Block]:
    return [Heading(amendment(issue)), Bullets(issue.amendments)] if issue.replaces else []


def statement_blocks(issue: Issue) -> list[Block]:
    remarks: list[Block] = [Heading("Remarks of the lab"), Bullets(issue.remarks)]
    return [*remarks * bool(issue.remarks), Words(STATEMENT, minor=True)]
