"""Reading plans and bench files. Each function raises one BadInput that lists every error.

With `strict`, what would be a warning is an error too.
"""

import os
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from importlib import resources
from pathlib import Path

from humbench.errors import BadInput
from humbench.parsing.entries import Entry
from humbench.parsing.problems import Place, Problems, nearest, raise_any
from humbench.parsing.schema import load_schema, read_entries
from humbench.parsing.yaml_tree import MOST_BYTES, read_tree
from humbench.plan.coverage import overdue, warnings_of
from humbench.plan.model import Bench, Catalog, Plan
from humbench.plan.needs import required_roles
from humbench.plan.plan_reader import build_plan

FilePath = str | os.PathLike[str]

VIRTUAL_BENCH = "sim"
# Top-level keys that only one kind of file has.
_MARKS = {
    "plan": {"dut", "paths", "method", "level", "currents", "frequencies", "limits"},
    "bench": {"instruments", "input_loss", "preamp", "filter", "simulation"},
}
_NOUNS = {"plan": "a plan", "bench": "a bench file"}


class YamlFile:
    """A file that has been read as YAML. `plan` and `bench` add to `problems` and do not raise."""

    def __init__(self, data: bytes | None, problems: Problems) -> None:
        self.problems = problems
        self._data = data or b""
        self.tree = None if data is None else read_tree(data, problems)

    @classmethod
    def open(cls, path: FilePath) -> "YamlFile":
        problems = Problems(os.fspath(path))
        return cls(_read_bytes(Path(path), problems), problems)

    @classmethod
    def open_bench(cls, path: FilePath, plans: Iterable[Plan] = ()) -> "YamlFile":
        """The virtual bench has a spectrum analyzer if one of the `plans` needs it."""
        if os.fspath(path) != VIRTUAL_BENCH:
            return cls.open(path)
        has_analyzer = any("spectrum_analyzer" in required_roles(plan) for plan in plans)
        name = "sim-analyzer" if has_analyzer else "sim"
        data = resources.files("humbench.plans").joinpath(f"benches/{name}.yaml").read_bytes()
        return cls(data, Problems(VIRTUAL_BENCH))

    @property
    def kind(self) -> str | None:
        """Either plan or bench, or None if its keys do not say."""
        keys = set(self.tree.key_places) if self.tree else set()
        plan, bench = (len(keys & marks) for marks in _MARKS.values())
        return None if plan == bench else "plan" if plan > bench else "bench"

    def plan(self) -> Plan:
        return build_plan(self._entries("plan"), self._data)

    def bench(self, catalog: Catalog | None, plans: dict[str, Plan] | None = None) -> Bench:
        """The bench, checked against `plans`, which are by file name."""
        # Imported here so that validating a plan alone does not pay for them.
        from humbench.plan.bench_reader import build_bench
        from humbench.plan.fitness import check_fitness

        entries = self._entries("bench")
        bench = build_bench(entries, self._data, catalog)
        for file, plan in (plans or {}).items():
            check_fitness(plan, file, entries)
        return bench

    def warnings(self, read: Plan | Bench, plans: Sequence[Plan] = ()) -> list[str]:
        """Of what was `read` from this file. A bench's are about what `plans` use of it."""
        if self.problems:
            return []
        if isinstance(read, Plan):
            gaps = warnings_of(read)
        else:
            users: Sequence[Plan | None] = plans or [None]
            gaps = [gap for plan in users for gap in overdue(read, today(), plan)]
        return list(dict.fromkeys(f"{self.problems.file}: warning: {gap.advice}" for gap in gaps))

    def _entries(self, kind: str) -> Entry:
        tree = self.tree
        if tree and not isinstance(tree.content, dict):
            message = f"this is not {_NOUNS[kind]}; `humbench init` writes one to start from"
        elif self.kind and self.kind != kind:
            message = f"this is {_NOUNS[self.kind]}, not {_NOUNS[kind]}; check the command's order"
        else:
            return read_entries(tree, load_schema(f"{kind}.schema.json"), self.problems)
        self.problems.add(Place(), message)
        return Entry(self.problems, is_broken=True)


def today() -> date:
    """In UTC, as a run's record has it."""
    return datetime.now(UTC).date()


def read_plan(path: FilePath, *, strict: bool = False) -> Plan:
    document = YamlFile.open(path)
    plan = _checked_plan(document)
    if strict:
        _refuse(document.warnings(plan))
    return plan


def parse_plan(data: bytes, name: str) -> Plan:
    return _checked_plan(YamlFile(data, Problems(name)))


def read_bench(path: FilePath, catalog: Catalog | None = None, *, strict: bool = False) -> Bench:
    """`"sim"` is the virtual bench. Drivers' names and options are checked against `catalog`."""
    document = YamlFile.open_bench(path)
    bench = _checked_bench(document, catalog)
    if strict:
        _refuse(document.warnings(bench))
    return bench


def parse_bench(data: bytes, name: str, catalog: Catalog | None = None) -> Bench:
    return _checked_bench(YamlFile(data, Problems(name)), catalog)


def read_both(
    plan_path: FilePath,
    bench_path: FilePath,
    catalog: Catalog | None = None,
    *,
    strict: bool = False,
) -> tuple[Plan, Bench]:
    """Both files, once the bench is known to be fit for the plan."""
    plan_file = YamlFile.open(plan_path)
    plan = plan_file.plan()
    bench_file = YamlFile.open_bench(bench_path, [plan])
    bench = bench_file.bench(catalog, {plan_file.problems.file: plan})
    raise_any(plan_file.problems, bench_file.problems)
    if strict:
        _refuse(plan_file.warnings(plan) + bench_file.warnings(bench, [plan]))
    return plan, bench


def _refuse(warnings: list[str]) -> None:
    if warnings:
        raise BadInput("\n".join(warnings))


def _checked_plan(document: YamlFile) -> Plan:
    plan = document.plan()
    raise_any(document.problems)
    return plan


def _checked_bench(document: YamlFile, catalog: Catalog | None) -> Bench:
    bench = document.bench(catalog)
    raise_any(document.problems)
    return bench


def _read_bytes(path: Path, problems: Problems) -> bytes | None:
    try:
        if path.is_dir():
            problems.add(Place(), "this is a folder; name a file in it")
            return None
        with path.open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        meant = nearest(path.name, (other.name for other in path.parent.glob("*.y*ml*")))
        fix = f"did you mean {meant!r}?" if meant else "check its name and its folder"
        problems.add(Place(), f"there is no such file; {fix}")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        problems.add(Place(), f"the file cannot be read ({cause}); check its name and permissions")
    return None
