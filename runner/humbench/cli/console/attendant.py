"""The console or a station's software, as a run sees it."""

import contextlib
import os
import sys
from collections.abc import Callable
from functools import partial

from humbench.bench.frontend import Frontend
from humbench.bench.outbox import Outbox
from humbench.cli.console.alarm import show_alarm
from humbench.cli.console.json_events import print_event
from humbench.cli.console.live import LiveConsole
from humbench.cli.console.stdin_answers import StdinAnswers
from humbench.sdk import Event

_PATIENCE_S = 2.0


class Attendant:
    """All output goes through threads, so that Ctrl-S or a stalled reader holds up nothing."""

    def __init__(self, *, as_json: bool, console: type[LiveConsole] = LiveConsole) -> None:
        self.alarms: list[Event] = []
        self._show = print_event if as_json else console()
        self._output = Outbox()
        # A person may be watching standard error, whatever the station does with its events.
        self._errors = Outbox() if as_json else None
        answers = StdinAnswers()
        self.frontend = Frontend(
            self._hear,
            answers,
            self._output.drain,
            answers.stop_heard,
            answers.next_request,
            answers if answers.at_a_terminal and not as_json else None,
        )

    def finish(self, exit_code: int, last_words: Callable[[], None] = lambda: None) -> int:
        """Wait for the output, unless the run was told to stop and its reader has stalled."""
        is_impatient = exit_code > 128 or self.frontend.stop_heard()
        for outbox in filter(None, (self._errors, self._output)):
            try:
                if outbox is self._output:
                    outbox.put(last_words)
                    outbox.put(sys.stdout.flush)
                if not outbox.drain(_PATIENCE_S if is_impatient else None):
                    os._exit(exit_code)  # Python's own exit would wait for the stuck write
            except OSError:  # the reader has gone; the exit code still tells how the run ended
                with contextlib.suppress(OSError):
                    outbox.drain(_PATIENCE_S)
                with contextlib.suppress(OSError):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            outbox.close()
        return exit_code

    def _hear(self, event: Event) -> None:
        if event["event"] in ("stop", "safe_state"):
            self.alarms.append(event)
            if self._errors:
                self._errors.put(partial(show_alarm, event))
        self._output.put(partial(self._show, event))
