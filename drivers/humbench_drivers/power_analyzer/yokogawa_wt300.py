"""Yokogawa WT300 and WT300E. An external sensor's range and scaling are left as they are."""

import re

from humbench.sdk import PowerReading, ScpiInstrument

_UPDATE_S = 0.1
_LEFTOVERS = (
    ":INTEGRATE:STOP",  # it locks most settings until it has been reset
    ":INTEGRATE:RESET",
    ":HOLD OFF",
    ":NUMERIC:HOLD OFF",
    ":MEASURE:MHOLD OFF",
    ":MEASURE:AVERAGING:STATE OFF",
    ":INPUT:FILTER:LINE OFF",
    ":INPUT:CFACTOR 3",
)


class YokogawaWt300(ScpiInstrument):
    identity_pattern = r"^\"?YOKOGAWA,\s*WT3[13]\d(?!\d)"
    error_query = ":STATUS:ERROR?"
    joins = "queries"

    def prepare(self) -> None:
        self.set(":COMMUNICATE:HEADER", False)
        self.offer(*_LEFTOVERS)
        self.set(":NUMERIC:NORMAL:NUMBER", 2, watch=True)
        self.set(":NUMERIC:NORMAL:ITEM1", "U,1", expect=r"U(RMS)?(,\s*1)?")
        self.set(":NUMERIC:NORMAL:ITEM2", "I,1", expect=r"I(RMS)?(,\s*1)?")
        self.set(":NUMERIC:FORMAT", "ASCII")
        self.set(":INPUT:MODE", "RMS", watch=True)  # VMEAN reads a square wave 11 % high
        self.set(":INPUT:VOLTAGE:RANGE", "150V", expect=r"\+?(150(\.0*)?(E\+?0+)?|1\.50*E\+?0*2)V?")
        self._choose_current_range()
        self.set(":RATE", _UPDATE_S)
        self.clock.sleep(3 * _UPDATE_S)  # there is no data just after a change of range

    def read(self) -> PowerReading:
        readings: list[PowerReading] = []
        # The reply does not say what its numbers are, so the settings are read with it.
        self.confirm_with(
            {":NUMERIC:NORMAL:VALUE?": lambda reply: readings.append(self._reading(reply))}
        )
        return readings[0]

    def _choose_current_range(self) -> None:
        """The highest, since a change of range under power would leave a gap in the watch."""
        if not self.link.query(":INPUT:CURRENT:RANGE?").upper().startswith("EXT"):
            amps = 40 if re.search("WT310E?H", self.identity, re.IGNORECASE) else 20
            self.apply(
                f":INPUT:CURRENT:RANGE {amps}A",
                ":INPUT:CURRENT:RANGE?",
                lambda reply: self.number(reply.upper().removesuffix("A")) == amps,
            )

    def _reading(self, reply: str) -> PowerReading:
        fields = reply.split(",")
        if len(fields) != 2:
            raise self.link.fault(f"answered {reply[:80]!a} where volts and amperes were due")
        volts, amps = (self.link.number(field) for field in fields)
        if min(volts, amps) < 0:
            raise self.link.fault(f"answered {reply!a}, but an rms value cannot be negative")
        return PowerReading(amps, volts)
