"""Check a run with no instruments: each file's hash, and each result from the raw readings.

Exits 1, and names what differs, if the run does not verify. Exits 4 if the hashes hold but a
method's plug-in is missing. Give many runs, or a folder that holds them, to check each.
"""

import argparse
from pathlib import Path

from humbench.errors import BadInput, Exit

EXAMPLES = [
    "humbench verify runs/A1042",
    "humbench verify runs/A1042 --digest 3f9a...c2 --key lab.pub",
    "humbench verify runs --db humbench.db",
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a run folder")
    parser.add_argument(
        "--digest",
        nargs="?",
        const=True,
        help="the digest that was kept elsewhere; with no value, print only the run's digest",
    )
    parser.add_argument("--key", type=Path, help="the public key that must have signed the run")
    parser.add_argument(
        "--db",
        nargs="?",
        const="",
        metavar="URL",
        help="the index that must have each run's digest; with no value, the default index",
    )


def execute(arguments: argparse.Namespace) -> int:
    from humbench.results.index.folders import is_one_run

    if not is_one_run(arguments.runs) or (arguments.db is not None and not arguments.digest):
        return _verify_many(arguments)
    if arguments.db is not None:
        raise BadInput("give --digest or --db, not both")
    return _verify_one(arguments.runs[0], arguments)


def _verify_many(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.audits import show_audits
    from humbench.cli.console.terminal import make_console
    from humbench.results.index.audit import KeptDigests, verify_runs

    if arguments.digest is not None:
        raise BadInput("--digest is for one run; check many against the index with --db")
    kept = None if arguments.db is None else KeptDigests(arguments.db)
    audits = verify_runs(arguments.runs, key=arguments.key, kept=kept)
    return show_audits(make_console(), audits)


def _verify_one(run: Path, arguments: argparse.Namespace) -> int:
    from humbench.cli.console.audits import show_differences
    from humbench.cli.console.summary import verdict_line
    from humbench.cli.console.terminal import make_console
    from humbench.results.verify import verify_run

    only_digest = arguments.digest is True
    digest = None if only_digest else arguments.digest
    audit = verify_run(run, digest=digest, key=arguments.key)
    console = make_console()
    if audit.differences or audit.result is None:
        return show_differences(console, run, audit)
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
