"""What the commands that drive a bench share: their flags, their frontend and their last words."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from humbench.errors import Exit

if TYPE_CHECKING:
    from humbench.bench.opening import Frontend
    from humbench.procedure.session import Outcome, Session
    from humbench.sdk import Event


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON event a line")


def add_session_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--operator", metavar="NAME", help="who attends (default: your login)")
    parser.add_argument("--sign", type=Path, metavar="KEY", help="an Ed25519 private key's file")
    parser.add_argument("--db", metavar="URL", help="an index to add the sealed run to")
    add_json_flag(parser)


def frontend(*, as_json: bool) -> "Frontend":
    """For a command that asks nothing, and has no power on."""
    from humbench.bench.frontend import Frontend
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
    from humbench.cli.console.attendant import Attendant
    from humbench.results.index.feed import IndexFeed

    attendant = Attendant(as_json=arguments.json)
    session = make_session(attendant.frontend, arguments.operator, arguments.sign)
    feed = IndexFeed(arguments.db) if arguments.db else None

    def work() -> int:
        outcome = conduct(session)
        if feed:
            feed.add(outcome.folder)
        trouble = feed and feed.close()

        def last_words() -> None:
            if trouble:
                print(trouble, file=sys.stderr)
            if not arguments.json:
                _show(outcome, attendant.alarms)

        return attendant.finish(outcome.exit_code, last_words)

    return at_the_bench(work)


def _show(outcome: "Outcome", alarms: "list[Event]") -> None:
    """Why it stopped, and what may be live, come last, so that they stay on the screen."""
    from humbench.cli.console.alarm import show_alarm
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
    for event in sorted(alarms, key=lambda event: event["event"] == "safe_state"):
        show_alarm(event, console)
