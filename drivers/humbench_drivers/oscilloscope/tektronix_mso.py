"""Tektronix 4, 5 and 6 Series MSO."""

import math

from humbench.sdk import Driver, Sweep
from humbench_drivers.optional import offer
from humbench_drivers.oscilloscope.base import LEVEL_TOLERANCE_V, OPTIONS, ScpiOscilloscope
from humbench_drivers.oscilloscope.records import SLACK, Record, decode, step_up

_ERROR_BITS = 0x3C
_RATE_STEPS = (1.25, 2.5, 6.25)
_SHORTEST_RECORD = 1000
_BANDWIDTH_HZ = 20e6
_SCALING = ("YMU", "YOF", "YZE", "XIN", "XZE", "PT_O")  # WFMO? as a whole varies with firmware


class TektronixMso(ScpiOscilloscope):
    identity_pattern = r"^Tektronix,\s*MSO[456][468](B|LP)?\s*,"
    vertical_divisions = 10
    scale_header = "CH{}:SCA"
    most_averages = 10240

    _points = 0

    def prepare(self) -> None:
        self.link.write("HEAD OFF")
        super().prepare()

    def inputs(self) -> tuple[int, bool]:
        """The manual promises an auxiliary input only on the low-profile model."""
        return self.model_digit(r"MSO\d(\d)"), self.model.endswith("LP")

    def set_up_channel(self, channel: int, *, watch: bool) -> None:
        self.set(f"DIS:GLO:CH{channel}:STATE", True)
        self.set(f"CH{channel}:PROBEF:EXTA", 1, watch=watch)
        self.set(f"CH{channel}:TER", 1e6)
        self.set(f"CH{channel}:COUP", "AC", watch=watch)
        # High-resolution mode may narrow it further.
        self.apply(
            f"CH{channel}:BAN 20E6",
            f"CH{channel}:BAN?",
            lambda reply: self.number(reply) <= _BANDWIDTH_HZ,
        )
        offer(self, f"CH{channel}:OFFS 0", f"CH{channel}:POS 0")

    def set_up(self) -> None:
        self.set("TRIG:A:TYP", "EDGE")
        self.set("TRIG:A:MOD", "NORM")
        self.set("TRIG:A:EDGE:SLO", "RIS")
        self.set("ACQ:STOPA", "SEQ")
        self.set("HOR:MODE", "MAN")
        self.set("DAT:SOU", f"CH{self.channel}")
        self.set("DAT:ENC", "SRI")
        self.set("DAT:WID", 2)
        self.set("DAT:STAR", 1)
        offer(self, "HOR:DEL:MOD OFF")

    def set_up_acquisition(self, sweep: Sweep) -> None:
        """In manual mode the sample rate and the record length make the time per division."""
        self.set("ACQ:MOD", "AVE" if sweep.averages > 1 else "HIR")
        self.count = sweep.averages
        if self.count > 1:
            self.set("ACQ:NUMAV", self.count)
        wanted_hz = 0.99 * max(sweep.samples, _SHORTEST_RECORD) / sweep.window_s
        first_hz = step_up(wanted_hz, _RATE_STEPS)
        self.forget("HOR:MODE:SAMPLER?", "HOR:RECO?")  # each can move the other
        choices = [first_hz, step_up(1.01 * first_hz, _RATE_STEPS)]
        rate_hz = self.set_at_least("HOR:MODE:SAMPLER", wanted_hz, choices)
        points = max(math.ceil(sweep.window_s * rate_hz * (1 - SLACK)), _SHORTEST_RECORD)
        self._points = round(self.set_at_least("HOR:RECO", points, [points, step_up(points)]))
        self.window_s = self._points / rate_hz
        self.set_at_least("DAT:STOP", self._points, [self._points])

    def trigger_on_line(self) -> None:
        self.set("TRIG:A:EDGE:SOU", "LINE", watch=True)

    def trigger_on_tone(self) -> None:
        tone = self.tone_channel
        self.set("TRIG:A:EDGE:SOU", f"CH{tone}" if tone else "AUX", watch=True)
        self.set(f"TRIG:A:LEV:CH{tone}" if tone else "TRIG:AUXL", 0, tolerance=LEVEL_TOLERANCE_V)

    def halt(self) -> None:
        self.send("ACQ:STATE STOP")

    def arm(self) -> None:
        self.send("ACQ:STATE RUN")  # a new sequence discards the old average

    def has_finished(self) -> bool:
        return not self.link.query_flag("ACQ:STATE?")

    def download(self, sweep: Sweep) -> Record:
        if (done := self.link.query_number("ACQ:NUMACQ?")) < self.count:
            raise self.link.fault(f"stopped after {done:.0f} of {self.count} sweeps")
        ymult, yoff, yzero, xincr, xzero, pt_off = (
            self.link.query_number(f"WFMO:{name}?") for name in _SCALING
        )
        if ymult <= 0:
            raise self.link.fault(f"gave a vertical scale factor of {ymult:g}")
        data = self.link.query_block("CURV?")
        self.require_size(data, self._points, 2)
        volts = (decode(data, "<i2") - yoff) * ymult + yzero
        return Record(volts, xincr, xzero - pt_off * xincr, centre_v=yzero - yoff * ymult)

    def next_error(self) -> str | None:
        if round(self.link.query_number("*ESR?")) & _ERROR_BITS:
            return self.link.query("ALLEV?")
        return None


DRIVER = Driver(
    "tektronix-mso",
    "oscilloscope",
    ("4 Series MSO", "5 Series MSO", "6 Series MSO"),
    TektronixMso,
    basis="manual",
    options=OPTIONS,
)
