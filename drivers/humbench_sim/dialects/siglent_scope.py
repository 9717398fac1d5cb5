"""Siglent SDS2000X Plus and HD: a binary preamble, signed codes and two closing line feeds."""

import struct
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from humbench_sim.dialects.scope import Scope, channels
from humbench_sim.instrument import block, command
from humbench_sim.settings import Flag, Number, Word, illegal, number, one_two_five, whole

_DEPTHS = {"20K": 20_000, "200K": 200_000, "2M": 2_000_000}
_AVERAGES = (4, 16, 32, 64, 128, 256, 512, 1024)
_MOST_IN_A_READ = 1_000_000
_UNASKED_POINTS = 1000
_MISCOUNTING = "2.5.1.2.2.5"  # its header of a block of words counts samples
_FIRMWARE = {
    "SDS2104X Plus": "5.4.0.1.6.2R5",
    "SDS2104X HD": "2.5.1.2.3.1",
    "SDS2354X HD": _MISCOUNTING,
}
_ONLY_WHILE_RUNNING = (":ACQ:MDEP", ":ACQUIRE:MDEPTH", ":ACQ:SEQ", ":ACQUIRE:SEQUENCE")


class Sds2000x(Scope):
    identity = "Siglent Technologies,{model},{serial},"
    models = tuple(_FIRMWARE)
    no_error = '0,"No error"'
    lacks: ClassVar[Mapping[str, str]] = {
        "SDS2104X Plus": ":MMAN",
        **dict.fromkeys(models[1:], ":ERR"),
    }
    most_hasty = 8
    reach_divisions = 4.23
    codes_per_division = 30.0
    settings: ClassVar = {
        ":CHANnel#:INVert": Flag("inverted", words=("OFF", "ON")),
        ":CHANnel#:UNIT": Word("unit", "V A"),
        ":ACQuire:SEQuence": Flag("segmented", words=("OFF", "ON")),
        ":ACQuire:MMANagement": Word("memory", "AUTO FSRate FMDepth", spelt_out=True),
        ":TRIGger:EDGE:HOLDoff": Word("holds_off", "OFF TIME"),
        ":TRIGger:EDGE:COUPling": Word("trigger_coupling", "DC AC LFReject"),
        ":CHANnel#:SWITch": Flag("display", words=("OFF", "ON")),
        ":CHANnel#:PROBe": Number("probe", 1),
        ":CHANnel#:IMPedance": Word("input", "ONEMeg FIFTy", spelt_out=True),
        ":CHANnel#:COUPling": Word("coupling", "DC AC GND"),
        ":CHANnel#:BWLimit": Word("limited", "FULL 20M 200M"),
        ":CHANnel#:SCALe": Number("scale", 1, 0.5e-3, 10, form="{:.2E}"),
        ":CHANnel#:OFFSet": Number("offset", 0, -100, 100, form="{:.2E}"),
        ":TIMebase:SCALe": Number("timebase", 1e-6, only=one_two_five(1e-9, 1000), form="{:.2E}"),
        ":TIMebase:DELay": Number("delay", 0, -500, 500, form="{:.2E}"),
        ":TRIGger:TYPE": Word("trigger_kind", "EDGE"),
        ":TRIGger:MODE": Word("sweep", "AUTO NORMal SINGle", spelt_out=True),
        ":TRIGger:EDGE:SOURce": Word("trigger", f"{channels('C')} EX EX5 LINE"),
        ":TRIGger:EDGE:SLOPe": Word("slope", "RISing FALLing", spelt_out=True),
        ":TRIGger:EDGE:LEVel": Number("level", 0, -40, 40, form="{:.2E}"),
        ":ACQuire:MODE": Word("view", "YT XY ROLL"),
        ":ACQuire:MDEPth": Word("depth", "2M 20K 200K"),
        ":WAVeform:SOURce": Word("source", channels("C")),
        ":WAVeform:WIDTh": Word("width", "BYTE WORD"),
        ":WAVeform:INTerval": whole("stride", 1, 1, 1),
        ":WAVeform:STARt": whole("first", 0, 0, 2_000_000),
        ":WAVeform:POINt": whole("wanted", 0, 0, 2_000_000),
    }

    def identify(self, _: str) -> str:
        return super().identify("") + _FIRMWARE[self.model]

    def pause_after_s(self, line: str) -> float:
        """A burst of commands hangs a Plus."""
        return 0.0 if self.model.endswith("HD") else 0.02

    def obey(self, part: str) -> str | bytes | None:
        header = f":{part.partition(' ')[0].upper().lstrip(':')}"
        is_automatic = self.model.endswith("HD") and self.state["memory"] != "FMD"
        if header in _ONLY_WHILE_RUNNING and (
            not self.running or ("MDEP" in header and is_automatic)
        ):
            return None
        return super().obey(part)

    def averages(self) -> int:
        return int(self.state.get("averages", 1))

    def is_high_resolution(self) -> bool:
        return self.model.endswith("HD")

    @command(":CHANnel#:PROBe")
    def set_probe(self, argument: str, channel: int) -> None:
        kind, _, factor = argument.upper().partition(",")
        if kind not in ("VAL", "VALUE"):
            raise illegal()
        self.state[f"probe{channel}"] = number(factor)

    @command(":ACQuire:TYPE")
    def set_type(self, argument: str) -> None:
        kind, _, count = argument.upper().partition(",")
        if kind in ("NORM", "NORMAL"):
            self.state["averages"] = 1
        elif kind.startswith("AVER") and self.model.endswith("HD") and number(count) in _AVERAGES:
            self.state["averages"] = round(number(count))
        else:
            raise illegal()
        self.drive()

    @command(":ACQuire:TYPE?")
    def read_type(self, _: str) -> str:
        return f"AVERage,{self.averages()}" if self.averages() > 1 else "NORMal"

    @command(":TRIGger:MODE")
    def set_mode(self, argument: str) -> None:
        self.state["sweep"] = self.settings[":TRIGger:MODE"].parse(argument)
        self.run("")

    @command(":TRIGger:RUN")
    def run(self, _: str) -> None:
        if self.state["sweep"] == "SING":
            self.acquire(1)
        else:
            self.acquire()

    @command(":ACQuire:CSWeep")
    def clear_sweeps(self, _: str) -> None:
        if self.running:
            self.run("")

    @command(":TRIGger:STOP")
    def halt(self, _: str) -> None:
        self.stop()

    @command(":TRIGger:STATus?")
    def status(self, _: str) -> str:
        return ("Trig'd" if self.sweeps_done else "Ready") if self.running else "Stop"

    @command(":ACQuire:NUMAcq?")
    def count(self, _: str) -> str:
        return str(self.sweeps_done)

    @command(":ACQuire:POINts?")
    def read_points(self, _: str) -> str:
        return f"{self._points():.2E}"

    @command(":WAVeform:MAXPoint?")
    def most_points(self, _: str) -> str:
        return str(_MOST_IN_A_READ)

    @command(":WAVeform:PREamble?")
    def preamble(self, _: str) -> bytes:
        setup, probe = self.shown().setup, self.state[f"probe{self.lead}"]
        described = bytearray(b"WAVEDESC".ljust(346, b"\0"))
        struct.pack_into("<hh", described, 32, self.state["width"] == "WORD", 0)
        struct.pack_into("<i", described, 116, self._points())
        vertical = (setup.scale_v / probe, -setup.centre_v / probe, self._per_division())
        struct.pack_into("<fff", described, 156, *vertical)
        delay_s = setup.start_s + setup.window_s / 2
        struct.pack_into("<fd", described, 176, setup.window_s / self._points(), delay_s)
        struct.pack_into("<f", described, 328, probe)
        return block(bytes(described), 9)

    @command(":WAVeform:DATA?")
    def data(self, _: str) -> bytes:
        state, width = self.state, 2 if self.state["width"] == "WORD" else 1
        codes = self.codes(state["source"], self._points(), self._per_division())
        size = min(round(state["wanted"]) or _UNASKED_POINTS, _MOST_IN_A_READ)
        wanted = np.clip(
            codes[round(state["first"]) :][:size], -(256**width) // 2, 256**width // 2 - 1
        )
        data = wanted.astype(f"<i{width}").tobytes()
        declared = wanted.size if _FIRMWARE[self.model] == _MISCOUNTING else len(data)
        return f"#9{declared:09d}".encode() + data + b"\n"

    def _points(self) -> int:
        return _DEPTHS[self.state["depth"]]

    def _per_division(self) -> float:
        return self.codes_per_division * (256 if self.state["width"] == "WORD" else 1)
