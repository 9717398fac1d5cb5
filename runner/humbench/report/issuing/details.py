"""A report's details, from YAML files and mappings. A later source overrides an earlier one."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from humbench.errors import BadInput
from humbench.parsing.entries import Entry
from humbench.parsing.problems import Place, Problems, quoted, suggestion
from humbench.parsing.schema import load_schema, read_entries
from humbench.parsing.yaml_tree import Node
from humbench.plan.files import FilePath, YamlFile
from humbench.plan.model import Plan
from humbench.report.issuing.groups import paths_matching
from humbench.report.issuing.logo import read_logo
from humbench.results.stored import StoredRun

Given = FilePath | Mapping[str, object]
Lines = tuple[str, ...]

SCHEMA = "report.schema.json"
_REQUIRED = ("lab", "lab_address", "number", "authorised_by")
# ISO/IEC 17025 asks for these as well, but a lab may have nothing to say.
_EXPECTED = ("place", "customer", "item", "condition", "received", "specification", "room")
_TIME_ZONES = timedelta(days=1)  # a run's times are UTC, and a lab's dates are local
_FOREIGN = {"dut", "instruments"}  # keys of a plan and of a bench file
_DEEPEST = 4


@dataclass(frozen=True)
class Issue:
    """The schema describes each field."""

    lab: str
    lab_address: Lines
    number: str
    authorised_by: str
    issued: date
    logo: bytes | None = None  # PNG
    place: Lines = ()
    customer: Lines = ()
    item: Lines = ()
    condition: Lines = ()
    received: date | None = None
    specification: Lines = ()
    room: Lines = ()
    tested_by: str | None = None
    replaces: str | None = None
    amendments: Lines = ()
    remarks: Lines = ()

    @property
    def unstated(self) -> list[str]:
        return [key for key in _EXPECTED if not getattr(self, key)]


@dataclass(frozen=True)
class Details:
    issue: Issue | None = None  # None for a working report
    port_groups: Mapping[str, Lines] = field(default_factory=dict)  # names of paths


def read_details(given: Iterable[Given], run: StoredRun, *, must_issue: bool = False) -> Details:
    """Raises one BadInput that lists every error. Any key but `port_groups` issues the report."""
    entries: dict[str, Entry] = {}
    roots = [_read(each) for each in given]
    for root in roots:
        entries |= {str(key): entry for key, entry in root.children.items()}
    groups = _groups(entries.pop("port_groups", None), run.plan)
    _check_dates(entries, run)
    _check_amendment(entries)
    values = {key: _value(key, entry) for key, entry in entries.items()}
    errors = [line for root in roots for line in _errors(root.problems)]
    if (entries or must_issue) and not any(root.is_broken for root in roots):
        errors += [_missing(key) for key in _REQUIRED if key not in entries]
    if errors:
        raise BadInput("\n".join(errors))
    issued = values.pop("issued", date.today())
    return Details(Issue(issued=issued, **values) if entries else None, groups)


def _read(given: Given) -> Entry:
    if isinstance(given, Mapping):
        problems = Problems("")
        # A form sends its empty fields too.
        filled = {key: it for key, it in given.items() if it is not None and str(it).strip()}
        tree: Node | None = _node(filled)
    elif isinstance(given, str | os.PathLike):
        file = YamlFile.open(Path(given))
        problems, tree = file.problems, file.tree
    else:
        raise BadInput(f"details are a YAML file's name or a mapping, not {quoted(given)}")
    if tree and not (isinstance(tree.content, dict) and _FOREIGN.isdisjoint(tree.content)):
        problems.add(Place(), "these are not a report's details; write keys such as `lab: NAME`")
        tree = None
    return read_entries(tree, load_schema(SCHEMA), problems)


def _node(value: object, depth: int = 0) -> Node:
    """A caller's value as a YAML file would hold it, so that one schema checks both."""
    if depth < _DEEPEST and isinstance(value, Mapping):
        content = {str(key): _node(item, depth + 1) for key, item in value.items()}
        return Node(Place(), content, key_places=dict.fromkeys(content, Place()))
    if depth < _DEEPEST and isinstance(value, list | tuple):
        return Node(Place(), [_node(item, depth + 1) for item in value])
    if isinstance(value, datetime):
        value = value.date()
    return Node(Place(), "" if value is None else str(value).strip(), is_plain=False)


def _errors(problems: Problems) -> list[str]:
    return problems.lines() if problems.file else problems.messages()


def _missing(key: str) -> str:
    what = load_schema(SCHEMA)["properties"][key]["description"].rstrip(".")
    flag = "--" + key.replace("_", "-")
    return f"an issued report needs {key!r} ({what[0].lower()}{what[1:]}); add the key, or {flag}"


def _value(key: str, entry: Entry) -> Any:
    value = entry.get()
    if value is None or isinstance(value, date):
        return value
    texts = [value] if isinstance(value, str) else value
    if not any(text.strip() for text in texts):
        entry.reject("the text is empty; fill it in")
    elif key == "logo":
        try:
            return read_logo(Path(entry.problems.file).parent / value)
        except ValueError as error:
            entry.reject(str(error))
    elif "anyOf" in load_schema(SCHEMA)["properties"][key]:
        return tuple(line.strip() for text in texts for line in text.splitlines() if line.strip())
    return " ".join(str(value).split())


def _groups(entry: Entry | None, plan: Plan) -> dict[str, Lines]:
    groups = {}
    for name, group in entry.items() if entry else ():
        found: set[str] = set()
        for member in list(group) or [group]:
            if isinstance(pattern := member.get(), str):
                paths = paths_matching(plan, pattern)
                found.update(paths)
                if not paths:
                    fix = suggestion(pattern, _measured_ports(plan))
                    member.reject(f"the plan measures no port or path {quoted(pattern)}; {fix}")
        groups[name] = tuple(path.name for path in plan.paths if path.name in found)
    return groups


def _measured_ports(plan: Plan) -> Sequence[str]:
    return list(dict.fromkeys(end for it in plan.paths for end in (it.from_port, it.to_port)))


def _check_dates(entries: Mapping[str, Entry], run: StoredRun) -> None:
    days = [date.fromisoformat(session["started"][:10]) for session in run.result["sessions"]]
    received, issued = (entries[k].get() if k in entries else None for k in ("received", "issued"))
    if received and received > days[0] + _TIME_ZONES:
        entries["received"].reject(f"{received} is after the test, on {days[0]}; correct it")
    elif received and received > (issued or date.today()):
        entries["received"].reject(f"{received} is after the date of issue; correct it")
    if issued and issued < days[-1] - _TIME_ZONES:
        entries["issued"].reject(f"{issued} is before the test, on {days[-1]}; correct it")


def _check_amendment(entries: Mapping[str, Entry]) -> None:
    """ISO/IEC 17025, 7.8.8: a number of its own, the original's number, and what changed."""
    replaces, amendments, number = map(entries.get, ("replaces", "amendments", "number"))
    if replaces and not amendments:
        replaces.report("say what changed and why; add `amendments`", at_key=True)
    if amendments and not replaces:
        amendments.report("name the report that is amended; add `replaces`", at_key=True)
    if replaces and number and number.get() and number.get() == replaces.get():
        number.report("it is the number of the replaced report; give this one its own")
