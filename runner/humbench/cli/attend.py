"""What the commands that drive a bench share: their flags, their frontend and their last words."""

import argparse
import contextlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from humbench.errors import Exit

if TYPE_CHECKING:
    from humbench.bench.opening import Frontend
    from humbench.procedure.session import Outcome, Session


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON event a line")


def add_session_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--operator", metavar="NAME", help="who attends (default: your login)")
    parser.add_argument("--sign", type=Path, metavar="KEY", help="an Ed25519 private key's file")
    add_json_flag(parser)


def frontend(*, as_json: bool) -> "Frontend":
    from humbench.bench.opening import Frontend
    from humbench.cli.console.json_events import print_event
    from humbench.cli.console.live import LiveConsole
    from humbench.cli.console.stdin_answers import StdinAnswers

    return Frontend(print_event if as_json else LiveConsole(), StdinAnswers())


def at_the_bench(work: Callable[[], int]) -> int:
    """For faults that come before a run has a folder, such as a bench that is in use."""
    from humbench.bench.signals import Stopped
    from humbench.sdk import BenchFault

    try:
        return work()
    except (BenchFault, Stopped) as fault:
        print(fault, file=sys.stderr)
        return fault.exit_code if isinstance(fault, Stopped) else Exit.BENCH_FAULT


def attend(arguments: argparse.Namespace, conduct: "Callable[[Session], Outcome]") -> int:
    from humbench.attending import make_session

    session = make_session(frontend(as_json=arguments.json), arguments.operator, arguments.sign)

    def work() -> int:
        outcome = conduct(session)
        try:
            if not arguments.json:
                _show(outcome)
            sys.stdout.flush()
        except OSError:  # the reader has gone; the exit code still tells how the run ended
            with contextlib.suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return outcome.exit_code

    return at_the_bench(work)


def _show(outcome: "Outcome") -> None:
    from humbench.cli.console.summary import show_summary
    from humbench.cli.console.terminal import make_console, plain
    from humbench.record.layout import REPORT

    console, folder = make_console(), outcome.folder
    show_summary(console, outcome.result)
    lines = [f"Folder  {folder}"]
    if (folder / REPORT).exists():
        lines.append(f"Report  {folder / REPORT}")
    lines.append(f"Digest  {outcome.digest}")
    if outcome.result["status"] == "aborted":
        quoted = f'"{folder}"' if " " in str(folder) else folder
        lines.append(f"To continue: humbench resume {quoted}")
    for line in lines:
        console.print(plain(line), soft_wrap=True)
