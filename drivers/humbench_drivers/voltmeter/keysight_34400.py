"""Keysight's 34401A and 3446xA, and Fluke's 8845A, which follows the 34401A."""

import re

from humbench.sdk import Connection, Framing, ScpiInstrument
from humbench_drivers.pacing import PacedLink

_READING_S = 0.1
_GOING_REMOTE_S = 0.2
_FLUKE_WRITE_S = 0.05


class _Multimeter(ScpiInstrument):
    def read(self) -> float:
        return self.link.query_number("READ?", operation_s=_READING_S)

    def _select_dc_volts(self) -> None:
        """This also clears triggers and null, and resets the range, so it goes first."""
        self.apply("CONF:VOLT:DC", "FUNC?", _is_dc_volts, watch=True)


class Keysight34400(_Multimeter):
    identity_pattern = r"^(HEWLETT.PACKARD|Agilent|Keysight)[^,]*,\s*344(01|60|61|65)A"
    framing = Framing(serial={"stop_bits": 2, "clear": "\x03"})
    joins = "queries"

    def prepare(self) -> None:
        is_34401a = "34401A" in self.identity.upper()
        if is_34401a and self.link.is_serial:  # over GPIB it is an error
            self.link.write("SYST:REM")
            self.clock.sleep(_GOING_REMOTE_S)
        self._select_dc_volts()
        if not is_34401a:
            self.offer("FORM:DATA ASC", "CALC:SCAL:STAT OFF")
        self.set("VOLT:RANG", 10)
        self.set("VOLT:RANG:AUTO", False, watch=True)
        self.set("VOLT:NPLC", 1)
        self.set("ZERO:AUTO" if is_34401a else "VOLT:ZERO:AUTO", True)
        # 10 MΩ, as after a restart, so the detector's load never changes.
        self.set("INP:IMP:AUTO" if is_34401a else "VOLT:IMP:AUTO", False)


class Fluke8845A(_Multimeter):
    identity_pattern = r"^FLUKE,\s*884[56]A"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.link = PacedLink(
            connection, self.framing, lambda command: 0.0 if "?" in command else _FLUKE_WRITE_S
        )

    def prepare(self) -> None:
        if not self.connection.resource.upper().startswith("GPIB"):
            self.link.write("SYST:REM")
        self._select_dc_volts()
        self.offer("FILT:DIG OFF")  # CONF turns it on. Firmware before 2.0 has no such command
        self.set("VOLT:DC:NPLC", 1, watch=True)
        self.set("VOLT:DC:RANG", 10)
        self.set("ZERO:AUTO", True)
        self.set("VOLT:IMP:AUTO", False)


def _is_dc_volts(reply: str) -> bool:
    return re.fullmatch(r'"?VOLT(AGE)?(:DC)?"?', reply, re.IGNORECASE) is not None
