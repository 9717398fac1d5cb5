"""Checking a bench's instruments, with no plan and all outputs off."""

import contextlib
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any, TypedDict

from humbench.bench.instruments import MANUAL, Instruments
from humbench.bench.opening import Frontend, open_bench
from humbench.bench.power.safe_state import ORDER, make_safe
from humbench.parsing.addresses import parse_address
from humbench.plan.model import Bench
from humbench.procedure.upkeep.rehearsal import Rehearsal
from humbench.sdk import Connection, Doubtful, InstrumentFault
from humbench.sdk.conformance.anonymity import anonymous
from humbench.sdk.conformance.recording import CallRecorder, Recording, cause_of

_PAUSES_S = (0.5, 2.0)  # a model with one place may keep it for a moment after a close
_POLL_S = 0.1  # Windows delivers Ctrl-C only between waits


class Finding(TypedDict):
    role: str
    driver: str
    resource: str | None
    identity: str | None
    calibration_due: str | None
    fault: str | None
    cautions: list[str]


def check_instruments(
    bench: Bench, frontend: Frontend, *, record: bool = False
) -> tuple[list[Finding], list[Recording]]:
    """It asks a person nothing. The recordings hold no serial number or address."""
    roles = [role for role, entry in bench.instruments.items() if entry.driver != MANUAL]
    recorders = {role: CallRecorder() for role in roles}
    with open_bench(bench, None, roles, frontend) as opened:
        opened.lock_instruments()
        services = Connection(
            "",
            clock=opened.instruments.clock,
            operator=opened.prompter,
            log=lambda role, kind, content: recorders[role].log(kind, content),
        )
        served = {role: opened.instruments.resource(role) for role in roles}
        with contextlib.closing(Instruments(bench, roles, services, served)) as instruments:
            check = _Check(instruments, recorders)
            # All at once, so that a bench that is switched off takes no longer than one instrument.
            greetings = [check.start_connecting(role) for role in roles if role not in ORDER]
            unsafe = {
                each["role"]: each["cause"] for each in make_safe(instruments, opened.logbook)
            }
            with opened.logbook.guard.armed():
                while waiting := [each for each in greetings if each.is_alive()]:
                    waiting[0].join(_POLL_S)
                check.rehearse(unsafe, record=record)
            findings = [check.finding(role) for role in bench.instruments]
            return findings, [check.recording(role) for role in roles] if record else []


class _Recorded:
    """A driver, whose calls go on the record."""

    def __init__(self, driver: object, recorder: CallRecorder) -> None:
        self._driver, self._recorder = driver, recorder

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._driver, name)
        return partial(self._recorder.run, name, found) if callable(found) else found


class _Check:
    def __init__(self, instruments: Instruments, recorders: Mapping[str, CallRecorder]) -> None:
        self._instruments, self._recorders = instruments, recorders
        self._errors: dict[str, Exception] = {}
        self._unsafe: Mapping[str, str | None] = {}
        self._cautions: dict[str, list[str]] = {}

    def start_connecting(self, role: str) -> threading.Thread:
        def connect() -> None:
            try:
                self._connect(role)
            except Exception as error:
                self._errors[role] = error

        thread = threading.Thread(target=connect, daemon=True)
        thread.start()
        return thread

    def rehearse(self, unsafe: Mapping[str, str | None], *, record: bool) -> None:
        """`unsafe` has the cause for each output that could not be switched off."""
        instruments, ready = self._instruments, dict[str, Any]()
        self._unsafe = unsafe
        rehearsal = Rehearsal(instruments.bench, ready)
        for role in sorted(instruments.roles, key=lambda role: role not in ORDER):
            recorder = self._recorders[role]
            wants_recording = record and role in ORDER and recorder.has_heard_a_reply
            if role in self._errors or (unsafe.get(role) and not wants_recording):
                continue
            try:
                if wants_recording:  # a recording must begin with a new connection
                    self._reconnect(role)
                driver = _Recorded(instruments[role], recorder)
                self._cautions[role] = rehearsal.run(role, driver)
                ready[role] = driver
            except Exception as error:
                # The oscilloscope's turn uses the generator too.
                blamed = error.role if isinstance(error, InstrumentFault) else role
                self._errors[blamed if blamed in ready else role] = error
                if blamed in ready:
                    self._cautions[role] = [f"Its check was cut short by the {blamed}."]

    def finding(self, role: str) -> Finding:
        instruments, error = self._instruments, self._errors.get(role)
        due = instruments.bench.instruments[role].calibration_due
        fault = str(error) if error else None
        if error and not isinstance(error, InstrumentFault):
            fault = f"The driver failed: {error!r}"
        return Finding(
            role=role,
            driver=instruments.drivers.get(role, MANUAL),
            resource=instruments.resource(role) or None,
            identity=instruments.identities.get(role),
            calibration_due=due.isoformat() if due else None,
            fault=self._unsafe.get(role) or fault,
            cautions=self._cautions.get(role, []),
        )

    def recording(self, role: str) -> Recording:
        instruments, error = self._instruments, self._errors.get(role)
        resource = instruments.resource(role)
        recording = Recording(
            role,
            instruments.drivers[role],
            parse_address(resource).kind,
            dict(instruments.bench.instruments[role].options),
            self._recorders[role].calls,
            cause_of(error) if error else self._unsafe.get(role),
        )
        return anonymous(recording, resource)

    def _connect(self, role: str) -> None:
        self._recorders[role].calls.clear()
        self._recorders[role].run("connect", partial(self._instruments.connect, role))

    def _reconnect(self, role: str) -> None:
        for pause_s in _PAUSES_S:
            with contextlib.suppress(Doubtful):
                return self._connect(role)
            self._instruments.clock.sleep(pause_s)
        return self._connect(role)
