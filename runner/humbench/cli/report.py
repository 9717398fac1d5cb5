"""Write a stored run as HTML, PDF, a certificate, CSV, XLSX or JUnit XML.

A plug-in can add formats. A run whose hashes do not hold is refused.
With details, such as the lab's name and a report number, it is a report that
a lab can issue, with no hints, instrument addresses or login names.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path

from humbench.errors import Exit
from humbench.parsing.schema import load_schema

EXAMPLES = [
    "humbench report runs/A1042 --out A1042.pdf",
    "humbench report runs/A1042 --format junit --out results.xml",
    "humbench report runs/A1042 --details lab.yaml --details job.yaml",
    "humbench report A1042 --details lab.yaml --number 42 --format certificate",
]
_REPEATED = ("amendments", "remarks")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="the run folder")
    parser.add_argument(
        "--format",
        metavar="F",
        help="html, pdf, certificate (one page of PDF), csv, xlsx or junit "
        "(default: by the suffix of --out, or else pdf)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="the file or folder to write to (default: the run's name, in this folder)",
    )
    group = parser.add_argument_group("details, for a report that is issued")
    group.add_argument(
        "--details",
        action="append",
        default=[],
        metavar="FILE",
        help="a YAML file of details; repeat it for more files. The flags below override them",
    )
    for key, about in _details().items():
        flag = "--" + key.replace("_", "-")
        group.add_argument(
            flag,
            action="append" if key in _REPEATED else "store",
            metavar="DATE" if "format" in about else "FILE" if key == "logo" else "TEXT",
            help=about["description"][0].lower() + about["description"][1:].rstrip("."),
        )


def _details() -> dict[str, Mapping[str, str]]:
    keys = load_schema("report.schema.json")["properties"]
    return {key: about for key, about in keys.items() if about.get("type") != "object"}


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.terminal import make_console, plain
    from humbench.report.formats import write_with_details

    given = [*arguments.details, {key: getattr(arguments, key) for key in _details()}]
    path, details = write_with_details(arguments.run, arguments.out, arguments.format, given)
    console = make_console()
    console.print(plain(f"Wrote {path}"), soft_wrap=True)
    if details.issue and details.issue.unstated:
        console.print(plain(f'It says "not stated" for: {", ".join(details.issue.unstated)}.'))
    return Exit.OK
