"""The operator's lines, read from standard input on a thread of their own."""

import contextlib
import io
import os
import signal
import stat
import sys
import threading
import time
from collections import deque

from humbench.bench.by_hand.lines import is_stop, request_in
from humbench.parsing.text import decode

_PATIENCE_AT_A_TERMINAL_S = 120.0
_PATIENCE_S = 5.0
_LONGEST_LINE = 4096
_MOST_WAITING = 10_000  # lines; `yes ok` has no end
_STRAGGLER_S = 0.03  # for a line that was sent twice
_SCRIPT_S = 0.5  # what was waiting at the start has been read by then
_REST_S = 0.4  # a key that is pressed twice comes sooner
_REPEAT_S = 0.12  # and one that is held down, sooner still
_SAME_PRESS_S = 0.01  # for a terminal that sends both CR and LF
_END = None


class _Line(str):
    at_s = 0.0
    after_s = 0.0  # since the line before
    is_urgent = False  # a request, which no prompt's coming discards


class StdinAnswers:
    """Lines that come while no prompt is shown are dropped, unless they are a script.

    A script is what was waiting before the first prompt. It lasts until it has run out.
    """

    def __init__(self) -> None:
        self.at_a_terminal = sys.stdin is not None and sys.stdin.isatty()
        self.patience_s = _PATIENCE_AT_A_TERMINAL_S if self.at_a_terminal else _PATIENCE_S
        self._lines: deque[_Line | None] = deque()
        self._changed = threading.Condition()
        self._reader: threading.Thread | None = None
        self._is_script = not self.at_a_terminal
        self._has_prompted = self._stop_heard = self._is_wanted = False
        self._is_file = _is_file()
        self._taken = _Line()
        self._listened_s = self._last_s = 0.0
        # The panel sets this. Its death, however sudden, closes the pipe.
        self._stops_at_end = bool(os.environ.get("HUMBENCH_STOP_AT_END_OF_INPUT"))

    def stop_heard(self) -> bool:
        self._listen()
        return self._stop_heard

    def next_request(self) -> str | None:
        self._listen()
        with self._changed:
            for index, line in enumerate(self._lines):
                if line and line.is_urgent:
                    del self._lines[index]
                    return line
        return None

    def await_rest(self) -> None:
        time.sleep(max(self._last_s + _REST_S - time.monotonic(), 0.0))

    def was_pressed_once(self, not_before_s: float) -> bool:
        time.sleep(_REPEAT_S)
        taken = self._taken
        with self._changed:
            is_followed = any(
                it and (it.strip() or it.after_s > _SAME_PRESS_S) for it in self._lines
            )
        return taken.at_s >= not_before_s and taken.after_s >= _REST_S and not is_followed

    def expect(self) -> None:
        """What was typed ahead must not confirm something that nobody has seen yet."""
        self._listen()
        if self._is_file:
            return
        with self._changed:
            if self._is_script:
                self._is_script = self._changed.wait_for(lambda: bool(self._lines), _STRAGGLER_S)
            self._has_prompted = True
        if self._is_script:
            return
        time.sleep(_STRAGGLER_S)
        if self.at_a_terminal:
            _discard_typed_ahead()
        with self._changed:
            has_ended = _END in self._lines and not self.at_a_terminal
            self._lines = deque(it for it in self._lines if it and it.is_urgent)
            self._lines += [_END] * has_ended
            self._changed.notify_all()

    def next_line(self, timeout_s: float) -> str | None:
        with self._changed:
            self._is_wanted = True
            self._changed.notify_all()
            if not self._changed.wait_for(lambda: self._lines, timeout_s):
                return None
            if (line := self._lines[0]) is None:
                raise EOFError
            self._is_wanted, self._taken = False, line
            return self._lines.popleft()

    def _listen(self) -> None:
        with self._changed:
            if self._reader is None:
                self._listened_s = time.monotonic()
                self._reader = threading.Thread(target=self._read, name="input", daemon=True)
                self._reader.start()

    def _read(self) -> None:
        if hasattr(signal, "pthread_sigmask"):  # or a job in the background would be suspended
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTTIN])
        partial = b""
        while True:
            with self._changed:
                self._changed.wait_for(self._has_room)
            data = _read_some(1 if self._is_file else _LONGEST_LINE, self.at_a_terminal)
            *lines, partial = (partial + data).split(b"\n")
            if partial and (not data or len(partial) > _LONGEST_LINE):
                lines, partial = [*lines, partial], b""
            with self._changed:
                for line in lines:
                    self._take(decode(line + b"\n"))
                self._lines += [_END] * (not data)
                self._stop_heard |= self._stops_at_end and not data
                self._changed.notify_all()
            if not data and not (self.at_a_terminal and _is_open_terminal()):
                return

    def _has_room(self) -> bool:
        """A file is read no further than is needed, since a shell's script may be in it too."""
        if self._is_file:
            return self._is_wanted and not self._lines
        return len(self._lines) < _MOST_WAITING

    def _take(self, text: str) -> None:
        line, now_s = _Line(text), time.monotonic()
        line.at_s, line.after_s, self._last_s = now_s, now_s - self._last_s, now_s
        was_waiting = now_s - self._listened_s < _SCRIPT_S and not self._has_prompted
        waits_its_turn = self._is_script and self._lines and was_waiting
        self._stop_heard |= is_stop(line) and not waits_its_turn
        line.is_urgent = bool(request_in(line)) and not (waits_its_turn or self._is_file)
        self._lines.append(line)


def _is_file() -> bool:
    try:
        return stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    except io.UnsupportedOperation:  # replaced by the program that embeds humbench
        return True
    except (OSError, ValueError, AttributeError):
        return False


def _read_some(most: int, at_a_terminal: bool) -> bytes:
    """Unbuffered, since a thread that waits inside sys.stdin can crash Python's exit."""
    while True:
        try:
            try:
                descriptor = sys.stdin.fileno()
            except io.UnsupportedOperation:
                return sys.stdin.readline().encode()
            return os.read(descriptor, most)
        except (OSError, ValueError, AttributeError):
            if not (at_a_terminal and _is_open_terminal()):
                return b""


def _is_open_terminal() -> bool:
    """After Ctrl-D, or in the background, there may be more to read later."""
    time.sleep(0.2)
    with contextlib.suppress(OSError, ValueError):
        return os.isatty(sys.stdin.fileno())
    return False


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
