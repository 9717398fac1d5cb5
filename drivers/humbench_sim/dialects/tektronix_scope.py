"""Tektronix MSO54: no external trigger, headers in replies, and a stop that trails the record."""

import math
from typing import Any, ClassVar

import numpy as np

from humbench_sim.dialects.scope import Scope, channels
from humbench_sim.instrument import block, command
from humbench_sim.settings import Flag, Number, Setting, Word, conflict, illegal, whole

_RATES_HZ = [step * 10.0**power for power in range(10) for step in (1.25, 2.5, 6.25)]
_CODES_PER_DIVISION = {1: 25, 2: 6400}  # by width


def _word(name: str, choices: str) -> Word:
    return Word(name, choices, spelt_out=True)


class Mso(Scope):
    identity = "TEKTRONIX,{model},{serial},CF:91.1CT FV:1.2.0.2886"
    models = ("MSO54",)
    error_header = None
    reach_divisions = 5.1
    codes_per_division = 400.0
    settings: ClassVar = {
        ":HEADer": Flag("headers", True),
        ":DISplay:GLObal:CH#:STATE": Flag("display"),
        ":DISPlay:WAVEView[1]:CH#:STATE": Flag("added", True),
        ":CH#:INVert": Flag("inverted"),
        ":HORizontal:DELay:MODe": Flag("delayed"),
        ":HORizontal:FASTframe:STATE": Flag("segmented"),
        ":TRIGger:A:HOLDoff:TIMe": Number("holdoff", 250e-9, 0, 10),
        ":TRIGger:A:EDGE:COUPling": _word("trigger_coupling", "DC LFRej"),
        ":CH#:PROBEFunc:EXTAtten": Number("probe", 1, 1e-10, 1e10),
        ":CH#:TERmination": Number("input", 1e6, only=(50, 1e6)),
        ":CH#:COUPling": _word("coupling", "DC AC"),
        ":CH#:BANdwidth": Number("bandwidth", 500e6, only=(20e6, 250e6, 500e6)),
        ":CH#:SCAle": Number("scale", 0.1, 1e-3, 10),
        ":CH#:OFFSet": Number("offset", 0, -10, 10),
        ":CH#:POSition": Number("position", 0, 0, 0),
        ":HORizontal:MODE": _word("horizontal", "AUTO MANual"),
        ":HORizontal[:MODE]:SAMPLERate": Number("rate", 6.25e9, only=_RATES_HZ),
        ":HORizontal[:MODE]:RECOrdlength": whole("points", 1250, 1000, 1_250_000),
        ":TRIGger:A:TYPe": _word("trigger_kind", "EDGE"),
        ":TRIGger:A:MODe": _word("sweep", "AUTO NORMal"),
        ":TRIGger:A:EDGE:SLOpe": _word("slope", "RISe FALL"),
        ":TRIGger:A:EDGE:SOUrce": _word("trigger", f"{channels('CH')} LINE"),
        ":TRIGger:A:LEVel:CH#": Number("level", 0, -50, 50),
        ":ACQuire:MODe": _word("type", "SAMple AVErage HIRes"),
        ":ACQuire:NUMAVg": whole("averages", 16, 2, 10240),
        ":ACQuire:STOPAfter": _word("stop_after", "RUNSTop SEQuence"),
        ":DATa:SOUrce": _word("source", channels("CH")),
        ":DATa:ENCdg": _word("encoding", "RIBinary SRIbinary"),
        ":DATa:WIDth": whole("width", 1, 1, 2),
        ":DATa:STARt": whole("first", 1, 1, 10**9),
        ":DATa:STOP": whole("last", 1000, 1, 10**9),
    }

    def window_s(self) -> float:
        return float(self.state["points"] / self.state["rate"])

    def trigger_level_v(self) -> float:
        return float(self.state.get(f"level{self.state['trigger'][-1]}", 0.0))

    def restart(self) -> None:
        """Only the first channel is on the screen."""
        super().restart()
        self.state.update({f"added{number}": number == 1 for number in self.numbers})

    def drive(self) -> None:
        for number in self.numbers:
            self.state[f"display{number}"] &= self.state[f"added{number}"]
        super().drive()

    def check(self, name: str, value: Any) -> None:
        if name in ("rate", "points") and self.state["horizontal"] == "AUTO":
            raise conflict()

    def show(self, header: str, setting: Setting, value: Any) -> str:
        return self._headed(header[:-1], setting.show(value))

    def await_completion(self, _: str) -> str:
        if self.state["stop_after"] == "SEQ":
            self.await_acquisition()
        return "1"

    @command(":ALLEv?")
    def all_events(self, _: str) -> str:
        events, self.errors = self.errors, []
        listed = ",".join(f'{-event.code},"{event.text}"' for event in events)
        return self._headed(":ALLEV", listed or '0,"No events to report - queue empty"')

    @command(":ACQuire:STATE")
    def run_or_stop(self, argument: str) -> None:
        if argument.upper() in ("RUN", "ON", "1"):
            self.acquire(self.averages() if self.state["stop_after"] == "SEQ" else math.inf)
        elif argument.upper() in ("STOP", "OFF", "0"):
            self.stop()
        else:
            raise illegal()

    @command(":ACQuire:STATE?")
    def is_running(self, _: str) -> str:
        return self._headed(":ACQUIRE:STATE", f"{self.running:d}")

    @command(":ACQuire:NUMACq?")
    def count(self, _: str) -> str:
        return self._headed(":ACQUIRE:NUMACQ", str(self.sweeps_done))

    @command(":WFMOutpre:YMUlt?")
    def volts_per_code(self, _: str) -> str:
        per_division = _CODES_PER_DIVISION[self.state["width"]]
        return self._scaling("YMULT", self.shown().setup.scale_v / per_division)

    @command(":WFMOutpre:YOFf?")
    def code_offset(self, _: str) -> str:
        return self._scaling("YOFF", 0)

    @command(":WFMOutpre:YZEro?")
    def volts_offset(self, _: str) -> str:
        return self._scaling("YZERO", self.shown().setup.centre_v)

    @command(":WFMOutpre:XINcr?")
    def interval(self, _: str) -> str:
        return self._scaling("XINCR", self.shown().setup.window_s / self.state["points"])

    @command(":WFMOutpre:XZEro?")
    def time_offset(self, _: str) -> str:
        return self._scaling("XZERO", 0)

    @command(":WFMOutpre:PT_Off?")
    def trigger_point(self, _: str) -> str:
        return self._scaling("PT_OFF", self.state["points"] / 2 - (self.state["first"] - 1))

    @command(":CURVe?")
    def curve(self, _: str) -> bytes:
        state, width = self.state, round(self.state["width"])
        codes = self.codes(state["source"], round(state["points"]), _CODES_PER_DIVISION[width])
        codes = np.clip(codes, 1 - 256**width // 2, 256**width // 2 - 1)
        wanted = codes[round(state["first"]) - 1 : round(state["last"])]
        data = wanted.astype(f"{'<' if state['encoding'] == 'SRI' else '>'}i{width}").tobytes()
        return self._headed(":CURVE", "").encode() + block(data)

    def _scaling(self, name: str, value: float) -> str:
        return self._headed(f":WFMOUTPRE:{name}", f"{value:.6E}")

    def _headed(self, header: str, value: str) -> str:
        return f"{header} {value}" if self.state["headers"] else value
