"""Check a run with no instruments: each file's hash, and each result from the raw readings.

Exits 1, and names what differs, if the run does not verify. Exits 4 if the hashes hold but a
method's plug-in is missing.
"""

import argparse
from pathlib import Path

from humbench.errors import Exit

EXAMPLES = [
    "humbench verify runs/A1042",
    "humbench verify runs/A1042 --digest 3f9a...c2 --key lab.pub",
]
_MOST_SHOWN = 50


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="the run folder")
    parser.add_argument(
        "--digest",
        nargs="?",
        const=True,
        help="the digest that was kept elsewhere; with no value, print only the run's digest",
    )
    parser.add_argument("--key", type=Path, help="the public key that must have signed the run")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.summary import verdict_line
    from humbench.cli.console.terminal import make_console, plain
    from humbench.results.verify import verify_run

    only_digest = arguments.digest is True
    digest = None if only_digest else arguments.digest
    audit = verify_run(arguments.run, digest=digest, key=arguments.key)
    console = make_console()
    if audit.differences or audit.result is None:
        undecided = audit.not_recomputed and audit.not_recomputed in audit.differences[0]
        lead = "CANNOT RECOMPUTE" if undecided else "DOES NOT VERIFY"
        console.print(plain(f"{lead}: {arguments.run}", "bold red"), soft_wrap=True)
        for difference in audit.differences[:_MOST_SHOWN]:
            console.print(plain(f"- {difference}"), soft_wrap=True)
        if len(audit.differences) > _MOST_SHOWN:
            console.print(f"... and {len(audit.differences) - _MOST_SHOWN} more")
        return Exit.INCONCLUSIVE if undecided else Exit.FAIL
    if only_digest:
        print(audit.digest)
        return Exit.OK
    console.print(
        f"VERIFIED: {audit.files} files match their hashes, and every result recomputes.",
        style="bold green",
    )
    console.print("Result ", verdict_line(audit.result))
    console.print(f"Digest  {audit.digest}", soft_wrap=True)
    if audit.public_key:
        console.print(f"Signed  {audit.public_key}", soft_wrap=True)
    if not (digest or arguments.key):
        console.print("Only --digest or --key shows that it was not rewritten whole.", style="dim")
    return Exit.OK
