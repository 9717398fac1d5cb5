"""Show one model's first-pass and final yield, the points that fail most, and each bench's drift.

Simulated runs are shown only when asked for, or when the model has no real ones.
"""

import argparse
import json
from pathlib import Path

from humbench.cli.compare import require_page
from humbench.cli.find import add_scope_flags
from humbench.errors import Exit

EXAMPLES = [
    "humbench trend --model TAP-4-17",
    "humbench trend --model TAP-4-17 --since 2026-03 --out trend.html",
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", required=True, metavar="M")
    add_scope_flags(parser)
    parser.add_argument("--out", type=Path, metavar="FILE.html", help="write the control charts")
    parser.add_argument("--json", action="store_true", help="print every figure as JSON")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.results.index.trend import model_trend

    if out := arguments.out:
        require_page(out, "trend")
    scope = {key: getattr(arguments, key) for key in ("bench", "since", "until", "simulated", "db")}
    trend = model_trend(arguments.model, **scope)
    if out:
        from humbench.report.trend.view import write_trend

        write_trend(trend, out)
    if arguments.json:
        print(json.dumps(trend, allow_nan=False))
        return Exit.OK
    from humbench.cli.console.terminal import make_console, plain
    from humbench.cli.console.trend import show_trend

    console = make_console()
    show_trend(console, trend)
    last = f"Wrote {out}" if out else "For the charts and every point, add --out FILE.html"
    console.print(plain(f"\n{last}"), soft_wrap=True)
    return Exit.OK
