"""Who ran it, with what software, from which commit."""

import getpass
import platform
import subprocess
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import TypedDict

_LIBRARIES = ("humbench", "numpy", "PyVISA", "PyVISA-py")


class Origin(TypedDict):
    file: str
    git_commit: str | None
    git_uncommitted_changes: bool | None


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def software_versions(plugins: Mapping[str, str]) -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return {**libraries, **plugins, "python": platform.python_version()}


def plan_origin(path: Path) -> Origin:
    """The plan's commit, and whether the file differs from it. Both are null outside git."""
    path = path.resolve()
    commit = _git(path.parent, "rev-parse", "--verify", "HEAD")
    changes = commit and _git(path.parent, "status", "--porcelain", "--ignored", "--", path.name)
    return {
        "file": path.name,
        "git_commit": commit,
        "git_uncommitted_changes": None if changes is None else bool(changes),
    }


def _git(folder: Path, *arguments: str) -> str | None:
    options = ["--no-optional-locks", "--literal-pathspecs", "-c", "core.fsmonitor=false"]
    try:
        done = subprocess.run(
            ["git", *options, "-C", str(folder), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=10,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode("utf-8", "replace").strip()
