"""Finding run folders, and telling without reading one whether it has changed."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from humbench.errors import BadInput
from humbench.record import layout
from humbench.results.index.passwords import without_passwords

Folders = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_BEING_MADE = ".humbench-"


@dataclass
class Search:
    runs: list[Path] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)  # given, but holding no run; each with why
    unreadable: list[str] = field(default_factory=list)


def as_paths(folders: Folders) -> list[Path]:
    """One folder or many. Windows shells leave wildcards to the program."""
    given = [folders] if isinstance(folders, str | os.PathLike) else folders
    paths = []
    for path in map(Path, given):
        wild = "*" in path.name and "**" not in path.name and not os.path.lexists(path)
        paths += (wild and sorted(path.parent.glob(path.name))) or [path]
    return paths


def is_one_run(given: list[Path]) -> bool:
    """Whether one folder is meant as a run, sound or not, and not as a place that holds runs."""
    if as_paths(given) != given[:1]:
        return False
    return not _is_folder(given[0]) or runs_below(given).runs[:1] in ([], given)


def runs_below(folders: Folders, *, follow_links: bool = True) -> Search:
    """Every run in or below these folders, each once."""
    search = Search()
    visited: set[str] = set()
    for path in as_paths(folders):
        if not os.path.lexists(path):
            raise BadInput(f"there is no folder {without_passwords(str(path))}; check its name")
        if not _is_folder(path):
            search.strays.append(f"{path} is not a folder")
            continue
        if not _walk(path, visited, search, follow_links):
            search.strays.append(f"{path} holds no run")
    return search


def _walk(top: Path, visited: set[str], search: Search, follow_links: bool) -> bool:
    """False if there is certainly no run. No link leads to a folder twice."""
    waiting = [(top, os.path.realpath(top))]
    may_hold_runs = False
    while waiting:
        folder, real = waiting.pop()
        if real in visited:
            may_hold_runs = True
            continue
        visited.add(real)
        try:
            with os.scandir(folder) as listing:
                entries = {entry.name: entry for entry in listing}
        except OSError as error:
            search.unreadable.append(f"{folder} cannot be read: {error.strerror}")
            may_hold_runs = True
            continue
        if _is_run(entries):
            search.runs.append(folder)
            may_hold_runs = True
            for part in (layout.TRACES, layout.EXCHANGES):
                entries.pop(part, None)
        for name, entry in sorted(entries.items(), reverse=True):
            if _is_folder(entry) and not name.startswith(_BEING_MADE):
                linked = entry.is_symlink() or os.name == "nt"  # a junction is no symlink
                target = os.path.realpath(entry) if linked else f"{real}/{name}"
                if follow_links or Path(target) == Path(real, name):
                    waiting.append((folder / name, target))
    return may_hold_runs


def _is_folder(entry: os.DirEntry[str] | Path) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_run(names: Iterable[str]) -> bool:
    """A run that has lost its journal still counts. Another program's manifest.json does not."""
    found = {layout.JOURNAL, layout.MANIFEST, layout.RESULT, layout.TRACES}.intersection(names)
    return layout.JOURNAL in found or len(found) > 1


def stamp(folder: Path) -> str:
    """Changes when the folder moves, or any file in it is written, added or removed."""
    facts = "\n".join([os.fspath(folder), *sorted(_file_facts(folder))])
    return hashlib.blake2b(facts.encode(errors="backslashreplace"), digest_size=16).hexdigest()


def _file_facts(folder: Path) -> Iterator[str]:
    for part in ("", layout.TRACES, layout.EXCHANGES):
        try:
            with os.scandir(folder / part) as listing:
                for entry in listing:
                    found = entry.stat(follow_symlinks=False)
                    yield f"{entry.name} {found.st_size} {found.st_mtime_ns} {found.st_ctime_ns}"
        except OSError as error:
            yield f"{part} {error.errno}"
