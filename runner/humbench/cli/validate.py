"""Check plans and bench files, touching no instrument. Every error is listed at once.

Each file is taken as a plan or a bench file by its content. With --bench, the bench is also
checked against every plan: its roles, frequency ranges and current ratings.

It warns of points that no limit judges, a range that misses its stop, band edges that are not
measured, and overdue calibration.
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
    parser.add_argument("--strict", action="store_true", help="refuse a file that has warnings")


def execute(arguments: argparse.Namespace) -> int:
    plans: dict[str, Plan] = {}
    good = []
    for file in _expanded(arguments.files):
        document = YamlFile.open_bench(file)
        if file == VIRTUAL_BENCH or document.kind == "bench":
            read: Plan | Bench = document.bench(_catalog())
        else:
            read = plans[file] = document.plan()
        good.append(_show(document, read, document.warnings(read), strict=arguments.strict))
    if arguments.bench is not None:
        document = YamlFile.open_bench(arguments.bench, plans.values())
        bench = document.bench(_catalog(), plans)
        warnings = document.warnings(bench, list(plans.values()))
        good.append(_show(document, bench, warnings, strict=arguments.strict))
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


def _show(document: YamlFile, read: Plan | Bench, warnings: list[str], *, strict: bool) -> bool:
    for line in document.problems.lines() + warnings:
        print(line, file=sys.stderr)
    if document.problems:
        return False
    if strict and warnings:
        print(f"{document.problems.file}: refused, as --strict asks", file=sys.stderr)
        return False
    print(f"{document.problems.file}: ok ({_summary(read)})", flush=True)
    return True


def _summary(read: Plan | Bench) -> str:
    if isinstance(read, Plan):
        return f"plan, {_counted(count_points(read), 'point')}"
    kind = "bench" if read.simulation is None else "virtual bench"
    return f"{kind}, {_counted(len(read.instruments), 'instrument')}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
