"""What the commands that drive a bench share: their flags, their frontend and their last words."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from humbench.errors import Exit

if TYPE_CHECKING:
    from rich.console import Console

    from humbench.bench.opening import Frontend
    from humbench.cli.console.live import LiveConsole
    from humbench.procedure.lot.conduct import LotOutcome
    from humbench.procedure.session import Outcome, Session

Ending = TypeVar("Ending", "Outcome", "LotOutcome")


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON event a line")


def add_plan_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("--bench", required=True, help="a bench file, or sim for the virtual bench")
    parser.add_argument("--strict", action="store_true", help="refuse what validate warns of")


def add_session_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--operator", metavar="NAME", help="who attends (default: your login)")
    parser.add_argument("--sign", type=Path, metavar="KEY", help="an Ed25519 private key's file")
    parser.add_argument("--db", metavar="URL", help="an index to add the sealed run to")
    parser.add_argument(
        "--merge-prompts",
        action=argparse.BooleanOptionalAction,
        help="ask several steps in one prompt (default: at a terminal, without --json)",
    )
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
    from humbench.cli.console.live import LiveConsole

    return _attend(arguments, conduct, LiveConsole, _show_run)


def attend_lot(arguments: argparse.Namespace, conduct: "Callable[[Session], LotOutcome]") -> int:
    from humbench.attending import for_a_lot
    from humbench.cli.console.lot import LotConsole, show_lot

    def conduct_apart(session: "Session") -> "LotOutcome":
        with for_a_lot(session) as its_session:
            return conduct(its_session)

    return _attend(arguments, conduct_apart, LotConsole, show_lot)


def _attend(
    arguments: argparse.Namespace,
    conduct: "Callable[[Session], Ending]",
    live_console: "type[LiveConsole]",
    show: "Callable[[Console, Ending], None]",
) -> int:
    from humbench.attending import make_session
    from humbench.cli.console.alarm import show_alarm
    from humbench.cli.console.attendant import Attendant
    from humbench.cli.console.terminal import make_console
    from humbench.results.index.feed import IndexFeed

    attendant = Attendant(as_json=arguments.json, console=live_console)
    attending = replace(attendant.frontend, merges=vars(arguments).get("merge_prompts"))
    session = make_session(attending, arguments.operator, arguments.sign)
    feed = IndexFeed(arguments.db) if arguments.db else None

    def work() -> int:
        outcome = conduct(replace(session, sealed=feed.add) if feed else session)
        trouble = feed and feed.close()

        def last_words() -> None:
            """Why it stopped, and what may be live, come last, so that they stay on the screen."""
            if trouble:
                print(trouble, file=sys.stderr)
            if not arguments.json:
                show(console := make_console(), outcome)
                for event in sorted(attendant.alarms, key=lambda it: it["event"] == "safe_state"):
                    show_alarm(event, console, again=True)

        return attendant.finish(outcome.exit_code, last_words)

    return at_the_bench(work)


def _show_run(console: "Console", outcome: "Outcome") -> None:
    from humbench.cli.console.summary import show_summary
    from humbench.cli.console.terminal import plain
    from humbench.record.layout import REPORT

    folder = outcome.folder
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
