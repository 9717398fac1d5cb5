"""After a doubtful exchange: reconnect, restore the settings, and do the step again."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from humbench.bench.instruments import Instruments
from humbench.bench.logbook import Logbook
from humbench.sdk import BenchFault, Doubtful

Value = TypeVar("Value")

_PAUSES_S = (0.2, 1.0, 3.0)  # before each further try


class Implausible(BenchFault):
    """Readings that contradict each other, with no one instrument to blame."""


class Final(BenchFault):
    """A fault that stops the run at once, with no further exchange to look into it."""


class Tripped(Final):
    """Power or temperature is out of bounds, or can no longer be watched."""


class Retrier:
    """For the instruments of `roles`. `restore` gives one its settings back."""

    def __init__(
        self,
        instruments: Instruments,
        logbook: Logbook,
        roles: Sequence[str],
        restore: Callable[[str], None],
        pause: Callable[[float], None],
    ) -> None:
        self.doubts = 0
        self._instruments, self._logbook = instruments, logbook
        self._roles, self._restore, self._pause = roles, restore, pause
        self._suspects: dict[str, None] = {}

    @property
    def must_reconnect(self) -> bool:
        return bool(self._suspects)

    def attempt(self, step: str, action: Callable[[], Value]) -> Value:
        """`action` must be safe to repeat from its start."""
        for tries, pause_s in enumerate(_PAUSES_S):
            try:
                return self._once(action)
            except (Doubtful, Implausible) as fault:
                self._logbook.guard.check()  # a trip, or the safe state, explains it better
                self.suspect(step, fault)
                self._pause(pause_s)
                if tries:  # a slip of the finger would be over by now
                    for role in self._suspects:
                        self._instruments.forget(role)
        try:
            return self._once(action)
        except (Doubtful, Implausible) as fault:
            raise Final(f"{fault}\nGave up on {step} after {len(_PAUSES_S) + 1} tries.") from fault

    def suspect(self, step: str, fault: BenchFault) -> None:
        """Put the fault on the record, and have its instruments reconnected before the next try."""
        self.doubts += 1
        roles = [fault.role] if isinstance(fault, Doubtful) else self._roles
        self._suspects |= dict.fromkeys(role for role in roles if role in self._instruments.roles)
        self._logbook.note({"type": "retry", "step": step, "cause": str(fault)})
        self._logbook.emit({"event": "retry", "step": step, "cause": str(fault)})

    def _once(self, action: Callable[[], Value]) -> Value:
        self._logbook.guard.check()
        for role in list(self._suspects):
            self._instruments.connect(role)
            self._instruments[role].prepare()
            self._restore(role)
            del self._suspects[role]
        try:
            return action()
        except (Doubtful, Final):
            raise
        except BenchFault:
            # An instrument that has quietly reset makes the others look faulty.
            self._instruments.confirm(self._roles)
            raise
