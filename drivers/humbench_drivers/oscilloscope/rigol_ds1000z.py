"""Rigol DS1000Z. Nothing tells when its average is complete, so it gives single sweeps only."""

from humbench.sdk import Driver, Sweep
from humbench_drivers.oscilloscope.base import LEVEL_TOLERANCE_V, OPTIONS, ScpiOscilloscope
from humbench_drivers.oscilloscope.records import Record, decode, spelled_out

_SCREEN_POINTS = 1200
_DEPTH = 120_000  # shared among the channels that are on; it fits in one read
_BYTE_FORMAT = 0
_LOWEST, _HIGHEST = 1, 254


class RigolDs1000z(ScpiOscilloscope):
    identity_pattern = r"^Rigol[^,]*,\s*(DS|MSO)1\d{3}Z"
    error_query = ":SYST:ERR?"
    horizontal_divisions = 12
    timebase_header = ":TIM:MAIN:SCAL"
    arming_s = 0.25

    _depth = 0

    def inputs(self) -> tuple[int, bool]:
        channels = self.model_digit(r"(\d)Z")
        return channels, channels == 2

    def set_up_channel(self, channel: int, *, watch: bool) -> None:
        self.set(f":CHAN{channel}:DISP", True)
        self.set(f":CHAN{channel}:PROB", 1, watch=watch)  # 10 after a reset
        self.set(f":CHAN{channel}:COUP", "AC", watch=watch)
        self.set(f":CHAN{channel}:BWL", "20M")
        self.offer(*(f":CHAN{channel}:{each}" for each in ("OFFS 0", "INV OFF", "UNIT VOLT")))

    def set_up(self) -> None:
        for channel in range(1, self.inputs()[0] + 1):
            if channel not in (self.channel, self.tone_channel):
                self.set(f":CHAN{channel}:DISP", False)
        self.offer(":TIM:MODE MAIN", ":TIM:MAIN:OFFS 0", ":TIM:DEL:ENAB OFF")
        self.set(":TRIG:MODE", "EDGE")
        self.offer(":TRIG:HOLD 1E-6", ":TRIG:COUP DC")
        self.set(":TRIG:EDGE:SLOP", "POS")
        self.forget(":TRIG:SWE?")  # :SING changes it
        self.set(":TRIG:SWE", "NORM")
        self.set(":ACQ:TYPE", "HRES")
        # The trigger's channel takes memory even when it is off, so the trigger leaves it first.
        self.trigger_on_line()
        self.send(":RUN")  # the depth can be set only while it runs
        self._depth = _DEPTH // 2 if self.tone_channel else _DEPTH
        self.set(":ACQ:MDEP", self._depth)
        self.set(":WAV:SOUR", f"CHAN{self.channel}", expect=f"CHAN(NEL)?{self.channel}")
        self.set(":WAV:FORM", "BYTE")  # words hold no more than bytes

    def set_up_acquisition(self, sweep: Sweep) -> None:
        self.set_timebase(sweep.window_s)
        self.forget(":WAV:STAR?", ":WAV:STOP?")  # a change of transfer mode moves them

    def trigger_on_line(self) -> None:
        self.set(":TRIG:EDGE:SOUR", "AC", expect="AC(L|LINE)?", watch=True)

    def trigger_on_tone(self) -> None:
        tone = self.tone_channel
        source, expect = (f"CHAN{tone}", f"CHAN(NEL)?{tone}") if tone else ("EXT", None)
        self.set(":TRIG:EDGE:SOUR", source, expect=expect, watch=True)
        self.set(":TRIG:EDGE:LEV", 0, tolerance=LEVEL_TOLERANCE_V)

    def halt(self) -> None:
        self.send(":STOP")

    def arm(self) -> None:
        self.send(":SING")

    def has_finished(self) -> bool:
        return self.status(self.link.query(":TRIG:STAT?"), "TD|WAIT|RUN|AUTO|STOP") == "STOP"

    def download(self, sweep: Sweep) -> Record:
        from_memory = sweep.samples > _SCREEN_POINTS
        self.set(":WAV:MODE", "RAW" if from_memory else "NORM")
        self.set(":WAV:STAR", 1)
        self.set(":WAV:STOP", self._depth if from_memory else _SCREEN_POINTS)
        preamble = self.link.query(":WAV:PRE?")
        form, _, points, _, xinc, xorig, _, yinc, yorig, yref = self.numbers(preamble, 10)
        if from_memory and points == _SCREEN_POINTS:  # older firmware counts the screen's points
            if xinc * points > self.window_s / 2:  # and may give their interval too
                xinc *= points / self._depth
            points = self._depth
        if form != _BYTE_FORMAT or xinc <= 0 or yinc <= 0:
            raise self.link.fault("gave a preamble that describes no record of bytes")
        data = self.link.query_block(":WAV:DATA?")
        self.require_size(data, points, 1)
        codes = decode(data, "u1")
        return Record(
            (codes - yorig - yref) * yinc,  # unlike Keysight's, this origin is in codes
            xinc,
            xorig,
            centre_v=-yorig * yinc,
            railed=bool(codes.min() <= _LOWEST or codes.max() >= _HIGHEST),
        )

    def number(self, reply: str) -> float:
        return super().number(spelled_out(reply))


DRIVER = Driver(
    "rigol-ds1000z",
    "oscilloscope",
    ("DS1000Z", "DS1000Z Plus", "DS1000Z-E", "MSO1000Z"),
    RigolDs1000z,
    basis="public material",
    options=OPTIONS,
)
