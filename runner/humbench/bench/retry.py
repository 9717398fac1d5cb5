"""After a doubtful exchange: reconnect, restore the settings, and do the step again."""

from collections.abc import Callable
from typing import TypeVar

from humbench.bench.instruments import Instruments
from humbench.bench.logbook import Logbook
from humbench.sdk import BenchFault, Doubtful

Value = TypeVar("Value")

_PAUSES_S = (0.2, 1.0, 3.0)  # before each further try
_MEASURING_ROLES = ("generator", "attenuator", "voltmeter", "oscilloscope", "spectrum_analyzer")


class Implausible(BenchFault):
    """Readings that contradict each other, with no one instrument to blame."""


class Final(BenchFault):
    """A fault that stops the run at once, with no further exchange to look into it."""


class Retrier:
    def __init__(self, instruments: Instruments, logbook: Logbook) -> None:
        self.restorers: dict[str, Callable[[], None]] = {}  # by role
        self._instruments = instruments
        self._logbook = logbook
        self._suspects: list[str] = []

    def attempt(self, step: str, action: Callable[[], Value]) -> Value:
        """`action` must be safe to repeat from its start."""
        for pause_s in _PAUSES_S:
            try:
                return self._once(action)
            except (Doubtful, Implausible) as fault:
                self.suspect(step, fault)
                self._instruments.clock.sleep(pause_s)
        try:
            return self._once(action)
        except (Doubtful, Implausible) as fault:
            raise Final(f"{fault}\nGave up on {step} after {len(_PAUSES_S) + 1} tries.") from fault

    def suspect(self, step: str, fault: BenchFault) -> None:
        """Put the fault on the record, and have its instruments reconnected before the next try."""
        roles = [fault.role] if isinstance(fault, Doubtful) else _MEASURING_ROLES
        for role in roles:
            if role in self._instruments.roles and role not in self._suspects:
                self._suspects.append(role)
        self._logbook.note({"type": "retry", "step": step, "cause": str(fault)})
        self._logbook.emit({"event": "retry", "step": step, "cause": str(fault)})

    def _once(self, action: Callable[[], Value]) -> Value:
        for role in list(self._suspects):
            self._instruments.connect(role)
            self._instruments[role].prepare()
            if restore := self.restorers.get(role):
                restore()
            self._suspects.remove(role)
        try:
            return action()
        except (Doubtful, Final):
            raise
        except BenchFault:
            # An instrument that has quietly reset makes the others look faulty.
            self._instruments.confirm(self._instruments.roles)
            raise
