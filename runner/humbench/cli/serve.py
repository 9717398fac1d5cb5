"""Serve the panel: run a bench, find results and issue reports from a browser.

The first line printed is its address, which holds a secret token.
With no folder, it offers the shipped plans on the virtual bench.
"""

import argparse
from pathlib import Path

from humbench.cli.index import add_db_flag

EXAMPLES = ["humbench serve", "humbench serve plans benches --runs results --port 8100"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders",
        nargs="*",
        type=Path,
        metavar="FOLDER",
        help="where your plans, bench files, report details, logos and earlier runs are",
    )
    parser.add_argument(
        "--runs", type=Path, default="runs", metavar="DIR", help="where runs go (default: runs)"
    )
    add_db_flag(parser)
    parser.add_argument("--sign", type=Path, metavar="KEY", help="an Ed25519 private key's file")
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (default: this computer only)"
    )
    parser.add_argument(
        "--port", type=int, metavar="N", help="0 takes any free port (default: 8016, if it is free)"
    )


def execute(arguments: argparse.Namespace) -> int:
    from humbench.panel.server import serve

    # A bad key or address is refused now, and not at the first run.
    if arguments.sign:
        from humbench.record.signing import Signer

        Signer(arguments.sign)
    if arguments.db:
        from humbench.results.index.database import Database

        Database(arguments.db)
    return serve(
        arguments.folders,
        arguments.runs,
        arguments.db,
        arguments.sign,
        arguments.host,
        arguments.port,
    )
