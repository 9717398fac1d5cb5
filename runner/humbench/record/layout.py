"""The names in a run folder, and reading them without being led outside it."""

import contextlib
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path

from humbench.errors import BadInput

PLAN = "plan.yaml"
BENCH = "bench.yaml"
JOURNAL = "journal.jsonl"
RESULT = "result.json"
RESULT_SCHEMA = "result.schema.json"
REPORT = "report.html"
MANIFEST = "manifest.json"
TRACES = "traces"
EXCHANGES = "exchanges"
RESERVE = ".reserve"
GIT_ATTRIBUTES = ".gitattributes"
PARTIAL_SUFFIX = ".partial"

_NAME_SURROGATE = 0x20000000  # in a Windows reparse tag: this stands for another path
_FIXED = {PLAN, BENCH, JOURNAL, RESULT, RESULT_SCHEMA, REPORT, MANIFEST}
_NUMBERED = re.compile(rf"{TRACES}/[0-9]{{6,9}}\.npy|{EXCHANGES}/[0-9]{{1,6}}\.jsonl")


class DamagedRun(BadInput):
    """A run folder is not as a run left it."""


@contextlib.contextmanager
def distrusting_the_journal() -> Iterator[None]:
    """Its chain shows accidents, but a program that rewrote it may have left any value there."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise DamagedRun(f"{JOURNAL} holds a value that makes no sense ({error!r})") from error


def changed_by_git(name: str) -> DamagedRun:
    return DamagedRun(
        f"the line endings of {name} were converted, as git's autocrlf does. Put the line "
        "`* -text` in a .gitattributes file above the run, and check it out again; if it was "
        "converted on its way into git, add the original folder anew"
    )


def is_run_file(name: object) -> bool:
    return isinstance(name, str) and (name in _FIXED or _NUMBERED.fullmatch(name) is not None)


def run_files(folder: Path) -> list[str]:
    """The files present that a run could have written."""
    names = [name for name in _FIXED if os.path.lexists(folder / name)]
    for part in (TRACES, EXCHANGES):
        if (folder / part).is_dir() and not _is_link(folder / part):
            names += [f"{part}/{path.name}" for path in (folder / part).iterdir()]
    return sorted(filter(is_run_file, names))


def last_number(folder: Path, part: str) -> int:
    """Of the traces, or of the exchange logs."""
    names = [name for name in run_files(folder) if name.startswith(part)]
    return max((int(Path(name).stem) for name in names), default=0)


def plain_file(folder: Path, name: str) -> Path:
    """The path of one of the run's files. Links, devices and foreign names are refused."""
    if not is_run_file(name):
        raise DamagedRun(f"{name!a} is not a name that a run writes")
    path = folder / name
    try:
        regular = stat.S_ISREG(path.lstat().st_mode)
    except OSError as error:
        raise DamagedRun(f"{name} is missing") from error
    if not regular or ("/" in name and _is_link(path.parent)):
        raise DamagedRun(f"{name} is a link or a device, not a plain file")
    if not os.access(path, os.R_OK):
        raise DamagedRun(f"{name} cannot be read; check its permissions")
    return path


def plain_folder(folder: Path, part: str) -> None:
    """Make sure that a part of the run is a real folder. Copies often drop empty ones."""
    if part and _is_link(folder / part):
        raise DamagedRun(f"{part} is a link, not a plain folder")
    (folder / part).mkdir(exist_ok=True)


def require_run_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise BadInput(f"{folder} is not a folder; give the folder that `humbench run` wrote")
    if not set(run_files(folder)) & {JOURNAL, MANIFEST, RESULT}:
        raise BadInput(f"{folder} holds no run: it has no {JOURNAL}")


def _is_link(path: Path) -> bool:
    try:
        found = path.lstat()
    except OSError:
        return False
    # A Windows junction is no symlink, but it leads elsewhere too.
    return stat.S_ISLNK(found.st_mode) or bool(
        getattr(found, "st_reparse_tag", 0) & _NAME_SURROGATE
    )
