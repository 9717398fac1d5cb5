"""Load off, supply off, RF off, chamber to ambient: each read back, none held up by another."""

import contextlib
import time
from collections.abc import Callable, Sequence

from humbench.bench.instruments import Instruments, one_after_another
from humbench.bench.logbook import Logbook
from humbench.bench.signals import Stopped
from humbench.sdk import Doubtful, Watchdog
from humbench.sdk.events import Safety, StopEvent

ORDER = ("load", "supply", "generator", "chamber")
_PAUSES_S = (0.0, 0.1, 0.5, 0.9, *[1.0] * 9)  # before each try: a place may be slow to come free
_PERSISTS_S = sum(_PAUSES_S)
_FIRST_CONTACT_S = 2.0
_LEAST_TRIES = 3
_WARN_AFTER_S = 2.0
_LONGEST_TIMEOUTS = 12
_SET_POINT_TOLERANCE_C = 0.5
_DUTIES = {
    "load": "Switch the load bank OFF",
    "supply": "Switch the AC supply OFF",
    "generator": "Switch the generator's RF OFF",
    "chamber": "Set the chamber back to ambient",
}


def make_safe(
    instruments: Instruments,
    logbook: Logbook,
    stop: StopEvent | None = None,
    *,
    sleep: Callable[[float], None] | None = None,
) -> list[Safety]:
    """Everything programmable first, and then a prompt for each thing that is manual.

    With `sleep`, an instrument that has never answered is tried as long as any other.
    """
    roles = [role for role in ORDER if role in instruments.roles]
    with logbook.guard.held():
        securing = Securing(instruments, roles, sleep)
        for slow in securing.unconfirmed_after(_WARN_AFTER_S) if logbook.guard.ending else ():
            text = f"{slow['duty']} by hand. Still trying for ten seconds: {slow['cause']}"
            logbook.emit({"event": "warning", "code": "note", "text": text})
        securing.wait(["supply"])
    if logbook.guard.ending:  # `off` may be waiting for a place, and a prompt may wait long
        for role, outcome in securing.outcomes.items():
            if outcome["state"] == "confirmed":
                instruments.disconnect(role)
    if stop:  # the operator should know why, before being asked to switch off
        logbook.emit(stop)
    for role in filter(instruments.is_manual, roles):
        try:
            switch_off(instruments, role)
            securing.outcomes[role].update({"state": "manual", "cause": None})
        except (Exception, Stopped):
            if not logbook.guard.ending:
                raise
            securing.outcomes[role]["cause"] = "it is worked by hand, and nobody answered"
    with logbook.guard.held():
        securing.wait(roles)
    return [outcome.copy() for outcome in securing.outcomes.values()]


def switch_off(instruments: Instruments, role: str) -> None:
    """The one routine for every output. It is read back, whatever it was believed to be."""
    if role not in instruments.connected:
        instruments.connect(role)
    instrument = instruments[role]
    if role == "chamber":
        instrument.set_temperature(instruments.bench.ambient_c)
        if not abs(instrument.set_point() - instruments.bench.ambient_c) <= _SET_POINT_TOLERANCE_C:
            raise instruments.fault(role, "its set point is not ambient", Doubtful)
        return
    instrument.set_output(False)
    if instrument.output_is_on():
        raise instruments.fault(role, "its output still reads as on", Doubtful)
    if isinstance(instrument, Watchdog):
        with contextlib.suppress(Exception):  # it is off, which is what counts
            instrument.disarm_watchdog()


class Securing:
    """Switches off what is programmable of these roles, each on a thread of its own."""

    def __init__(
        self,
        instruments: Instruments,
        roles: Sequence[str],
        sleep: Callable[[float], None] | None = None,
    ) -> None:
        self._instruments, self._sleep = instruments, sleep
        self.outcomes = {
            role: Safety(role=role, state="unconfirmed", cause=None, duty=_DUTIES[role])
            for role in roles
        }
        programmable = list(filter(instruments.is_programmable, roles))
        self._workers = one_after_another(programmable, self._persist)

    def unconfirmed_after(self, seconds: float) -> list[Safety]:
        """Those that are still being tried then. Somebody may be quicker by hand."""
        until_s = time.monotonic() + seconds
        for worker in self._workers.values():
            worker.join(max(until_s - time.monotonic(), 0.0))
        return [self.outcomes[role] for role, it in self._workers.items() if it.is_alive()]

    def wait(self, roles: Sequence[str]) -> None:
        for role in filter(self._workers.__contains__, roles):
            timeout_s = self._instruments.bench.instruments[role].timeout_s
            self._workers.pop(role).join(_PERSISTS_S + _LONGEST_TIMEOUTS * timeout_s)

    def _persist(self, role: str) -> None:
        instruments, outcome = self._instruments, self.outcomes[role]
        outcome["cause"] = instruments.unreachable.get(role, "it does not answer")
        if role in instruments.unreachable:
            return
        began_s, paused_s = time.monotonic(), 0.0
        with instruments.seized(role):
            for tries, pause_s in enumerate(_PAUSES_S, start=1):
                try:
                    (self._sleep or instruments.clock.sleep)(pause_s)
                    switch_off(instruments, role)
                except BaseException as error:  # whatever a driver does, the others are not skipped
                    outcome["cause"] = str(error) or repr(error)
                    instruments.connected.discard(role)
                else:
                    outcome.update({"state": "confirmed", "cause": None})
                    return
                paused_s += pause_s
                spent_s = max(time.monotonic() - began_s, paused_s)
                if role in instruments.identities or self._sleep:
                    if spent_s >= _PERSISTS_S and tries >= _LEAST_TRIES:
                        return
                elif spent_s > _FIRST_CONTACT_S:
                    instruments.unreachable[role] = outcome["cause"] or ""
                    return
