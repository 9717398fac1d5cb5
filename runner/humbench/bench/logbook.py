"""Where the procedure reports: records to the disk, events to whoever listens."""

import copy
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from humbench.bench.signals import SIGNAL_EXIT_BASE, StopGuard, Stopped
from humbench.plugins import installed_plugins
from humbench.sdk import BenchFault

if TYPE_CHECKING:
    from humbench.analysis.figures import Measurement
    from humbench.results.recorder import Recorder

Listener = Callable[[Mapping[str, Any]], None]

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

    def note(
        self, kind: str, measurement: "Measurement | None" = None, **fields: Any
    ) -> dict[str, Any]:
        if self.recorder is None:
            return {}
        try:
            with self.guard.held():
                return self.recorder.note(kind, measurement, **fields)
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

    def emit(self, name: str, /, **fields: Any) -> None:
        event = {"event": name, **fields, "simulated": self.simulated}
        for plugin in list(self._plugins):
            try:
                plugin.function(*[copy.deepcopy(event)] * len(plugin.argnames))
            except (Exception, SystemExit) as error:
                self._plugins.remove(plugin)
                self.warn(f"The listener {plugin.plugin_name} failed and is dropped: {error!r}")
        try:
            self._listener(event)
        except OSError as error:
            self.heard = False
            if not self.guard.ending:
                raise Stopped("The output was closed.", SIGNAL_EXIT_BASE + _SIGPIPE) from error
        except Exception:
            if not self.guard.ending:
                raise

    def warn(self, text: str) -> None:
        self.note("warning", text=text)
        self.emit("warning", text=text)
