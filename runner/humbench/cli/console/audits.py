"""What `verify` found, on the console."""

from collections.abc import Iterable
from pathlib import Path

from rich.console import Console

from humbench.cli.console.terminal import plain
from humbench.errors import Exit
from humbench.results.verify import Audit
from humbench.words import counted

_MOST_SHOWN = 50
_LEADS = {Exit.FAIL: "DOES NOT VERIFY", Exit.INCONCLUSIVE: "CANNOT RECOMPUTE"}


def show_differences(console: Console, folder: Path, audit: Audit) -> Exit:
    undecided = audit.not_recomputed and audit.not_recomputed in audit.differences[0]
    outcome = Exit.INCONCLUSIVE if undecided else Exit.FAIL
    console.print(plain(f"{_LEADS[outcome]}: {folder}", "bold red"), soft_wrap=True)
    for difference in audit.differences[:_MOST_SHOWN]:
        console.print(plain(f"- {difference}"), soft_wrap=True)
    if len(audit.differences) > _MOST_SHOWN:
        console.print(f"... and {len(audit.differences) - _MOST_SHOWN} more")
    return outcome


def show_audits(console: Console, audits: Iterable[tuple[Path, Audit]]) -> Exit:
    """A line for each run that verifies. Returns the worst outcome."""
    total, faults = 0, []
    for folder, audit in audits:
        total += 1
        if audit.differences:
            faults.append(show_differences(console, folder, audit))
        else:
            console.print(plain(f"Verified: {folder}"), soft_wrap=True)
    runs = counted(total, "run")
    if faults:
        console.print(f"\nNOT VERIFIED: {len(faults):,} of {runs}.", style="bold red")
    else:
        console.print(f"\nVERIFIED: {runs}.", style="bold green")
    return min(faults, default=Exit.OK)
