"""Reads a driver file, and checks what its schema cannot."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from humbench.parsing.entries import Entry
from humbench.parsing.problems import Place, Problems
from humbench.parsing.schema import load_schema, read_entries
from humbench.parsing.yaml_tree import MOST_BYTES, read_tree
from humbench.sdk.yaml_roles import CLASSES
from humbench.sdk.yaml_steps import PLACEHOLDER, Step

_COMMAND_KEYS = {"send", "query", "turn_on", "turn_off", "identity_query", "error_query"}
_READING_KEYS = {"read", "current", "voltage", "temperature"}


def read_driver_file(path: Path) -> tuple[str, dict[str, Any]]:
    """The role, and the file's content with quantities in SI units."""
    problems = Problems(str(path))
    try:
        with path.open("rb") as file:
            tree = read_tree(file.read(MOST_BYTES + 1), problems)
    except OSError as error:
        tree = None
        problems.add(Place(), f"the file cannot be read ({error.strerror}); check its name")
    root = read_entries(tree, load_schema("driver.schema.json"), problems)
    for command in _commands(root):
        if not (command.value.isascii() and command.value.isprintable()):
            command.reject("a command is one line of plain ASCII; type it again")
    role = _role(root)
    for _, setting in root[role].items():
        _check_setting(setting)
    _check_setup(root, role)
    if problems:
        # `init` writes plans and bench files, not drivers.
        text = "\n".join(problems.lines())
        raise ValueError(text.replace("`humbench init` writes one", "copy an example"))
    return role, root.get()


def _commands(entry: Entry) -> Iterator[Entry]:
    for key, child in entry.children.items():
        if isinstance(child.value, str):
            if key in _COMMAND_KEYS | _READING_KEYS or entry.label == "setup":
                yield child
        else:
            yield from _commands(child)


def _role(root: Entry) -> str:
    roles = [key for key, _ in root.items() if key in CLASSES]
    for extra in roles[1:]:
        root[extra].reject(f"this is a {roles[0]} already; give each role a file", at_key=True)
    if root.value is dict and all(root[role].is_omitted for role in CLASSES):
        root.report(f"the role is missing; add one of the keys {', '.join(CLASSES)}")
    return roles[0] if roles else ""


def _check_setting(setting: Entry) -> None:
    if (command := setting["send"].get()) is not None:
        if PLACEHOLDER not in command:
            setting["send"].reject(f"there is no {PLACEHOLDER}; put it where the number goes")
        elif set("{}") & set(command.replace(PLACEHOLDER, "")):
            setting["send"].reject(f"only {PLACEHOLDER} is filled in; remove the other braces")
        elif setting["query"].is_omitted and not _has_plain_argument(command):
            setting["send"].reject("its query cannot be guessed; add `query` beside it")
    for low, high in (("min", "max"), ("min_ohms", "max_ohms")):
        least, most = setting[low].get(), setting[high].get()
        if least is not None and most is not None and least > most:
            setting[low].reject(f"this is more than `{high}`; correct one of the two")


def _has_plain_argument(command: str) -> bool:
    return command.split()[1:] == [PLACEHOLDER]


def _check_setup(root: Entry, role: str) -> None:
    hears_errors = root["error_query"].get("").lower() != "none" or root["acknowledge"].is_given
    output = root[role]["output"]
    switching = {_spelling(output[key].get("")) for key in ("turn_on", "turn_off")} - {""}
    steps = []
    for entry in root["setup"]:
        if entry.is_sound:
            steps.append(step := Step.from_file(entry.get()))
            if problem := _step_problem(step, hears_errors, switching):
                entry.reject(problem)
    is_meter = role in ("voltmeter", "power_analyzer")
    if is_meter and steps and root["setup"].is_sound and not any(step.watch for step in steps):
        root["setup"].report(
            "a restart would go unnoticed; add `watch: true` to a step that it would undo",
            at_key=True,
        )


def _step_problem(step: Step, hears_errors: bool, switching: set[str]) -> str | None:
    if not (step.send or step.query):
        return "this step does nothing; add `send` or `query`"
    if set("{}") & set(step.send):
        return "nothing is filled in here; write the value itself"
    if _spelling(step.send) in switching:
        return "setting up must not switch the output; remove this step"
    if not step.query and step.send.endswith("?"):
        return "this is a query; write it as `query`, with `expect`"
    if step.optional:
        is_sound = step.send and not step.watch
        return None if is_sound else "an optional step is only sent; give `send`, and no `watch`"
    if bool(step.query) != bool(step.expect) or (step.watch and not step.query):
        return "there is nothing to compare; give both `query` and `expect`"
    if not (step.query or hears_errors):
        return "with no error query, nothing checks this; add `query` and `expect`"
    return None


def _spelling(command: str) -> str:
    words = command.upper().lstrip(":").split()
    return " ".join({"1": "ON", "0": "OFF"}.get(word, word) for word in words)
