"""The folders that the panel was given. Every name from a browser is resolved here."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from humbench.errors import BadInput
from humbench.record.layout import JOURNAL

_KEY = re.compile(r"([0-9]{1,4})((?:/[^/\0]+)*)")
_DEEPEST = 4
_LONGEST_PART = 70  # bytes


class Outside(BadInput):
    def __init__(self) -> None:
        super().__init__("That is not in the folders that this panel was given.")


class Folders:
    """A browser knows a file by its key: the number of its folder, then its path in there."""

    def __init__(self, given: Sequence[Path], runs: Path) -> None:
        for path in given:
            if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a long name
                raise BadInput(f"there is no folder or file {path}; check its name")
        try:
            runs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise BadInput(
                f"cannot keep runs in {runs}: {error.strerror}. Name another folder with --runs"
            ) from error
        self.runs = _real(runs)
        self.given = list(dict.fromkeys(map(_real, given)))
        self.roots = list(dict.fromkeys([self.runs, *self.given]))

    def key(self, path: str | Path) -> str | None:
        """None for a path that lies outside, once its links are followed."""
        real = _real(path)
        for number, root in enumerate(self.roots):
            if real.is_relative_to(root):
                return "/".join([str(number), *real.relative_to(root).parts])
        return None

    def inside(self, path: Path) -> Path:
        if self.key(path) is None:
            raise Outside
        return _real(path)

    def path(self, key: str) -> Path:
        match = _KEY.fullmatch(key)
        if not match or int(match[1]) >= len(self.roots):
            raise Outside
        root, parts = self.roots[int(match[1])], match[2].split("/")[1:]
        # Before the disk is asked: on Windows a part can name a drive or another computer.
        if any(part == ".." or Path(part).name != part for part in parts):
            raise Outside
        return self.inside(root.joinpath(*parts))

    def own(self, *parts: str) -> Path:
        """A folder among the runs for the panel to write in."""
        folder = self.runs
        for part in parts:
            folder = self.inside(folder / part)
            folder.mkdir(exist_ok=True)
        return folder

    def files(self, *suffixes: str) -> Iterator[Path]:
        """In the given folders, but not in runs, which hold copies of plans."""
        for root in self.given:
            for path in self._below(root, _DEEPEST) if root.is_dir() else [root]:
                if path.suffix.lower() in suffixes and self.key(path) and path.is_file():
                    yield _real(path)

    def _below(self, top: Path, depth: int) -> Iterator[Path]:
        try:
            with os.scandir(top) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError:
            return
        if any(entry.name == JOURNAL for entry in entries):
            return
        for entry in entries:
            path = top / entry.name
            if entry.name.startswith("."):
                continue
            if not entry.is_dir(follow_symlinks=False):
                yield path
            elif depth and path != self.runs and _real(path) == path:
                yield from self._below(path, depth - 1)


def _real(path: str | Path) -> Path:
    return Path(os.path.realpath(path))


def file_name(*words: str) -> str:
    """Letters, digits and dashes, which no system misreads."""
    plain = (re.sub(r"[\W_]+", "-", word).encode()[:_LONGEST_PART] for word in words)
    parts = (part.decode(errors="ignore").strip("-") for part in plain)
    return "-".join(filter(None, parts))
