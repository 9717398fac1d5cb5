"""Chroma 66202 and 66205. Replies are understood with or without their headers."""

import math
import re

from humbench.sdk import Overload, PowerReading, ScpiInstrument
from humbench_drivers.protection import require_untripped

_UPDATE_S = 0.1
_ACQUISITION_S = 2.0
_ALARMS = {1: "a voltage over its range", 2: "a current over its range", 4: "over-current"}
_MARKERS = {-1: "has no reading yet", -2: "changed range", -3: "is over its range"}


class Chroma66200(ScpiInstrument):
    identity_pattern = r"Chroma( ATE)?,\s*6620[25]"
    error_query = None  # how it says "no error" is not known, so the read-back is the check

    def connect(self) -> str:
        self.identity = re.sub(r"^\*IDN\s+", "", super().connect())
        return self.identity

    def prepare(self) -> None:
        self.offer("SYST:HEAD OFF")
        self.set("SYST:TRAN:SEP", 0)
        self.set("SYST:TRAN:TERM", 0)
        self.offer("MEAS:AVER 1")
        if not self._is_66205:
            self.offer("VOLT:RANG AUTO", "CURR:RANG AUTO")
        else:
            self.set("MEAS:UPD", _UPDATE_S, watch=True)
            self.set("CONF:MEAS:MODE", "RMS", expect=r"(\S+ )?RMS", watch=True)
            self.set("VOLT:RANG", "V150", expect=r"(\S+ )?V150")
            self.set("CURR:RANG", "A30", expect=r"(\S+ )?A30")
            self.clock.sleep(3 * _UPDATE_S)
        self.send("PROT:CLE")

    def confirm(self) -> None:
        super().confirm()
        require_untripped(self.link, self.number(self.link.query("PROT?")), _ALARMS)

    def read(self) -> PowerReading:
        # The 66202 has no update rate to set, so it is asked for a new acquisition.
        query = "FETC? V,I" if self._is_66205 else "MEAS? V,I"
        reply = self.link.query(query, operation_s=_ACQUISITION_S)
        values = [self.number(field) for field in re.split("[,;]", reply)]
        if len(values) != 2:
            raise self.link.fault(f"answered {reply[:80]!a} where volts and amperes were due")
        if (least := min(values)) < 0:  # its markers look like ordinary numbers
            cause = _MARKERS.get(math.floor(least), "gave a negative rms value")
            raise self.link.fault(f"{cause} ({reply})", Overload)
        super().confirm()  # a restart may have changed the mode
        return PowerReading(current_a=values[1], voltage_v=values[0])

    def number(self, reply: str) -> float:
        return self.link.number(re.sub(r"^\s*[:A-Za-z][:A-Za-z]* +", "", reply))

    @property
    def _is_66205(self) -> bool:
        return re.search(r",\s*66205", self.identity) is not None
