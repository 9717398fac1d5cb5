"""Write a stored run as HTML, PDF, CSV, XLSX or JUnit XML, or in a format that a plug-in adds.

A run whose hashes do not hold is refused.
"""

import argparse
from pathlib import Path

from humbench.errors import Exit

EXAMPLES = [
    "humbench report runs/A1042 --out A1042.pdf",
    "humbench report runs/A1042 --format junit --out results.xml",
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="the run folder")
    parser.add_argument(
        "--format",
        metavar="F",
        help="html, pdf, csv, xlsx or junit (default: by the suffix of --out, or else pdf)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="the file or folder to write to (default: the run's name, in this folder)",
    )


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.terminal import make_console, plain
    from humbench.report.formats import write_report

    path = write_report(arguments.run, arguments.out, arguments.format)
    make_console().print(plain(f"Wrote {path}"), soft_wrap=True)
    return Exit.OK
