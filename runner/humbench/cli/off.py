"""Make a bench safe: load off, supply off, RF off, chamber to ambient, each read back.

Exits 3 if a programmable instrument could not be confirmed.
"""

import argparse

from humbench.cli.attend import add_json_flag, at_the_bench
from humbench.errors import Exit

EXAMPLES = ["humbench off bench.yaml"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bench", metavar="BENCH", help="a bench file")
    add_json_flag(parser)


def execute(arguments: argparse.Namespace) -> int:
    from humbench.cli.console.attendant import Attendant
    from humbench.plan.files import read_bench
    from humbench.procedure.upkeep.switch_off import switch_off

    # Drivers' names go unchecked: a missing one must not keep the others from switching off.
    bench = read_bench(arguments.bench)
    attendant = Attendant(as_json=arguments.json)

    def work() -> int:
        is_safe = switch_off(bench, attendant.frontend)
        return attendant.finish(Exit.OK if is_safe else Exit.BENCH_FAULT)

    return at_the_bench(work)
