"""Rohde & Schwarz RTB2004: 12 divisions, data in volts, and a SINGle too short to average."""

from typing import Any, ClassVar

from humbench_sim.dialects.scope import Scope, channels
from humbench_sim.instrument import block, command
from humbench_sim.settings import Flag, Number, Word, conflict, one_two_five, whole

_THINNED_POINTS = 1200
_DIGESTING_S = 0.05  # a SINGle this soon after a setting is lost


class Rtb2000(Scope):
    identity = "Rohde&Schwarz,{model},1333.1005k04/{serial},02.400"
    models = ("RTB2004", "RTB24")
    no_error = '0,"No error"'
    numbers = range(1, 6)  # the fifth is the external trigger
    divisions = 12
    reach_divisions = 5.0
    codes_per_division = 102.4
    settings: ClassVar = {
        ":CHANnel#:POLarity": Word("inverted", "NORMal INVerted"),
        ":CHANnel#:ZOFFset[:VALue]": Number("zero", 0, -1, 1),
        ":ACQuire:PEAKdetect": Word("peaks", "OFF AUTO"),
        ":ACQuire:SEGMented:STATe": Flag("segmented"),
        ":TRIGger:A:HOLDoff:MODE": Word("holds_off", "OFF TIME"),
        ":TRIGger:A:EDGE:COUPling": Word("trigger_coupling", "DC AC LFReject"),
        ":CHANnel#:STATe": Flag("display"),
        ":PROBe#:SETup:ATTenuation:MANual": Number("probe", 10, 1e-4, 1e4),
        ":CHANnel#:COUPling": Word("coupling", "DCLimit ACLimit GND"),
        ":CHANnel#:BANDwidth": Word("limited", "FULL B20"),
        ":CHANnel#:SCALe": Number("scale", 0.05, 1e-3, 10),
        ":CHANnel#:OFFSet": Number("offset", 0, -40, 40),
        ":CHANnel#:POSition": Number("position", 0, 0, 0),
        ":TIMebase:SCALe": Number("timebase", 100e-6, 1e-9, 500),
        ":TIMebase:POSition": Number("delay", 0, -500, 500),
        ":TIMebase:ROLL:AUTomatic": Flag("rolls"),
        ":TRIGger:A:MODE": Word("sweep", "AUTO NORMal"),
        ":TRIGger:A:TYPE": Word("trigger_kind", "EDGE LINE"),
        ":TRIGger:A:SOURce": Word("trigger", f"{channels('CH')} EXTernanalog LINE"),
        ":TRIGger:A:EDGE:SLOPe": Word("slope", "POSitive NEGative"),
        ":TRIGger:A:LEVel#[:VALue]": Number("level", 0, -40, 40),
        ":ACQuire:TYPE": Word("type", "REFResh AVERage"),
        ":ACQuire:AVERage:COUNt": whole("averages", 2, 2, 100_000),
        ":ACQuire:NSINgle:COUNt": whole("singles", 1, 1, 16),
        ":ACQuire:HRESolution": Word("high_resolution", "OFF AUTO"),
        ":ACQuire:POINts:AUTomatic": Flag("auto_points", True),
        ":ACQuire:POINts[:VALue]": Number(
            "points", 1e4, only=one_two_five(1e4, 2e6), form="{:.0f}"
        ),
        ":FORMat[:DATA]": Word("format", "ASCii REAL,32"),
        ":FORMat:BORDer": Word("order", "MSBFirst LSBFirst"),
    }

    _digested_s = 0.0

    def check(self, name: str, value: Any) -> None:
        self._digested_s = self.world.now() + _DIGESTING_S

    def is_high_resolution(self) -> bool:
        return bool(self.state["high_resolution"] == "AUTO")

    def trigger_level_v(self) -> float:
        last = self.state["trigger"][-1]
        return float(self.state[f"level{last if last.isdigit() else 5}"])

    def await_completion(self, _: str) -> str:
        self._digested_s = 0.0
        if self.state.get("single"):
            self.await_acquisition()
        return "1"

    @command(":RUN")
    def run(self, _: str) -> None:
        self.state["single"] = False
        self.acquire()

    @command(":SINGle")
    def single(self, _: str) -> None:
        if self.world.now() < self._digested_s:
            return
        self.state["single"] = True
        self.acquire(self.state["singles"])

    @command(":STOP")
    def halt(self, _: str) -> None:
        self.stop()

    @command(":ACQuire:STATe?")
    def status(self, _: str) -> str:
        return "RUN" if self.running else "COMP" if self.sweeps_done else "BRE"

    @command(":ACQuire:AVERage:RESet")
    def reset_average(self, _: str) -> None:
        if self.running:
            self.acquire()
        else:
            self.stop()
            self.acquisition = None

    @command(":ACQuire:AVERage:COMPlete?")
    def average_is_complete(self, _: str) -> str:
        return f"{self.sweeps_done >= self.averages():d}"

    @command(":CHANnel#:DATA:POINts")
    def choose_range(self, argument: str, _: int) -> None:
        chosen = Word("range", "DEFault MAXimum DMAXimum").parse(argument)
        if self.running and chosen != "DEF":
            raise conflict()
        self.state["whole_record"] = chosen != "DEF"

    @command(":CHANnel#:DATA:HEADer?")
    def header(self, _: str, __: int) -> str:
        setup = self.shown().setup
        return f"{setup.start_s:E},{setup.start_s + setup.window_s:E},{self._points()},1"

    @command(":CHANnel#:DATA:XORigin?")
    def origin(self, _: str, __: int) -> str:
        return f"{self.shown().setup.start_s:E}"

    @command(":CHANnel#:DATA:XINCrement?")
    def interval(self, _: str, __: int) -> str:
        return f"{self.shown().setup.window_s / self._points():E}"

    @command(":CHANnel#:DATA?")
    def data(self, _: str, channel: int) -> str | bytes:
        volts = self.volts(channel, self._points())
        if self.state["format"] == "ASC":
            return ",".join(f"{each:.6E}" for each in volts)
        return block(volts.astype("<f4" if self.state["order"] == "LSBF" else ">f4").tobytes())

    def _points(self) -> int:
        return round(self.state["points"]) if self.state.get("whole_record") else _THINNED_POINTS
