"""Measure a plan on a bench, by SCTE 16, and judge it against the plan's limits.

Exit codes: 0 pass, 1 fail, 2 bad input, 3 bench fault, 4 inconclusive,
128 plus the signal's number when stopped.
"""

import argparse
from functools import partial
from pathlib import Path

from humbench.cli.attend import add_plan_flags, add_session_flags, attend

EXAMPLES = [
    "humbench run plan.yaml --bench sim",
    "humbench run plan.yaml --bench bench.yaml --serial A1042 --out runs/A1042",
]


def configure(parser: argparse.ArgumentParser) -> None:
    add_plan_flags(parser)
    parser.add_argument("--serial", help="the DUT's serial number")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run folder (default: in runs/)"
    )
    add_session_flags(parser)


def execute(arguments: argparse.Namespace) -> int:
    from humbench.procedure.session import start_run

    run = partial(start_run, arguments.plan, arguments.bench, arguments.out, arguments.serial)
    return attend(arguments, partial(run, strict=arguments.strict))
