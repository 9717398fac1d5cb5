"""Rigol DS1054Z: 12 divisions, bytes only, a 10x probe by default, and no external trigger."""

from typing import Any, ClassVar

import numpy as np

from humbench_sim.dialects.scope import Scope, channels
from humbench_sim.instrument import block, command
from humbench_sim.settings import Flag, Number, Word, conflict, illegal, one_two_five, whole

_SCREEN_POINTS = 1200
_MIDDLE = 127
_DEPTHS = (12_000, 120_000, 1_200_000)  # with one channel
_MOST_IN_A_READ = 250_000
_LINGERING_S = 0.02  # the old STOP, after arming


class Ds1000z(Scope):
    identity = "RIGOL TECHNOLOGIES,{model},{serial},00.04.02.SP4"
    models = ("DS1054Z",)
    no_error = '0,"No error"'
    divisions = 12
    reach_divisions = 5.08
    codes_per_division = 25.0
    settings: ClassVar = {
        ":CHANnel#:INVert": Flag("inverted"),
        ":CHANnel#:UNITs": Word("unit", "VOLTage AMPere"),
        ":TIMebase:DELay:ENABle": Flag("zoomed"),
        ":TRIGger:HOLDoff": Number("holdoff", 16e-9, 16e-9, 10),
        ":TRIGger:COUPling": Word("trigger_coupling", "DC AC LFReject"),
        ":CHANnel#:DISPlay": Flag("display"),
        ":CHANnel#:PROBe": Number("probe", 10, only=one_two_five(0.01, 1000)),
        ":CHANnel#:COUPling": Word("coupling", "DC AC GND"),
        ":CHANnel#:BWLimit": Word("limited", "OFF 20M"),
        ":CHANnel#:SCALe": Number("scale", 1, only=one_two_five(1e-3, 10)),
        ":CHANnel#:OFFSet": Number("offset", 0, -100, 100),
        ":TIMebase[:MAIN]:SCALe": Number("timebase", 1e-6, only=one_two_five(5e-9, 50)),
        ":TIMebase[:MAIN]:OFFSet": Number("delay", 0, -500, 500),
        ":TIMebase:MODE": Word("view", "MAIN XY ROLL"),
        ":TRIGger:MODE": Word("trigger_kind", "EDGE"),
        ":TRIGger:SWEep": Word("sweep", "AUTO NORMal SINGle"),
        ":TRIGger:EDGe:SOURce": Word("trigger", f"{channels('CHANnel')} AC"),
        ":TRIGger:EDGe:SLOPe": Word("slope", "POSitive NEGative"),
        ":TRIGger:EDGe:LEVel": Number("level", 0, -50, 50),
        ":ACQuire:TYPE": Word("type", "NORMal AVERages PEAK HRESolution"),
        ":ACQuire:AVERages": Number("averages", 2, only=[2**n for n in range(1, 11)], form="{:d}"),
        ":ACQuire:MDEPth": whole("depth", 12_000, 3000, 1_200_000),
        ":WAVeform:SOURce": Word("source", channels("CHANnel")),
        ":WAVeform:MODE": Word("transfer", "NORMal RAW"),
        ":WAVeform:FORMat": Word("format", "BYTE"),
        ":WAVeform:STARt": whole("first", 1, 1, 1_200_000),
        ":WAVeform:STOP": whole("last", _SCREEN_POINTS, 1, 1_200_000),
    }

    _armed_s = 0.0

    def check(self, name: str, value: Any) -> None:
        if name != "depth":
            return
        if not self.running:
            raise conflict()
        shown = sum(self.state[f"display{number}"] for number in self.numbers)
        if value * (1, 1, 2, 4, 4)[shown] not in _DEPTHS:
            raise illegal()

    @command(":RUN", ":CLEar")
    def run(self, _: str) -> None:
        self.acquire()

    @command(":STOP")
    def halt(self, _: str) -> None:
        self.stop()

    @command(":SINGle")
    def single(self, _: str) -> None:
        self.state["sweep"], self._armed_s = "SING", self.world.now()
        self.acquire(1)

    @command(":TRIGger:STATus?")
    def status(self, _: str) -> str:
        if not self.running or self.world.now() < self._armed_s + _LINGERING_S:
            return "STOP"
        return "TD" if self.sweeps_done else "WAIT"

    @command(":WAVeform:PREamble?")
    def preamble(self, _: str) -> str:
        setup, points = self.shown().setup, self._points()
        step_v = setup.scale_v / self.codes_per_division
        kind = 2 * (self.state["transfer"] == "RAW")
        return (  # this firmware gives the screen's count of points even for its memory
            f"0,{kind},{_SCREEN_POINTS},{setup.averages},{setup.window_s / points:e},"
            f"{setup.start_s:e},0,{step_v:e},{round(-setup.centre_v / step_v)},{_MIDDLE}"
        )

    @command(":WAVeform:DATA?")
    def data(self, _: str) -> bytes:
        state = self.state
        codes = self.codes(state["source"], self._points(), self.codes_per_division) + _MIDDLE
        wanted = np.clip(codes, 0, 255)[round(state["first"]) - 1 : round(state["last"])]
        if wanted.size > _MOST_IN_A_READ or (state["transfer"] == "RAW" and self.running):
            raise conflict()
        return block(wanted.astype("u1").tobytes(), 9)

    def _points(self) -> int:
        return round(self.state["depth"]) if self.state["transfer"] == "RAW" else _SCREEN_POINTS
