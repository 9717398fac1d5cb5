"""Test many units on one calibration: connect, scan the serial, verdict, next.

Each unit gets a sealed run folder. Answer `done` instead of a serial to end the lot.
Exit codes: 0 all passed, 1 a unit failed, 2 bad input, 3 bench fault, 4 a unit is inconclusive,
128 plus the signal's number when stopped.
"""

import argparse
from functools import partial
from pathlib import Path

from humbench.cli.attend import add_plan_flags, add_session_flags, attend_lot

EXAMPLES = ["humbench lot plan.yaml --bench bench.yaml --out runs/lot-7"]


def configure(parser: argparse.ArgumentParser) -> None:
    add_plan_flags(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the lot's folder (default: in runs/); give an earlier one to go on with that lot",
    )
    parser.add_argument(
        "--stop-at-failure", action="store_true", help="end a unit at its first failing point"
    )
    add_session_flags(parser)


def execute(arguments: argparse.Namespace) -> int:
    from humbench.procedure.lot.conduct import run_lot

    lot = partial(run_lot, arguments.plan, arguments.bench, arguments.out)
    options = {"strict": arguments.strict, "stop_at_failure": arguments.stop_at_failure}
    return attend_lot(arguments, partial(lot, **options))
