"""Where the procedure reports: records to the disk, events to whoever listens."""

import contextlib
import copy
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from pluggy import HookImpl

from humbench.bench.frontend import Frontend
from humbench.bench.outbox import Outbox
from humbench.bench.signals import SIGNAL_EXIT_BASE, StopGuard, Stopped
from humbench.plugins import installed_plugins
from humbench.record.journal import Line
from humbench.results.format2.wording import kind_of, words_for
from humbench.sdk import BenchFault, Event, Measurement
from humbench.sdk.events import OwnEvent

if TYPE_CHECKING:
    from humbench.results.format2.records import Record, Value
    from humbench.results.holding import Holding
    from humbench.results.recorder import Recorder

_SIGPIPE = 13  # Windows has no such signal, but scripts expect its exit code
_PLUGIN_PATIENCE_S = 5.0


class Logbook:
    """Once the run is ending nothing here raises, so nothing here can hold up the safe state.

    Only the run's own thread writes. What another has to say waits for it.
    """

    def __init__(self, frontend: Frontend, guard: StopGuard, *, simulated: bool) -> None:
        self.guard = guard
        self.simulated = simulated
        self.heard = True  # false once the listener's output is gone
        self._frontend = frontend
        self._recorder: Recorder | Holding | None = None
        self._waiting: deque[Callable[[], object]] = deque()
        hooked = installed_plugins().manager.hook.humbench_event.get_hookimpls()
        self._plugins = {plugin: Outbox() for plugin in hooked}
        self._dropped: set[HookImpl] = set()

    @contextlib.contextmanager
    def recording(self, recorder: "Recorder | Holding") -> Iterator[None]:
        self._recorder = recorder
        try:
            yield
        finally:
            self.catch_up()
            self._recorder = None

    def record_to(self, recorder: "Recorder | Holding") -> None:
        """While recording: a lot changes over at each unit."""
        self._recorder = recorder

    def close(self) -> None:
        for outbox in self._plugins.values():
            outbox.drain(_PLUGIN_PATIENCE_S)
            outbox.close()

    def note(self, record: "Record", measurement: Measurement | None = None) -> Line:
        if not self.guard.in_own_thread:
            self._waiting.append(partial(self.note, record))
        elif self._recorder:
            try:
                with self.guard.held():
                    return self._recorder.note(record, measurement)
            except BenchFault:
                if not self.guard.ending:
                    raise
        return {}

    def publish(self, record: "Record", measurement: Measurement | None = None) -> None:
        """Note it, and then show what it became."""
        with self.guard.held():
            self.tell({"event": record["type"], **self.note(record, measurement)})

    def find(self, code: str, **values: "Value") -> None:
        """A warning or a deviation. Each goes into the result."""
        self.note({"type": "finding", "code": code, "values": values})
        if kind_of(code) == "warning":
            self.emit({"event": "warning", "code": code, "text": words_for(code, values)})

    def exchange(self, role: str, kind: str, content: str | bytes) -> None:
        self.guard.beat()
        if recorder := self._recorder:
            recorder.exchanges(role, kind, content)

    def check(self) -> None:
        """Raise whatever is to stop the run."""
        self.guard.beat()
        self.guard.check()
        if self.guard.in_own_thread:
            self.catch_up()
            if self._recorder:
                self._recorder.check()

    def emit(self, event: OwnEvent) -> None:
        self.tell(event)

    def tell(self, event: Event) -> None:
        if not self.guard.in_own_thread:
            self._waiting.append(partial(self.tell, event))
            return
        event = {**event, "simulated": self.simulated}
        for plugin, outbox in self._plugins.items():
            outbox.put(partial(self._tell_plugin, plugin, copy.deepcopy(event)))
        with self._output():
            self._frontend.listener(event)

    def is_shown(self, timeout_s: float) -> bool:
        with self._output():
            return self._frontend.caught_up(timeout_s)
        return True

    def catch_up(self) -> None:
        while self._waiting:
            self._waiting.popleft()()

    def _tell_plugin(self, plugin: HookImpl, event: Event) -> None:
        try:
            if plugin not in self._dropped:
                plugin.function(*[event] * len(plugin.argnames))
        except (Exception, SystemExit) as error:
            self._dropped.add(plugin)
            self.find("listener_failed", plugin=plugin.plugin_name, error=repr(error))

    @contextlib.contextmanager
    def _output(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.heard = False
            if not self.guard.ending:
                raise Stopped("The output was closed.", SIGNAL_EXIT_BASE + _SIGPIPE) from error
        except Exception:
            if not self.guard.ending:
                raise
