"""Keysight InfiniiVision. Only :DIGitize completes an average, and it holds up every query."""

from typing import ClassVar

import numpy as np

from humbench_sim.dialects.scope import Scope, channels
from humbench_sim.instrument import block, command
from humbench_sim.physics.digitizer import Acquisition
from humbench_sim.settings import Flag, Number, Word, conflict, number, out_of_range, whole

_RUNNING = 8
_AVERAGED_POINTS = 1000
_MOST_POINTS = 62_500
_TYPES = ("NORM", "PEAK", "AVER", "HRES")


class InfiniiVision(Scope):
    identity = "KEYSIGHT TECHNOLOGIES,{model},{serial},02.65.2021030741"
    models = ("DSO-X 3034A", "DSO-X 2022A")
    settings: ClassVar = {
        ":CHANnel#:INVert": Flag("inverted"),
        ":CHANnel#:UNITs": Word("unit", "VOLT AMPere"),
        ":ACQuire:MODE": Word("segmented", "RTIMe SEGMented"),
        ":TRIGger:HOLDoff": Number("holdoff", 40e-9, 40e-9, 10),
        ":TRIGger[:EDGE]:COUPling": Word("trigger_coupling", "DC AC LFReject"),
        ":TRIGger[:EDGE]:REJect": Word("reject", "OFF LFReject HFReject"),
        ":CHANnel#:DISPlay": Flag("display"),
        ":CHANnel#:PROBe": Number("probe", 1, 0.001, 10000),
        ":CHANnel#:IMPedance": Word("input", "ONEMeg FIFTy"),
        ":CHANnel#:COUPling": Word("coupling", "DC AC"),
        ":CHANnel#:BWLimit": Flag("limited"),
        ":CHANnel#:SCALe": Number("scale", 5, 1e-3, 5),
        ":CHANnel#:OFFSet": Number("offset", 0, -50, 50),
        ":EXTernal:PROBe": Number("external_probe", 1, 0.001, 10000),
        ":TIMebase:MODE": Word("view", "MAIN WINDow XY ROLL"),
        ":TIMebase:REFerence": Word("reference", "CENTer LEFT RIGHt"),
        ":TIMebase:POSition": Number("delay", 0, -500, 500),
        ":TIMebase:SCALe": Number("timebase", 100e-6, 2e-9, 50),
        ":TRIGger:MODE": Word("trigger_kind", "EDGE"),
        ":TRIGger:SWEep": Word("sweep", "AUTO NORMal"),
        ":TRIGger[:EDGE]:SOURce": Word("trigger", f"{channels('CHANnel')} EXTernal LINE"),
        ":TRIGger[:EDGE]:SLOPe": Word("slope", "POSitive NEGative"),
        ":TRIGger[:EDGE]:LEVel": Number("level", 0, -30, 30),
        ":ACQuire:TYPE": Word("type", "NORMal AVERage HRESolution PEAK"),
        ":ACQuire:COUNt": whole("averages", 8, 2, 65536),
        ":ACQuire:COMPlete": whole("complete", 100, 100, 100),
        ":WAVeform:SOURce": Word("source", channels("CHANnel")),
        ":WAVeform:FORMat": Word("format", "BYTE WORD"),
        ":WAVeform:UNSigned": Flag("unsigned", True),
        ":WAVeform:BYTeorder": Word("order", "MSBFirst LSBFirst"),
        ":WAVeform:POINts:MODE": Word("points_mode", "NORMal MAXimum RAW"),
    }

    most_points = _MOST_POINTS  # that a sweep acquires
    _described: Acquisition | None = None

    def start_s(self) -> float:
        before = {"LEFT": 1, "CENT": 5, "RIGH": 9}[self.state["reference"]]
        return float(self.state["delay"] - before * self.state["timebase"])

    @command(":RUN")
    def run(self, _: str) -> None:
        self.acquire()

    @command(":STOP")
    def halt(self, _: str) -> None:
        self.stop()

    @command(":SINGle")
    def single(self, _: str) -> None:
        self.state["sweep"] = "NORM"
        self.acquire(1)

    @command(":DIGitize")
    def digitize(self, _: str) -> None:
        if self.state["view"] != "MAIN":
            raise conflict()
        self.acquire(self.averages())
        self.await_acquisition()

    @command(":OPERegister:CONDition?")
    def condition(self, _: str) -> str:
        return f"{_RUNNING * self.running:+d}"

    @command(":WAVeform:POINts")
    def set_points(self, argument: str) -> None:
        points = _MOST_POINTS if argument.upper().startswith("MAX") else number(argument)
        if points < 100 or (self._is_2022a and points > self._points_acquired()):
            raise out_of_range()
        self.state["points"] = round(min(points, _MOST_POINTS))

    @command(":WAVeform:POINts?")
    def read_points(self, _: str) -> str:
        return str(self._points())

    @command(":WAVeform:PREamble?")
    def preamble(self, _: str) -> str:
        if self._is_2022a and self._described is not self.shown():
            self._described = self.shown()
            return "+0"
        setup, points, full = self.shown().setup, self._points(), self._full_scale()
        kind = _TYPES.index("AVER" if setup.averages > 1 else self.state["type"])
        axes = (setup.window_s / points, setup.start_s, 0, 8 * setup.scale_v / full, setup.centre_v)
        middle = full // 2 if self.state["unsigned"] else 0
        fields = [f"{each:+d}" for each in (int(full > 256), kind, points, setup.averages)]
        return ",".join([*fields, *(f"{each:+.8E}" for each in axes), f"{middle:+d}"])

    @command(":WAVeform:DATA?")
    def data(self, _: str) -> bytes:
        full = self._full_scale()
        codes = self.codes(self.state["source"], self._points(), full / 8) + full // 2
        codes = np.clip(codes, 1, full - 1)  # zero would mean no data
        order = "<" if self.state["order"] == "LSBF" else ">"
        kind = "u" if self.state["unsigned"] else "i"
        codes -= full // 2 * (kind == "i")
        return block(codes.astype(f"{order}{kind}{1 + (full > 256)}").tobytes(), 8)

    @command(":MEASure:VPP?")
    def peak_to_peak(self, argument: str) -> str:
        setup, volts = self.shown().setup, self.volts(argument or "1", _AVERAGED_POINTS)
        clipped = abs(volts - setup.centre_v).max() >= 0.999 * self.reach_divisions * setup.scale_v
        return f"{9.9e37 if clipped else np.ptp(volts):+.5E}"

    @property
    def _is_2022a(self) -> bool:
        return self.model.endswith("2022A")

    def _points_acquired(self) -> int:
        return _AVERAGED_POINTS if self.shown().setup.averages > 1 else self.most_points

    def _points(self) -> int:
        return int(min(self.state.get("points", 1000), self._points_acquired()))

    def _full_scale(self) -> int:
        return 65536 if self.state["format"] == "WORD" else 256
