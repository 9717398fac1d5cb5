"""Writing a file for a user: whole or not at all, and never over a run's own files."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from humbench.errors import BadInput
from humbench.record import layout
from humbench.record.durable import rename


def require_writable(out: Path) -> Path:
    """Where `out` really is, once links are followed."""
    try:
        target = Path(os.path.realpath(out))
        if not target.parent.is_dir():
            raise BadInput(f"cannot write {out}: there is no folder {out.parent}; make it first")
        if target.exists() and not target.is_file():
            raise BadInput(f"cannot write {out}: it is a folder or a device; give a file's name")
        if _belongs_to_a_run(target):
            raise BadInput(
                f"{out} is one of a run's own files, which the run's digest covers; "
                "choose another name"
            )
        if target.suffix.lower() in (".yaml", ".yml") and target.exists():
            raise BadInput(f"{out} may be a plan or a bench file; choose another name")
    except (OSError, ValueError) as error:
        raise _unwritable(out, error) from error
    return target


@contextlib.contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """Yields a path to write, which then takes the place of `out`."""
    target = require_writable(out)
    partial = target.with_name(f".humbench-{uuid.uuid4().hex[:12]}{out.suffix[:10]}")
    try:
        partial.touch(exist_ok=False)
        yield partial
        rename(partial, target)
    except OSError as error:
        raise _unwritable(out, error) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _belongs_to_a_run(target: Path) -> bool:
    # Windows and macOS ignore letter case, and Windows drops a final dot or space.
    return any(
        layout.is_run_file(target.relative_to(folder).as_posix().lower().rstrip(". "))
        and (folder / layout.JOURNAL).exists()
        for folder in target.parents[:2]
    )


def _unwritable(out: Path, error: Exception) -> BadInput:
    cause = getattr(error, "strerror", None) or error
    return BadInput(f"cannot write {out}: {cause}. Close it if it is open, or choose another place")
