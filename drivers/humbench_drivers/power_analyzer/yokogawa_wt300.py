"""Yokogawa WT300 and WT300E. The current range is left as set on the panel."""

from humbench.sdk import PowerReading, ScpiInstrument

_UPDATE_S = 0.1


class YokogawaWt300(ScpiInstrument):
    identity_pattern = r"^\"?YOKOGAWA,\s*WT3[13]\d(?!\d)"
    error_query = ":STATUS:ERROR?"

    def prepare(self) -> None:
        self.set(":COMMUNICATE:HEADER", False)
        self.set(":NUMERIC:NORMAL:NUMBER", 2, watch=True)
        self.set(":NUMERIC:NORMAL:ITEM1", "U,1", expect=r"U(RMS)?(,\s*1)?")
        self.set(":NUMERIC:NORMAL:ITEM2", "I,1", expect=r"I(RMS)?(,\s*1)?")
        self.set(":NUMERIC:FORMAT", "ASCII")
        self.set(":INPUT:MODE", "RMS", watch=True)  # VMEAN reads a square wave 11 % high
        self.set(":INPUT:VOLTAGE:RANGE", "150V", expect=r"\+?(150(\.0*)?(E\+?0+)?|1\.50*E\+?0*2)V?")
        self.set(":RATE", _UPDATE_S)
        self.clock.sleep(3 * _UPDATE_S)  # there is no data just after a change of range

    def read(self) -> PowerReading:
        reply = self.link.query(":NUMERIC:NORMAL:VALUE?")
        fields = reply.split(",")
        if len(fields) != 2:
            raise self.link.fault(f"answered {reply[:80]!a} where volts and amperes were due")
        volts, amps = (self.link.number(field) for field in fields)
        if min(volts, amps) < 0:
            raise self.link.fault(f"answered {reply!a}, but an rms value cannot be negative")
        self.confirm()  # the reply does not say what its numbers are
        return PowerReading(amps, volts)
