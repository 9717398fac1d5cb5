"""From a run's files and its format 1 records to its results."""

from collections.abc import Iterable
from pathlib import Path

from humbench.errors import BadInput
from humbench.record.layout import BENCH, JOURNAL, PLAN, DamagedRun, plain_file
from humbench.results.format1.plan.bench_reader import build_bench
from humbench.results.format1.plan.entries import Entry
from humbench.results.format1.plan.model import Bench, Plan
from humbench.results.format1.plan.plan_reader import build_plan
from humbench.results.format1.plan.problems import Problems, raise_any
from humbench.results.format1.plan.schema import load_schema, read_entries
from humbench.results.format1.plan.yaml_tree import read_tree
from humbench.results.format1.results import Record, Results

_MEASUREMENTS = ("calibration", "depth", "floor", "point")


def read_files(folder: Path) -> tuple[Plan, Bench]:
    plan_root, plan_source = _entries(folder, PLAN, "plan.schema.json")
    bench_root, bench_source = _entries(folder, BENCH, "bench.schema.json")
    plan, bench = build_plan(plan_root, plan_source), build_bench(bench_root, bench_source, None)
    try:
        raise_any(plan_root.problems, bench_root.problems)
    except BadInput as error:
        raise DamagedRun(str(error)) from error
    return plan, bench


def replay(folder: Path, records: Iterable[Record]) -> Results:
    """A reading that the analysis could not take ended its session, and left no result."""
    results = Results(folder, *read_files(folder))
    refused: DamagedRun | None = None
    for number, record in enumerate(records, start=1):
        is_measurement = record.get("type") in _MEASUREMENTS
        if record.get("type") == "session":
            refused = None
        elif refused and is_measurement:
            raise refused
        try:
            results.add(record)
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            refused = DamagedRun(f"{JOURNAL}:{number}: the record makes no sense ({error!r})")
            if not (is_measurement and isinstance(error, ValueError | ArithmeticError)):
                raise refused from error
    if not results.sessions:
        raise DamagedRun(f"{JOURNAL} has no first record")
    return results


def _entries(folder: Path, name: str, schema: str) -> tuple[Entry, bytes]:
    source, problems = plain_file(folder, name).read_bytes(), Problems(name)
    return read_entries(read_tree(source, problems), load_schema(schema), problems), source
