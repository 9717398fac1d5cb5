"""The operator's answers, read from standard input without ever blocking the run."""

import contextlib
import io
import os
import queue
import sys
import threading

from humbench.parsing.text import decode

_PATIENCE_AT_A_TERMINAL_S = 120.0
_PATIENCE_S = 5.0
_LONGEST_LINE = 4096


class StdinAnswers:
    def __init__(self) -> None:
        self._terminal = sys.stdin is not None and sys.stdin.isatty()
        self.patience_s = _PATIENCE_AT_A_TERMINAL_S if self._terminal else _PATIENCE_S
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._reading = False

    def expect(self) -> None:
        """What was typed ahead must not confirm something that nobody has seen yet."""
        if self._terminal:
            _discard_typed_ahead()

    def next_line(self, timeout_s: float) -> str | None:
        if not self._reading:
            self._reading = True
            threading.Thread(target=lambda: self._lines.put(_read_line()), daemon=True).start()
        try:
            line = self._lines.get(timeout=timeout_s)
        except queue.Empty:
            return None
        self._reading = False
        if not line:
            raise EOFError
        return line


def _read_line() -> str:
    """Unbuffered, since a thread that waits inside sys.stdin can crash Python's exit."""
    line = b""
    try:
        try:
            descriptor = sys.stdin.fileno()
        except io.UnsupportedOperation:  # replaced by the program that embeds humbench
            return sys.stdin.readline()
        while len(line) < _LONGEST_LINE and not line.endswith(b"\n"):
            if not (byte := os.read(descriptor, 1)):
                break
            line += byte
    except (OSError, ValueError, AttributeError):
        return ""
    return decode(line)


def _discard_typed_ahead() -> None:
    if sys.platform == "win32":
        import msvcrt

        for _ in range(_LONGEST_LINE):
            if not msvcrt.kbhit():
                return
            msvcrt.getwch()
    else:
        import termios

        with contextlib.suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
