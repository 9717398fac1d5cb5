"""Rohde & Schwarz RTB2000, now sold as the RTB 2, and RTM3000."""

from humbench.sdk import Driver, Sweep
from humbench_drivers.oscilloscope.base import LEVEL_TOLERANCE_V, OPTIONS, ScpiOscilloscope
from humbench_drivers.oscilloscope.records import Record, decode, step_up

_SHORTEST_RECORD = 10_000
_EXTERNAL_LEVEL = 5  # the suffix after those of the four channels
_STATES = "RUN|STOP(P|PING)?|COMP(LETE)?|BRE(AK)?"
_LEFTOVERS = (
    "TIM:POS 0",
    "ACQ:PEAK OFF",
    "ACQ:SEGM:STAT OFF",
    "TRIG:A:EDGE:SLOP POS",
    "TRIG:A:EDGE:COUP DC",
    "TRIG:A:HOLD:MODE OFF",
)


class RsRtb2000(ScpiOscilloscope):
    identity_pattern = r"^Rohde ?& ?Schwarz,\s*(RTB200|RTB2|RTM300)[24]\s*,"
    # Sources give 8 or 10. With 8, no clipped sweep can pass for a good one.
    vertical_divisions = 8
    horizontal_divisions = 12
    scale_header = "CHAN{}:SCAL"
    timebase_header = "TIM:SCAL"
    fine_timebase = True
    most_averages = 100_000
    joins = "everything"
    settled_query = "*OPC?"

    _state = ""
    _range_chosen = False

    def inputs(self) -> tuple[int, bool]:
        return self.model_digit(r"(\d)$"), True

    def set_up_channel(self, channel: int, *, watch: bool) -> None:
        self.set(f"CHAN{channel}:STAT", True)
        self.set(f"PROB{channel}:SET:ATT:MAN", 1, watch=watch)
        self.set(f"CHAN{channel}:COUP", "ACL", watch=watch)
        self.set(f"CHAN{channel}:BAND", "B20")
        self.offer(*(f"CHAN{channel}:{each}" for each in ("OFFS 0", "POS 0", "ZOFF 0", "POL NORM")))

    def set_up(self) -> None:
        self.offer(*_LEFTOVERS)
        self.set("TIM:ROLL:AUT", False)
        self.set("TRIG:A:MODE", "NORM")
        self.set("ACQ:NSIN:COUN", 1)
        self.set("ACQ:POIN:AUT", False)
        self.set("FORM", "REAL,32", expect=r"REAL(,\s*32)?")
        self.set("FORM:BORD", "LSBF")

    def set_up_acquisition(self, sweep: Sweep) -> None:
        self.count = sweep.averages
        self.set("ACQ:HRES", False if self.count > 1 else "AUTO")
        self.set("ACQ:TYPE", "AVER" if self.count > 1 else "REFRESH")
        if self.count > 1:
            self.set("ACQ:AVER:COUN", self.count)
        self.set_timebase(sweep.window_s)
        points = step_up(max(sweep.samples, _SHORTEST_RECORD))
        self.set_at_least("ACQ:POIN", sweep.samples / 2, [points])
        self._range_chosen = False

    def trigger_on_line(self) -> None:
        self._set_trigger("LINE", "LINE")

    def trigger_on_tone(self) -> None:
        tone = self.tone_channel
        self._set_trigger("EDGE", f"CH{tone}" if tone else "EXT")
        self.set(f"TRIG:A:LEV{tone or _EXTERNAL_LEVEL}", 0, tolerance=LEVEL_TOLERANCE_V)

    def halt(self) -> None:
        self.send("STOP")

    def arm(self) -> bool | None:
        self.await_settling()  # SING can be lost straight after a setting
        if self.count == 1:
            return self._has_ended(self.send_then_query("SING", "ACQ:STAT?"))
        # SING may not be allowed as many sweeps as an average needs.
        self.send("ACQ:AVER:RES")
        self.send("RUN")
        return None

    def has_finished(self) -> bool:
        if self.count > 1:
            return self.link.query_flag("ACQ:AVER:COMP?")
        return self._has_ended(self.link.query("ACQ:STAT?"))

    def download(self, sweep: Sweep) -> Record:
        data_header = f"CHAN{self.channel}:DATA"
        if self.count > 1:
            self.halt()
            self.link.query("*OPC?", operation_s=self.window_s)
        elif self._state.startswith("BRE"):
            raise self.link.fault("had its sweep broken off")
        if not self._range_chosen:  # it holds only when stopped, and its query gives a count
            self.send(f"{data_header}:POIN DMAX")
            self._range_chosen = True
        head, *axis = self.query_together(
            *(f"{data_header}:{name}?" for name in ("HEAD", "XOR", "XINC"))
        )
        points, (start_s, interval_s) = self.numbers(head, 3)[2], map(self.number, axis)
        data = self.link.query_block(f"{data_header}?")
        self.require_size(data, points, 4)
        return Record(decode(data, "<f4"), interval_s, start_s)

    def _has_ended(self, state: str) -> bool:
        self._state = self.status(state, _STATES)
        return self._state.startswith(("COMP", "BRE"))

    def _set_trigger(self, kind: str, source: str) -> None:
        self.forget("TRIG:A:TYPE?", "TRIG:A:SOUR?")  # each can move the other
        self.set("TRIG:A:TYPE", kind)
        self.set("TRIG:A:SOUR", source, watch=True)


DRIVER = Driver(
    "rs-rtb2000",
    "oscilloscope",
    ("RTB2002", "RTB2004", "RTB22", "RTB24", "RTM3002", "RTM3004"),
    RsRtb2000,
    basis="public material",
    options=OPTIONS,
)
