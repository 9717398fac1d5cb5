"""What Mini-Circuits' Ethernet attenuators and switches share."""

from typing import ClassVar

from humbench.sdk import OutOfRange, ScpiInstrument

_DONE, _CLAMPED = "1", "2"


class MiniCircuits(ScpiInstrument):
    identity_query = "MN?"
    serial_number_query: ClassVar[str]

    def connect(self) -> str:
        model = super().connect()
        self.identity = f"{model}, {self.link.query(self.serial_number_query)}"
        if not (self.identity.isascii() and self.identity.isprintable()):
            raise self.link.fault(f"gave a garbled identity {self.identity[:80]!a}")
        return self.identity

    def send(self, command: str) -> None:
        """There is no error queue; every command is answered with a code."""
        code = self.link.query(command)
        if code == _CLAMPED:
            raise self.link.fault("went to its maximum instead", OutOfRange)
        if code != _DONE:
            raise self.link.fault(f"did not take the setting: it answered {code[:80]!a}")
