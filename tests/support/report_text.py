"""What a reader sees of a report, as plain text."""

import dataclasses
import html
import re

import openpyxl
from pypdf import PdfReader

from humbench.report.content.document import Document, Figure
from humbench.results.stored import StoredRun


def changed(run, **result):
    """The run, with other values in its result."""
    return StoredRun(run.folder, {**run.result, **result}, run.digest)


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def text_of(report):
    if isinstance(report, Document):
        pieces = _texts(report)
    elif report.suffix == ".pdf":
        pieces = pdf_pages(report)
    elif report.suffix == ".xlsx":
        rows = (row for sheet in openpyxl.load_workbook(report) for row in sheet.values)
        pieces = [str(cell) for row in rows for cell in row if cell is not None]
    else:
        body = report.read_text(encoding="utf-8").partition("<body>")[2]
        pieces = map(html.unescape, re.split("<[^>]*>", body))
    return " ".join(" ".join(pieces).split())


def _texts(part):
    if isinstance(part, str | Figure):
        yield getattr(part, "caption", part)
    elif dataclasses.is_dataclass(part):
        yield from _texts(list(vars(part).values()))
    elif hasattr(part, "__iter__"):
        for each in part:
            yield from _texts(each)
