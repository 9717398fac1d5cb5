"""Run a bundled plan on the virtual bench. It needs no instrument."""

import argparse
from functools import partial
from importlib import resources
from pathlib import Path

from humbench.cli.attend import add_json_flag, attend
from humbench.errors import VERDICT_EXITS, Exit

EXAMPLES = ["humbench demo --out my-demo"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run folder (default: in runs/)"
    )
    add_json_flag(parser)
    parser.set_defaults(operator=None, sign=None, db=None)


def execute(arguments: argparse.Namespace) -> int:
    from humbench.procedure.session import start_run

    with resources.as_file(resources.files("humbench.plans") / "demo.yaml") as plan:
        code = attend(arguments, partial(start_run, plan, "sim", arguments.out, None))
    return Exit.OK if code in VERDICT_EXITS.values() else code
