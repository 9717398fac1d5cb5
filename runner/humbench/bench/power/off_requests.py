"""How `humbench off` reaches a run that holds an instrument: by a file beside the locks."""

import contextlib
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from humbench.bench.locks import address_name, shared_folder


@contextlib.contextmanager
def asking_to_stop(resources: Iterable[str]) -> Iterator[None]:
    """Whatever goes wrong here, the instruments are still tried."""
    with contextlib.ExitStack() as stack:
        for resource in resources:
            with contextlib.suppress(OSError):
                request = _folder() / f"{address_name(resource)}.{uuid.uuid4().hex}"
                request.touch(exist_ok=False)
                stack.callback(request.unlink, missing_ok=True)
        yield


class OffRequests:
    """Those that were there before the run began were left by an `off` that was killed."""

    def __init__(self, resources: Iterable[str]) -> None:
        self._names = tuple(map(address_name, resources))
        self._old = self._present()

    def is_asked(self) -> bool:
        return bool(self._present() - self._old)

    def _present(self) -> set[str]:
        with contextlib.suppress(OSError):
            listed = os.listdir(_folder()) if self._names else []  # noqa: PTH208
            return {name for name in listed if name.startswith(self._names)}
        return set()


def _folder() -> Path:
    return shared_folder("humbench-off")
