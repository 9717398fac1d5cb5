"""What Windows needs for a run: to stay awake, and to let the bench be made safe as it closes."""

import contextlib
import ctypes
import sys
from collections.abc import Callable, Iterator
from typing import Any

_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x00000001
_CLOSING_EVENTS = (2, 5, 6)  # the console's window, logging off, shutting down


@contextlib.contextmanager
def kept_awake(on_close: Callable[[], None], kernel: Any = None) -> Iterator[None]:
    """Windows calls `on_close` on a thread of its own, and ends the process when that returns."""
    if sys.platform == "win32":
        kernel = kernel or ctypes.WinDLL("kernel32")
    if kernel is None:
        yield
        return

    @getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)(ctypes.c_int, ctypes.c_uint)  # type: ignore[untyped-decorator]
    def handler(event: int) -> bool:
        if event in _CLOSING_EVENTS:
            on_close()
        return event in _CLOSING_EVENTS

    kernel.SetThreadExecutionState(ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED))
    kernel.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        kernel.SetConsoleCtrlHandler(handler, False)
        kernel.SetThreadExecutionState(ctypes.c_uint(_CONTINUOUS))
