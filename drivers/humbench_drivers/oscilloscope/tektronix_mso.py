"""Tektronix 4, 5 and 6 Series MSO."""

import math

from humbench.sdk import Driver, Sweep
from humbench_drivers.oscilloscope.base import LEVEL_TOLERANCE_V, OPTIONS, ScpiOscilloscope
from humbench_drivers.oscilloscope.records import SLACK, Record, decode, step_up
from humbench_drivers.replies import is_on, shows_an_error

_RATE_STEPS = (1.25, 2.5, 6.25)
_SHORTEST_RECORD = 1000
_BANDWIDTH_HZ = 20e6
_SCALING = ("YMU", "YOF", "YZE", "XIN", "XZE", "PT_O")  # WFMO? as a whole varies with firmware
_LEFTOVERS = (
    "HOR:DEL:MOD OFF",
    "HOR:FAST:STATE OFF",
    "ACQ:FASTA:STATE OFF",
    "ACQ:SEQ:NUMSEQ 1",
    "TRIG:A:HOLD:TIM 1E-6",
    "TRIG:A:EDGE:COUP DC",
    "TRIG:B:STATE OFF",
    "DAT:RESA 1",
)


class TektronixMso(ScpiOscilloscope):
    identity_pattern = r"^Tektronix,\s*MSO[456][468](B|LP)?\s*,"
    vertical_divisions = 10
    scale_header = "CH{}:SCA"
    most_averages = 10240
    error_query = "*ESR?"
    joins = "everything"

    _points = 0

    def prepare(self) -> None:
        self.link.write("HEAD OFF")
        super().prepare()

    def inputs(self) -> tuple[int, bool]:
        """The manual promises an auxiliary input only on the low-profile model."""
        return self.model_digit(r"MSO\d(\d)"), self.model.endswith("LP")

    def set_up_channel(self, channel: int, *, watch: bool) -> None:
        self.offer(f"DISP:WAVEV:CH{channel}:STATE ON")  # it adds a channel that was removed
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
        self.offer(*(f"CH{channel}:{each}" for each in ("OFFS 0", "POS 0", "INV OFF")))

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
        self.offer(*_LEFTOVERS)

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

    def arm(self) -> bool:
        """A new sequence discards the old average."""
        return not is_on(self.link, self.send_then_query("ACQ:STATE RUN", "ACQ:STATE?"))

    def has_finished(self) -> bool:
        return not self.link.query_flag("ACQ:STATE?")

    def download(self, sweep: Sweep) -> Record:
        replies = self.query_together("ACQ:NUMACQ?", *(f"WFMO:{name}?" for name in _SCALING))
        done, ymult, yoff, yzero, xincr, xzero, pt_off = map(self.number, replies)
        if done < self.count:
            raise self.link.fault(f"stopped after {done:.0f} of {self.count} sweeps")
        if ymult <= 0:
            raise self.link.fault(f"gave a vertical scale factor of {ymult:g}")
        data = self.link.query_block("CURV?")
        self.require_size(data, self._points, 2)
        volts = (decode(data, "<i2") - yoff) * ymult + yzero
        return Record(volts, xincr, xzero - pt_off * xincr, centre_v=yzero - yoff * ymult)

    def error_in(self, reply: str) -> str | None:
        return self.link.query("ALLEV?") if shows_an_error(self.link, reply) else None


DRIVER = Driver(
    "tektronix-mso",
    "oscilloscope",
    ("4 Series MSO", "5 Series MSO", "6 Series MSO"),
    TektronixMso,
    basis="manual",
    options=OPTIONS,
)
