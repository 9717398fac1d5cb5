"""What Mini-Circuits' Ethernet attenuators and switches share."""

import re
from typing import ClassVar

from humbench.sdk import OutOfRange, ScpiInstrument

_DONE, _CLAMPED = "1", "2"
_UNKNOWN = "-99"  # begins the answer to a command that it does not know


class MiniCircuits(ScpiInstrument):
    identity_query = "MN?"
    serial_number_query: ClassVar[str]

    def connect(self) -> str:
        model = super().connect()
        self.identity = f"{model}, {self._serial_number()}"
        if not (self.identity.isascii() and self.identity.isprintable()):
            raise self.link.fault(f"gave a garbled identity {self.identity[:80]!a}")
        return self.identity

    def send(self, command: str) -> None:
        """There is no error queue; every command is answered with a code."""
        code = self.link.query(command)
        if code == _CLAMPED:
            raise self.link.fault("went to its maximum instead", OutOfRange)
        if code.startswith(_UNKNOWN):
            raise self.link.fault("does not know this command")
        if code != _DONE:
            raise self.link.fault(f"did not take the setting: it answered {code[:80]!a}")

    def _serial_number(self) -> str:
        """Firmware that lacks the query names its serial number in the refusal."""
        reply = self.link.query(self.serial_number_query)
        if not reply.startswith(_UNKNOWN):
            return reply
        if not reply.isascii():
            raise self.link.fault(f"gave a garbled identity {reply[:80]!a}")
        named = re.search(r"\bSN[=:]\s*(\S+)", reply)
        return f"SN={named[1] if named else 'unknown'}"
