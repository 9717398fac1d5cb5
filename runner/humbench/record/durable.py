"""Writes that survive a kill or a power cut."""

import os
from collections.abc import Iterable
from pathlib import Path

from humbench.record.layout import PARTIAL_SUFFIX


def write_whole(path: Path, pieces: Iterable[bytes], *, sync: bool = True) -> None:
    """Leave either the old file or all of the new one."""
    partial = path.with_name(path.name + PARTIAL_SUFFIX)
    try:
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            file.writelines(pieces)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    if sync:
        sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make new names durable. Windows cannot open a folder, and NTFS journals names itself."""
    if os.name == "nt":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError:
        pass  # some network file systems refuse it; the file's own data were synced
    finally:
        os.close(descriptor)
