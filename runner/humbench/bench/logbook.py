"""Where the procedure reports: records to the disk, events to whoever listens."""

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING

from humbench.bench.signals import SIGNAL_EXIT_BASE, StopGuard, Stopped
from humbench.plugins import installed_plugins
from humbench.record.journal import Line
from humbench.results.format2.wording import kind_of, words_for
from humbench.sdk import BenchFault, Event, Measurement
from humbench.sdk.events import OwnEvent

if TYPE_CHECKING:
    from humbench.results.format2.records import Record, Value
    from humbench.results.recorder import Recorder

Listener = Callable[[Event], None]

_SIGPIPE = 13  # Windows has no such signal, but scripts expect its exit code


class Logbook:
    """Once the run is ending nothing here raises, so nothing here can hold up the safe state."""

    def __init__(self, listener: Listener, guard: StopGuard, *, simulated: bool) -> None:
        self.guard = guard
        self.simulated = simulated
        self.recorder: Recorder | None = None
        self.heard = True  # false once the listener's output is gone
        self._listener = listener
        self._plugins = list(installed_plugins().manager.hook.humbench_event.get_hookimpls())

    def note(self, record: "Record", measurement: Measurement | None = None) -> Line:
        if self.recorder is None:
            return {}
        try:
            with self.guard.held():
                return self.recorder.note(record, measurement)
        except BenchFault:
            if not self.guard.ending:
                raise
            return {}

    def exchange(self, role: str, kind: str, content: str | bytes) -> None:
        if self.recorder:
            self.recorder.exchanges(role, kind, content)

    def check(self) -> None:
        self.guard.check()
        if self.recorder:
            self.recorder.check()

    def publish(self, record: "Record", measurement: Measurement | None = None) -> None:
        """Note it, and then show what it became."""
        with self.guard.held():
            self.tell({"event": record["type"], **self.note(record, measurement)})

    def emit(self, event: OwnEvent) -> None:
        self.tell(event)

    def tell(self, event: Event) -> None:
        event = {**event, "simulated": self.simulated}
        for plugin in list(self._plugins):
            try:
                plugin.function(*[copy.deepcopy(event)] * len(plugin.argnames))
            except (Exception, SystemExit) as error:
                self._plugins.remove(plugin)
                self.find("listener_failed", plugin=plugin.plugin_name, error=repr(error))
        try:
            self._listener(event)
        except OSError as error:
            self.heard = False
            if not self.guard.ending:
                raise Stopped("The output was closed.", SIGNAL_EXIT_BASE + _SIGPIPE) from error
        except Exception:
            if not self.guard.ending:
                raise

    def find(self, code: str, **values: "Value") -> None:
        """A warning or a deviation. Each goes into the result."""
        self.note({"type": "finding", "code": code, "values": values})
        if kind_of(code) == "warning":
            self.emit({"event": "warning", "code": code, "text": words_for(code, values)})
