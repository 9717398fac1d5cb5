"""Check plans and bench files, touching no instrument. Every error is listed at once.

Each file is taken as a plan or a bench file by its content. With --bench, the bench is also
checked against every plan: its roles, frequency ranges and current ratings.
"""

import argparse
import glob
import os
import sys

from humbench.errors import Exit
from humbench.plan.files import VIRTUAL_BENCH, YamlFile
from humbench.plan.model import Bench, Catalog, Plan
from humbench.plan.points import count_points

EXAMPLES = [
    "humbench validate plan.yaml --bench bench.yaml",
    "humbench validate plans/*.yaml benches/*.yaml",
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a plan or a bench file")
    parser.add_argument("--bench", help="a bench file that must be able to run the plans, or sim")


def execute(arguments: argparse.Namespace) -> int:
    plans: dict[str, Plan] = {}
    good = []
    for file in _expanded(arguments.files):
        document = YamlFile.open_bench(file)
        if file == VIRTUAL_BENCH or document.kind == "bench":
            summary = _bench_summary(document.bench(_catalog()))
        else:
            plans[file] = document.plan()
            summary = f"plan, {_counted(count_points(plans[file]), 'point')}"
        good.append(_show(document, summary))
    if arguments.bench is not None:
        document = YamlFile.open_bench(arguments.bench)
        good.append(_show(document, _bench_summary(document.bench(_catalog(), plans))))
    return Exit.OK if all(good) else Exit.BAD_INPUT


def _expanded(patterns: list[str]) -> list[str]:
    """Windows' shells leave wildcards to the program."""
    files: list[str] = []
    for pattern in patterns:
        is_wild = ("*" in pattern or "?" in pattern) and not os.path.lexists(pattern)
        files += (sorted(glob.glob(pattern)) if is_wild else []) or [pattern]  # noqa: PTH207
    return list(dict.fromkeys(files))


def _catalog() -> Catalog:
    from humbench.plugins import installed_plugins  # slow, and plans do not need it

    return installed_plugins()


def _show(document: YamlFile, summary: str) -> bool:
    if document.problems:
        print(*document.problems.lines(), sep="\n", file=sys.stderr)
    else:
        print(f"{document.problems.file}: ok ({summary})", flush=True)
    return not document.problems


def _bench_summary(bench: Bench) -> str:
    kind = "bench" if bench.simulation is None else "virtual bench"
    return f"{kind}, {_counted(len(bench.instruments), 'instrument')}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
