"""AC sources and the electronic load."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from humbench_sim.instrument import Instrument, command
from humbench_sim.settings import Flag, Number, Word, conflict, out_of_range, whole

_OVER_CURRENT, _WATCHDOG = 2, 32  # bits of a source's condition register
_UNDER_VOLTAGE, _LOAD_OVER_CURRENT = 2, 32
_WORDS = ("OFF", "ON")
_SHORT_OHMS = 0.1


class _Source(Instrument):
    _tripped = 0
    _over_since_s = math.inf

    def drive(self) -> None:
        power, state = self.world.power, self.state
        power.on = state["on"] and state.get("relay", True) and not self._tripped
        if power.on:
            is_plain = state["coupling"] != "DC" and state["mode"].startswith("FIX")
            power.volts, power.hz = state["volts"] * is_plain, state["hz"]

    def protect(self) -> None:
        now_s = self.world.now()
        if self.world.amps <= self.state["limit"]:
            self._over_since_s = math.inf
            return
        self._over_since_s = min(self._over_since_s, now_s)
        if now_s - self._over_since_s >= self.state.get("delay", 3.0):
            self.trip(_OVER_CURRENT)

    def trip(self, cause: int) -> None:
        self._tripped |= cause
        self.drive()
        self.world.settle()

    @command(":OUTPut:PROTection:CLEar")
    def clear_protection(self, _: str) -> None:
        self._tripped = 0
        self.drive()

    @command(":MEASure:VOLTage:AC?", ":MEASure:VOLTage:ACDC?")
    def read_voltage(self, _: str) -> str:
        return f"{self.world.volts:.2f}"

    @command(":MEASure:CURRent:AC?")
    def read_current(self, _: str) -> str:
        return f"{self.world.amps:.2f}"


class Chroma61500(_Source):
    identity = "Chroma ATE {model},{serial},1.00,1.01,1.02"
    models = ("61500", "61600")
    lacks: ClassVar[Mapping[str, str]] = {"61600": ":MODE|:FUNC"}
    no_error = "No Error"
    reset_s = 7.0
    settings: ClassVar = {
        ":OUTPut[:STATe]": Flag("on", words=_WORDS),
        ":OUTPut:RELay": Flag("relay", True, _WORDS),
        ":OUTPut:IMPedance:STATe": Flag("impedance", words=_WORDS),
        ":OUTPut:MODE": Word("mode", "FIXED LIST PULSE STEP"),
        ":OUTPut:COUPling": Word("coupling", "ACDC AC DC"),
        "[:SOURce]:VOLTage:AC": Number("volts", 0, 0, 300, 0.1, form="{:.1f}"),
        "[:SOURce]:VOLTage:LIMit:AC": Number("most_volts", 300, 0, 300, 0.1, form="{:.1f}"),
        "[:SOURce]:VOLTage:RANGe": Word("range", "LOW HIGH AUTO"),
        "[:SOURce]:FREQuency": Number("hz", 60, 15, 1000, 0.01, form="{:.2f}"),
        "[:SOURce]:CURRent:LIMit": Number("limit", 32, 0, 32, 0.01, form="{:.2f}"),
        "[:SOURce]:CURRent:DELay": Number("delay", 0, 0, 5, 0.5, form="{:.1f}"),
        "[:SOURce]:FUNCtion:SHAPe": Word("buffer", "A B"),
        "[:SOURce]:FUNCtion:SHAPe:A": Word("shape", "SINE SQUA CSIN"),
    }

    def check(self, name: str, value: Any) -> None:
        most_v = min(self.state["most_volts"], 150 if self.state["range"] == "LOW" else 300)
        if name == "volts" and value > most_v:
            raise out_of_range()

    def trip(self, cause: int) -> None:
        self.state["on"] = False
        super().trip(cause)


class Ac6800(_Source):
    """A trip leaves the output programmed on, so clearing it brings the power back."""

    identity = "Keysight,{model},{serial},A.01.00"
    models = ("AC6804B",)
    settings: ClassVar = {
        ":OUTPut[:STATe]": Flag("on"),
        ":OUTPut:COUPling": Word("coupling", "AC DC ACDC"),
        ":OUTPut:PROTection:WDOG[:STATe]": Flag("watchdog"),
        ":OUTPut:PROTection:WDOG:DELay": whole("watchdog_s", 60, 1, 3600),
        "[:SOURce]:VOLTage:MODE": Word("mode", "FIXed STEP"),
        "[:SOURce]:VOLTage:LIMit:STATe": Flag("limited"),
        "[:SOURce]:VOLTage:LIMit:UPPer": Number("most_volts", 315, 0, 315, 0.1),
        "[:SOURce]:FREQuency:MODE": Word("hz_mode", "FIXed STEP"),
        "[:SOURce]:FREQuency:LIMit:STATe": Flag("hz_limited"),
        "[:SOURce]:VOLTage": Number("volts", 0, 0, 315, 0.1),
        "[:SOURce]:VOLTage:RANGe": Number("range", 155, only=(155, 310)),
        "[:SOURce]:FREQuency": Number("hz", 60, 40, 500, 0.1),
        "[:SOURce]:CURRent": Number("limit", 40, 0.1, 42, 0.1),
        "[:SOURce]:CURRent:PROTection:STATe": Flag("trips", True),
    }

    def check(self, name: str, value: Any) -> None:
        if name == "range" and self.state["on"]:
            raise conflict()
        most_v = self.state["most_volts"] if self.state["limited"] else math.inf
        if name == "volts" and value > min(most_v, self.state["range"] * 1.016):
            raise out_of_range()

    def protect(self) -> None:
        super().protect()
        silent_s = self.world.now() - self.busy_until_s
        if self.state["watchdog"] and silent_s > self.state["watchdog_s"]:
            self.trip(_WATCHDOG)

    @command(":STATus:QUEStionable:CONDition?")
    def condition(self, _: str) -> str:
        return f"{self._tripped:+d}"


class Chroma63800(Instrument):
    identity = "Chroma, {model}, {serial}, 1.00"
    models = ("63804",)
    error_header = None
    settings: ClassVar = {
        ":LOAD[:STATe]": Flag("on"),
        "[:LOAD]:MODE": Word("mode", "CURRent RESistance POWer"),
        "[:LOAD]:RESistance": Number("ohms", 1000, 1, 1000, form="{:.3f}"),
        "[:LOAD]:CURRent": Number("amps", 0, 0, 45, form="{:.2f}"),
        "[:LOAD]:CURRent:PEAK:MAXimum": Number("peak", 135, 0, 135, 0.1, form="{:.1f}"),
        "[:LOAD]:CURRent:MAXimum": Number("most_amps", 45, 0, 45, 0.01, form="{:.2f}"),
        "[:LOAD]:SCIRcuit": Flag("shorted"),
        ":SYSTem:SETUp:MODE": Word("coupling", "AC DC"),
    }

    _tripped = 0

    def drive(self) -> None:
        world, state = self.world, self.state
        siemens = {"RES": 1 / state["ohms"], "CURR": state["amps"] / max(world.volts, 1.0)}
        wanted = 1 / _SHORT_OHMS if state["shorted"] else siemens.get(state["mode"], 0.0)
        if state["mode"] == "RES":
            wanted = min(wanted, state["most_amps"] / max(world.volts, 1.0))
        is_drawing = state["on"] and state["coupling"] == "AC"
        drawn = wanted * (1 + world.actual.load) * is_drawing
        world.power.load_ohms = 1 / drawn if drawn else math.inf

    def protect(self) -> None:
        if not self.state["on"]:
            return
        volts, power = self.world.volts, self.world.power
        cause = _UNDER_VOLTAGE * (volts < 45) | _LOAD_OVER_CURRENT * (volts / power.load_ohms > 47)
        if cause:
            self._tripped |= cause
            self.state["on"] = False
            self.drive()
            self.world.settle()

    @command("[:LOAD]:PROTection?")
    def read_protection(self, _: str) -> str:
        return str(self._tripped)

    @command("[:LOAD]:PROTection:CLEar")
    def clear_protection(self, _: str) -> None:
        self._tripped = 0

    @command(":MEASure:CURRent?")
    def read_current(self, _: str) -> str:
        return f"{self.world.load_amps:.3f}"
