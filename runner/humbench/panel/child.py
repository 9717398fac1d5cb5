"""The command line as a child process. It owns the bench, and makes it safe if we die."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence

from humbench.results.index.passwords import without_passwords
from humbench.sdk import Event

_KEPT_ERROR_LINES = 40
_ENVIRONMENT = {"HUMBENCH_STOP_AT_END_OF_INPUT": "1", "PYTHONUTF8": "1", "NO_COLOR": "1"}


class Child:
    """`on_event` and `on_exit` are called on a thread of its own."""

    def __init__(
        self,
        words: Sequence[str],
        on_event: Callable[[Event], None],
        on_exit: Callable[[int, str], None],
        *,
        attended: bool = True,
    ) -> None:
        self._process = subprocess.Popen(
            # -P: nothing in the working folder is imported.
            [sys.executable, "-P", "-m", "humbench", *words, "--json"],
            stdin=subprocess.PIPE if attended else subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | (_ENVIRONMENT if attended else {"PYTHONUTF8": "1"}),
            # Whatever kills the panel's whole group must leave it to switch off.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._errors: deque[bytes] = deque(maxlen=_KEPT_ERROR_LINES)
        threading.Thread(target=self._follow, args=(on_event, on_exit), daemon=True).start()

    def send(self, line: str) -> None:
        if stdin := self._process.stdin:
            with contextlib.suppress(OSError, ValueError):  # it has ended, which is reported
                stdin.write(line.encode(errors="replace") + b"\n")
                stdin.flush()

    def interrupt(self) -> None:
        """A signal reaches a run that is not reading its input. Windows has only the hard kind."""
        if sys.platform != "win32":
            self._process.terminate()

    def kill(self) -> None:
        self._process.kill()

    def _follow(
        self, on_event: Callable[[Event], None], on_exit: Callable[[int, str], None]
    ) -> None:
        process = self._process
        assert process.stdout
        errors = threading.Thread(target=self._keep_errors, daemon=True)
        errors.start()
        try:
            for line in process.stdout:
                if event := _event(line):
                    on_event(event)
        finally:  # a run that nobody follows must stop
            for pipe in filter(None, (process.stdin, process.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()
            code = process.wait()
            errors.join(1.0)
            words = b"".join(list(self._errors)).decode(errors="replace")
            on_exit(code, without_passwords(words.strip()))

    def _keep_errors(self) -> None:
        assert self._process.stderr
        with self._process.stderr as lines:
            for line in lines:
                self._errors.append(line[:2000])


def _event(line: bytes) -> Event | None:
    """A driver may print something of its own."""
    try:
        event = json.loads(line)
    except ValueError:
        return None
    return event if isinstance(event, dict) and isinstance(event.get("event"), str) else None
