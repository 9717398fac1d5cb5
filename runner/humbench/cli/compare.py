"""Compare stored runs: whether repeats of one unit agree, and the yield and spread of many units.

Runs with the same model and serial are repeats. Different serials are different units.
"""

import argparse
import json
from pathlib import Path

from humbench.errors import BadInput, Exit

EXAMPLES = [
    "humbench compare runs/A1042 runs/A1042-again",
    "humbench compare runs/* --out lot-7.html",
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs", nargs="+", type=Path, metavar="RUN", help="run folders, or folders that hold them"
    )
    parser.add_argument("--out", type=Path, metavar="FILE.html", help="write the overlay charts")
    parser.add_argument("--json", action="store_true", help="print the comparison as JSON")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.comparison import show_comparison
    from humbench.cli.console.terminal import make_console, plain
    from humbench.report.compare.comparison import compare
    from humbench.report.compare.runs import load_runs
    from humbench.report.compare.view import comparison_document
    from humbench.report.formats.html import write_page
    from humbench.report.output import replacing

    if out := arguments.out:
        require_page(out, "comparison")
    runs, passed_over = load_runs(arguments.runs)
    comparison = compare(runs, passed_over)
    if out:
        with replacing(out) as partial:
            write_page(comparison_document(runs, comparison), partial)
    if arguments.json:
        print(json.dumps(comparison, allow_nan=False))
    else:
        console = make_console()
        show_comparison(console, comparison)
        last = f"Wrote {out}" if out else "For the charts and every point, add --out FILE.html"
        console.print(plain(f"\n{last}"), soft_wrap=True)
    return Exit.OK


def require_page(out: Path, what: str) -> None:
    from humbench.report.output import require_writable

    if out.suffix.lower() not in (".html", ".htm"):
        raise BadInput(f"the {what} is written as HTML; end the name {out} with .html")
    require_writable(out)
