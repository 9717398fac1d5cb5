"""The driver under test, and the running of one check so that it ends with the output off."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any
from unittest import SkipTest

from humbench.sdk.driver import Connection, Driver
from humbench.sdk.faults import OutOfRange

OUTPUT_ROLES = ("generator", "supply", "load")
AMBIENT_C = 25.0


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


def expect_refusal(call: Callable[..., object], *arguments: float) -> None:
    with contextlib.suppress(OutOfRange):
        call(*arguments)
        shown = ", ".join(f"{each:g}" for each in arguments)
        raise AssertionError(f"{call.__name__}({shown}) must raise OutOfRange")


class Subject:
    def __init__(self, driver: Driver, connection: Connection, outputs_are_safe: bool) -> None:
        self.driver = driver
        self.role = driver.role
        self.connection = replace(connection, log=self._note)
        self.traffic: list[tuple[str, str | bytes]] = []
        self._outputs_are_safe = outputs_are_safe
        self._instrument: Any = None
        self._may_have_moved = False

    def connected(self) -> Any:
        """A new driver, straight after `connect`."""
        self._instrument = self.driver.create(self.connection)
        self._instrument.connect()
        return self._instrument

    def prepared(self) -> Any:
        """A new driver, brought up as a run does it."""
        instrument = self.connected()
        if self.role in OUTPUT_ROLES:
            instrument.set_output(False)
        instrument.prepare()
        return instrument

    def need_permission(self) -> None:
        if not self._outputs_are_safe:
            deed = "move the chamber" if self.role == "chamber" else "switch the output on"
            raise SkipTest(f"it would {deed}; add --outputs-are-safe if that is safe")
        self._may_have_moved = True

    def need_link(self) -> None:
        """For checks that watch the commands, which only a `Link` shows."""
        if not self.connection.resource:
            raise SkipTest("there is no address, so there are no commands to watch")

    @contextlib.contextmanager
    def watching(self) -> Iterator[list[str]]:
        """Afterwards the list holds the commands that were sent meanwhile."""
        self.need_link()
        if not self.traffic:
            raise SkipTest("the driver logs no exchanges, so there are no commands to watch")
        start = len(self.traffic)
        commands: list[str] = []
        yield commands
        commands += [str(text) for kind, text in self.traffic[start:] if kind == "write"]

    def leave_safe(self) -> None:
        if self._instrument is None:
            return
        try:
            try:
                self._secure()
            except Exception:
                self._instrument.connect()
                self._secure()
        except Exception as error:
            raise AssertionError(
                f"THE {self.role.upper()} IS NOT KNOWN TO BE SAFE. CHECK IT BY HAND. {error}"
            ) from error
        finally:
            with contextlib.suppress(Exception):
                self._instrument.close()

    def _secure(self) -> None:
        if self.role in OUTPUT_ROLES:
            self._instrument.set_output(False)
            expect(not self._instrument.output_is_on(), "Its output still reads as on.")
        elif self.role == "chamber" and self._may_have_moved:
            self._instrument.set_temperature(AMBIENT_C)
            expect(abs(self._instrument.set_point() - AMBIENT_C) < 0.5, "It is not set to 25 °C.")

    def _note(self, role: str, kind: str, content: str | bytes) -> None:
        self.traffic.append((kind, content))


@dataclass(frozen=True)
class Check:
    _body: Callable[[Subject], None]

    def __str__(self) -> str:
        return self._body.__name__

    def run(
        self, driver: Driver, connection: Connection, *, outputs_are_safe: bool = False
    ) -> None:
        """Returns if the driver passes. Raises `unittest.SkipTest` if it cannot be made."""
        subject = Subject(driver, connection, outputs_are_safe)
        try:
            self._body(subject)
        finally:
            subject.leave_safe()
