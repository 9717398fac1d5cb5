"""One self-contained HTML file: no script, and nothing to fetch."""

import base64
import functools
import itertools
from pathlib import Path

import jinja2

from humbench.report.charts.plots import Plot
from humbench.report.content.document import VERDICT_COLOURS, VERDICT_SIGNS, Document, printable
from humbench.report.content.view import run_document
from humbench.report.issuing.details import Details
from humbench.results.stored import StoredRun


def write_html(run: StoredRun, path: Path, details: Details | None = None) -> None:
    write_page(run_document(run, details=details), path)


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("humbench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters["kind"] = lambda value: type(value).__name__
    environment.filters["chart"] = _chart_address
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.get_template("page.html")


def write_page(document: Document, path: Path) -> None:
    pieces = _template().generate(
        document=document,
        colours=VERDICT_COLOURS,
        signs=VERDICT_SIGNS,
        figure_numbers=itertools.count(1),
        next=next,
        zip=zip,
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(map(printable, pieces))


def _chart_address(plot: Plot, stamp: str) -> str:
    from humbench.report.charts.drawing import render

    return "data:image/svg+xml;base64," + base64.b64encode(render(plot, stamp, "svg")).decode()
