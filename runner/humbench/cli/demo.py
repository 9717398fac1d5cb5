"""Run a bundled plan on the virtual bench. It needs no instrument."""

import argparse
from dataclasses import replace
from functools import partial
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

from humbench.cli.attend import add_json_flag, attend, attend_lot
from humbench.errors import VERDICT_EXITS, Exit

if TYPE_CHECKING:
    from humbench.procedure.lot.conduct import LotOutcome
    from humbench.procedure.session import Session

EXAMPLES = ["humbench demo --out my-demo", "humbench demo --lot"]
_UNITS = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run folder (default: in runs/)"
    )
    parser.add_argument("--lot", action="store_true", help=f"show a lot of {_UNITS} units")
    add_json_flag(parser)
    parser.set_defaults(operator=None, sign=None, db=None)


def execute(arguments: argparse.Namespace) -> int:
    from humbench.procedure.session import start_run

    with resources.as_file(resources.files("humbench.plans") / "demo.yaml") as plan:
        if arguments.lot:
            code = attend_lot(arguments, partial(_lot, plan.parent, arguments.out))
        else:
            bench = plan.parent / "benches/sim-realistic.yaml"
            code = attend(arguments, partial(start_run, plan, bench, arguments.out, None))
    return Exit.OK if code in VERDICT_EXITS.values() else code


def _lot(plans: Path, folder: Path | None, session: "Session") -> "LotOutcome":
    from humbench.procedure.lot.conduct import run_lot
    from humbench.sdk import Event

    def hear(event: Event) -> None:
        session.frontend.listener({**event, "automatic": True} if "action" in event else event)

    frontend = replace(session.frontend, listener=hear, answers=_Scanner())
    plan, bench = plans / "production.yaml", plans / "benches/sim-lot.yaml"
    return run_lot(plan, bench, folder, replace(session, frontend=frontend))


class _Scanner:
    patience_s = 0.0

    def __init__(self) -> None:
        self._serials = (f"DEMO-{number:03}" for number in range(1, _UNITS + 1))

    def expect(self) -> None:
        """It never types ahead."""

    def next_line(self, timeout_s: float) -> str:
        return next(self._serials, "done")
