"""Serve the virtual bench on loopback until Ctrl-C, and write a bench file that attaches to it.

Its instruments keep their state from one run to the next, as real ones do.
"""

import argparse
import contextlib
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from humbench.cli.attend import add_json_flag, at_the_bench
from humbench.errors import BadInput, Exit

EXAMPLES = ["humbench sim --out served.yaml", "humbench sim --bench mine.yaml --clock real"]
_FIRST_LINE = "# Written by `humbench sim`. It works while that command is running.\n"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bench", default="sim", help="a bench file with `simulation` in it")
    parser.add_argument("--out", type=Path, metavar="FILE", help="the bench file to write")
    parser.add_argument("--clock", choices=("virtual", "real"), help="default: the bench file's")
    parser.add_argument(
        "--transport",
        choices=("socket", "vxi11", "hislip", "serial"),
        help="default: the bench file's, or socket",
    )
    add_json_flag(parser)


def execute(arguments: argparse.Namespace) -> int:
    return at_the_bench(lambda: _serve(arguments))


def _serve(arguments: argparse.Namespace) -> int:
    from humbench.bench.virtual import start_virtual_bench
    from humbench.cli.console.json_events import print_event
    from humbench.plan.files import read_bench

    bench = read_bench(arguments.bench)
    if bench.simulation is None or "control" in bench.simulation:
        raise BadInput(f"{arguments.bench}: it needs `simulation: {{}}`, with no `control` in it")
    chosen = {key: it for key in ("clock", "transport") if (it := getattr(arguments, key))}
    bench = replace(bench, simulation={**bench.simulation, **chosen})
    with contextlib.closing(start_virtual_bench(bench, None)) as virtual:
        resources = dict(virtual.resources)
        if arguments.out:
            _write_bench(bench.source, resources, arguments.out)
        if arguments.json:
            print_event({"event": "serving", "resources": resources, "simulated": True})
        else:
            _announce(resources, arguments.out)
        while True:
            time.sleep(1)
    return Exit.OK


def _announce(resources: Mapping[str, str], out: Path | None) -> None:
    print("SIMULATED bench, on this computer only. Ctrl-C stops it.")
    for role, resource in resources.items():
        print(f"  {role:18} {resource}")
    hint = f"humbench run PLAN --bench {out}" if out else "add --out FILE for a bench file"
    print(f"To use it: {hint}", flush=True)


def _write_bench(source: bytes, resources: Mapping[str, str], out: Path) -> None:
    import yaml

    from humbench.parsing.text import decode

    try:
        document = yaml.safe_load(decode(source))
        for role, entry in document["instruments"].items():
            if role in resources:
                document["instruments"][role] = {**entry, "resource": resources[role]}
        operator = {k: v for k, v in document["simulation"].items() if k.startswith("operator")}
        document["simulation"] = {"control": resources["control"], **operator}
        if out.exists() and not decode(out.read_bytes()).startswith(_FIRST_LINE.strip()):
            raise BadInput(f"{out} exists and was not written by this command; name another file")
        text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=100)
        out.write_text(_FIRST_LINE + text, encoding="utf-8")
    except (OSError, yaml.YAMLError) as error:
        raise BadInput(f"{out} cannot be written: {error}") from error
