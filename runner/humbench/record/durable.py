"""Writes that survive a kill or a power cut."""

import os
import time
from collections.abc import Iterable
from pathlib import Path

from humbench.record.layout import PARTIAL_SUFFIX

HELD_OPEN_S = 10.0
_RETRY_S = 0.1


def write_whole(path: Path, pieces: Iterable[bytes], *, sync: bool = True) -> None:
    """Leave either the old file or all of the new one. One that is not synced is not waited for."""
    partial = path.with_name(path.name + PARTIAL_SUFFIX)
    try:
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            file.writelines(pieces)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        rename(partial, path, patient=sync)
    finally:
        partial.unlink(missing_ok=True)
    if sync:
        sync_folder(path.parent)


def rename(source: Path, target: Path, *, patient: bool = True) -> None:
    """Windows refuses while a viewer, an indexer or a virus scanner holds either file open."""
    until_s = time.monotonic() + HELD_OPEN_S * patient
    while True:
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if time.monotonic() >= until_s:
                raise PermissionError(error.errno, error.strerror, str(target)) from error
            time.sleep(_RETRY_S)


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
