"""The sockets that PyVISA-py makes for a session of ours. Its other users get ordinary ones.

Left alone it never checks that a connection was made, spins after a hang-up, lets Nagle's
algorithm hold each query back by 40 ms, and cannot be interrupted.
"""

import contextlib
import importlib
import os
import socket
import threading
import types
from collections.abc import Iterator
from typing import Any

CONNECT_S = 3.5  # Windows takes 2 s over a refusal

_thread = threading.local()


class Sockets:
    def __init__(self) -> None:
        self.made: list[socket.socket] = []
        self.port: int | None = None  # the last one that was tried
        self.failure: OSError | None = None  # why that gave no connection
        self.was_answered = False  # whether anything came from it

    @contextlib.contextmanager
    def collecting(self) -> Iterator[None]:
        _thread.sockets = self
        try:
            yield
        finally:
            del _thread.sockets

    def cut(self) -> None:
        """Wake whichever thread waits on them."""
        for each in self.made:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        if os.name == "nt":  # there, only closing is sure to wake it
            self.close()

    def close(self) -> None:
        for each in self.made:
            with contextlib.suppress(OSError):
                each.close()


class _Socket(socket.socket):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._owner: Sockets | None = getattr(_thread, "sockets", None)
        if self._owner:
            self._owner.made.append(self)

    def connect(self, address: Any) -> None:
        if not self._owner:
            return super().connect(address)
        self._owner.port, timeout_s = address[1], self.gettimeout()
        self._owner.was_answered = False
        self.settimeout(CONNECT_S)
        try:
            super().connect(address)
        except OSError as error:
            self._owner.failure = error
            raise
        self.settimeout(timeout_s)
        return self.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def connect_ex(self, address: Any) -> int:
        if not self._owner:
            return super().connect_ex(address)
        self.connect(address)
        return 0

    def recv(self, size: int, flags: int = 0) -> bytes:
        data = super().recv(size, flags)
        if size:
            self._note(len(data))
        return data

    def recv_into(self, buffer: Any, nbytes: int = 0, flags: int = 0) -> int:
        count = super().recv_into(buffer, nbytes, flags)
        self._note(count)
        return count

    def _note(self, received: int) -> None:
        if self._owner:
            if not received:
                raise ConnectionError("it hung up")
            self._owner.was_answered = True


def adapt_pyvisa_py() -> None:
    """It has no hook for either change. If a module has moved, the session still has deadlines."""
    ours = types.SimpleNamespace(**{**vars(socket), "socket": _Socket})
    for name in ("tcpip", "protocols.rpc", "protocols.hislip"):
        with contextlib.suppress(ImportError):
            module = importlib.import_module(f"pyvisa_py.{name}")
            # Its HiSLIP client prints a remark, which would land among the `--json` events.
            vars(module).update(socket=ours, print=lambda *_, **__: None)
