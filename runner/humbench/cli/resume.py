"""Continue a run after any stop. It calibrates again, and keeps the finished points."""

import argparse
from functools import partial
from pathlib import Path

from humbench.cli.attend import add_session_flags, attend

EXAMPLES = ["humbench resume runs/A1042"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="the run folder")
    add_session_flags(parser)


def execute(arguments: argparse.Namespace) -> int:
    from humbench.procedure.session import resume_run

    return attend(arguments, partial(resume_run, arguments.run))
