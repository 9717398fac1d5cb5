"""One run to an instrument. The operating system holds the locks, so none outlives its process."""

import contextlib
import hashlib
import os
import tempfile
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from humbench.parsing.addresses import parse_address
from humbench.sdk import BenchFault


class Locks:
    def __init__(self) -> None:
        self._held: dict[str, FileLock] = {}

    def __enter__(self) -> "Locks":
        return self

    def __exit__(self, *_: object) -> None:
        for lock in self._held.values():
            lock.release()

    def take_address(self, role: str, resource: str) -> None:
        self._take(_address_key(resource), f"The {role} at {resource}")

    def take_identity(self, role: str, resource: str, identity: str) -> None:
        """One instrument may answer at several addresses, but it has one serial number."""
        fields = [field.strip(" 0") for field in identity.split(",")]
        if len(fields) > 2 and fields[2] and not parse_address(resource).is_loopback:
            self._take(identity, f"The {role} at {resource}")

    def take_folder(self, folder: Path) -> None:
        self._take(os.path.normcase(folder.resolve()), f"The run folder {folder}")

    def _take(self, key: str, what: str) -> None:
        if key in self._held:
            return
        try:
            lock = FileLock(
                shared_folder("humbench-locks") / _name(key), mode=0o666, thread_local=False
            )
            lock.acquire(timeout=0)
        except Timeout:
            raise BenchFault(
                f"{what} is in use by another humbench run. Wait for it to end, or stop it."
            ) from None
        except OSError as error:
            raise BenchFault(f"{what} cannot be locked against other runs: {error}") from error
        self._held[key] = lock


def address_name(resource: str) -> str:
    """A file's name for an instrument, however its address is written."""
    return _name(_address_key(resource))


def _name(key: str) -> str:
    return hashlib.sha256(os.fsencode(key)).hexdigest()[:32]


def _address_key(resource: str) -> str:
    address = parse_address(resource)
    if address.device.startswith("/"):  # a serial port has several names
        address = replace(address, device=os.path.realpath(address.device))
    return repr(address)


def shared_folder(name: str) -> Path:
    """The same for every user of the computer, which the usual temporary folder is not."""
    shared = Path(os.environ.get("PROGRAMDATA", "/tmp"))
    folder = (shared if shared.is_dir() else Path(tempfile.gettempdir())) / name
    with contextlib.suppress(FileExistsError):
        folder.mkdir()
        folder.chmod(0o777)
    return folder
