"""Load off, supply off, RF off, chamber to ambient: each read back, none held up by another."""

import threading
from collections.abc import Mapping
from typing import Any

from humbench.bench.instruments import Instruments
from humbench.bench.logbook import Logbook
from humbench.bench.signals import Stopped
from humbench.sdk import Watchdog
from humbench.sdk.events import Safety

ORDER = ("load", "supply", "generator", "chamber")
_PAUSES_S = (0.0, 0.1, 0.5)  # before each try
_HEAD_START_S = 0.5  # how long one instrument may delay the next
_LONGEST_TIMEOUTS = 12
_SET_POINT_TOLERANCE_C = 0.5
_DUTIES = {
    "load": "Switch the load bank OFF",
    "supply": "Switch the AC supply OFF",
    "generator": "Switch the generator's RF OFF",
    "chamber": "Set the chamber back to ambient",
}


def make_safe(
    instruments: Instruments, logbook: Logbook, stop: Mapping[str, Any] | None = None
) -> list[Safety]:
    """Everything programmable first, and then a prompt for each thing that is manual."""
    outcomes = [
        Safety(role=role, state="unconfirmed", cause=None, duty=_DUTIES[role])
        for role in ORDER
        if role in instruments.roles
    ]
    with logbook.guard.held():
        _secure_programmable(
            instruments, [each for each in outcomes if not instruments.is_manual(each["role"])]
        )
    if stop:  # the operator should know why, before being asked to switch off
        logbook.emit({"event": "stop", "reason": stop["reason"], "exit_code": stop["exit_code"]})
    for outcome in outcomes:
        if instruments.is_manual(outcome["role"]):
            try:
                _secure(instruments, outcome["role"])
                outcome["state"] = "manual"
            except (Exception, Stopped):
                if not logbook.guard.ending:
                    raise
                outcome["cause"] = "it is worked by hand, and nobody answered"
    return outcomes


def _secure_programmable(instruments: Instruments, outcomes: list[Safety]) -> None:
    workers = []
    for outcome in outcomes:
        outcome["cause"] = "its driver did not return"
        worker = threading.Thread(target=_persist, args=(instruments, outcome), daemon=True)
        try:
            worker.start()
        except RuntimeError:  # no thread to be had
            _persist(instruments, outcome)
            continue
        worker.join(_HEAD_START_S)
        workers.append((worker, instruments.bench.instruments[outcome["role"]].timeout_s))
    for worker, timeout_s in workers:
        worker.join(max(_LONGEST_TIMEOUTS * timeout_s, 10.0))


def _persist(instruments: Instruments, outcome: Safety) -> None:
    for pause_s in _PAUSES_S:
        try:
            if pause_s:
                instruments.clock.sleep(pause_s)
            _secure(instruments, outcome["role"])
        except BaseException as error:  # whatever a driver does, the others are not skipped
            outcome["cause"] = str(error) or repr(error)
            instruments.connected.discard(outcome["role"])
        else:
            outcome["state"], outcome["cause"] = "confirmed", None
            return


def _secure(instruments: Instruments, role: str) -> None:
    if role not in instruments.connected:
        instruments.connect(role)
    instrument = instruments[role]
    if role == "chamber":
        instrument.set_temperature(instruments.bench.ambient_c)
        if not abs(instrument.set_point() - instruments.bench.ambient_c) <= _SET_POINT_TOLERANCE_C:
            raise RuntimeError("its set point is not ambient")
        return
    instrument.set_output(False)
    if instrument.output_is_on():
        raise RuntimeError("its output still reads as on")
    if isinstance(instrument, Watchdog):
        instrument.disarm_watchdog()
