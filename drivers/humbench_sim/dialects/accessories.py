"""Chambers, step attenuators and the RF switch."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from humbench.sdk import SIMULATED_MARK
from humbench_sim.instrument import Instrument, command
from humbench_sim.settings import Number, Refusal, Word, conflict, number, out_of_range

_RELAY_S = 0.002
_ROOM_C = 25.0
_ATTENUATORS = "NA AG8494g AG8495g AG8496g"
_FAILED, _DONE, _CLAMPED = "0", "1", "2"


class F4t(Instrument):
    """The link speaks Fahrenheit until it is told otherwise."""

    identity = '"Watlow Electric",{model},{serial},"04:07:0012"'
    models = ("F4T",)
    error_header = None
    settings: ClassVar = {":UNIT:TEMPerature": Word("unit", "F C")}

    @command(":SOURce:CLOop1:SPOint")
    def set_temperature(self, argument: str) -> None:
        celsius = number(argument) if self.state["unit"] == "C" else (number(argument) - 32) / 1.8
        if not -73 <= celsius <= 175:
            raise out_of_range()
        self.world.chamber.steer(celsius, self.world.now())

    @command(":SOURce:CLOop1:SPOint?")
    def read_set_point(self, _: str) -> str:
        return self._shown(self.world.chamber.set_point_c)

    @command(":SOURce:CLOop1:PVALue?")
    def read_temperature(self, _: str) -> str:
        return self._shown(
            self.world.chamber.celsius(self.world.now()) + self.random.normal(0, 0.03)
        )

    @command(":SOURce:CLOop1:ERRor?")
    def read_sensor_error(self, _: str) -> str:
        return "NONE"

    def _shown(self, celsius: float) -> str:
        return f"{celsius if self.state['unit'] == 'C' else celsius * 1.8 + 32:.3f}"


class P300(Instrument):
    """Not SCPI: it answers every command, and follows its set point only while it runs."""

    models = ("P-300",)
    ending = b"\r\n"
    most_hasty = 1
    _LIMITS_C = (-45.0, 105.0)

    def restart(self) -> None:
        self.state.update(mode="STANDBY", celsius=_ROOM_C)
        self.drive()

    def make_untidy(self, random: np.random.Generator) -> None:
        celsius = round(random.uniform(*self._LIMITS_C), 1)
        self.state.update(mode=str(random.choice(["OFF", "STANDBY"])), celsius=celsius)

    def drive(self) -> None:
        celsius = self.state["celsius"] if self.state["mode"] == "CONSTANT" else _ROOM_C
        self.world.chamber.steer(celsius, self.world.now())

    def pause_after_s(self, line: str) -> float:
        return 0.15 if "?" in line else 0.4

    def obey(self, part: str) -> str:
        words = part.upper().replace(" ", "").split(",")
        low_c, high_c = self._LIMITS_C
        measured = f"{self.world.chamber.celsius(self.world.now()):.1f}"
        match words[words[0].isdigit() :]:  # on RS-485 its address comes first
            case ["ROM?"]:
                return f"P3 {SIMULATED_MARK}"
            case ["TYPE?"]:
                return f"T,{self.model},160.0"
            case ["TEMP?"]:
                return f"{measured},{self.state['celsius']:.1f},{high_c},{low_c}"
            case ["MON?"]:
                return f"{measured},,{self.state['mode']},0"
            case ["MODE", "OFF" | "STANDBY" | "CONSTANT" as mode]:
                self.state["mode"] = mode
            case ["TEMP", value] if re.fullmatch(r"S-?\d+(\.\d)?", value):
                if not low_c <= float(value[1:]) <= high_c:
                    return "NA:DATA OUT OF RANGE"
                self.state["celsius"] = float(value[1:])
            case _:
                return "NA:CMD ERR"
        self.drive()
        return f"OK:{part}"


class SwitchDriver11713(Instrument):
    """It names an attenuator without the letter that it was given."""

    identity = "Agilent Technologies,{model},{serial},1.0"
    models = ("11713C",)
    numbers = range(1, 3)
    never_untidy = ("coils",)
    settings: ClassVar = {
        ":CONFigure:BANK#": Word("coils", "P24v P5v P15v USER OFF", spelt_out=True),
        ":CONFigure:BANK#:X": Word("x_model", _ATTENUATORS),
        ":CONFigure:BANK#:Y": Word("y_model", _ATTENUATORS),
        ":ATTenuator:BANK#:X": Number("x", 0, 0, 11, 1, form="{:+.0f}"),
        ":ATTenuator:BANK#:Y": Number("y", 0, 0, 110, 10, form="{:+.0f}"),
    }

    def check(self, name: str, value: Any) -> None:
        fitted = {"x": "AG8494", "y": "AG8496"}.get(name[:-1])
        if fitted and self.state[f"{name[0]}_model{name[-1]}"] != fitted:
            raise conflict()

    def drive(self) -> None:
        bank = self.world.simulation.options.get(self.role, {}).get("bank", 1)
        if self.state.get(f"coils{bank}", "OFF") != "OFF":
            self.world.attenuation_db = self.state[f"x{bank}"] + self.state[f"y{bank}"]


class _MiniCircuits(Instrument):
    """Not SCPI: it greets with a line feed, and answers every command."""

    greeting = b"\n"
    ending = b"\r\n"

    def obey(self, part: str) -> str:
        self.spend(_RELAY_S)
        word, _, argument = part.upper().removeprefix(":").partition("=")
        known = {"MN?": f"MN={self.model}", "SN?": f"SN={SIMULATED_MARK}", "FIRMWARE?": "C3"}
        try:
            reply = None if self._lacks(word) else known.get(word) or self.act(word, argument)
        except Refusal:
            reply = _FAILED
        return reply or f"-99 Unrecognized Command. Model: {self.model} SN={SIMULATED_MARK}"

    def act(self, word: str, argument: str) -> str | None:
        """None for a command that it does not know."""
        raise NotImplementedError


class Rcdat(_MiniCircuits):
    models = ("RCDAT-6000-90",)
    lacks: ClassVar[Mapping[str, str]] = {"RCDAT-6000-90": "^SN"}
    _MOST_DB = 90.0

    def restart(self) -> None:
        self.world.attenuation_db = self._MOST_DB

    def make_untidy(self, random: np.random.Generator) -> None:
        self.world.attenuation_db = int(random.integers(361)) / 4

    def act(self, word: str, argument: str) -> str | None:
        if word == "ATT?":
            return f"{self.world.attenuation_db:.2f}"
        if word != "SETATT":
            return None
        if (db := number(argument)) < 0:
            return _FAILED
        self.world.attenuation_db = min(round(db * 4) / 4, self._MOST_DB)
        return _CLAMPED if db > self._MOST_DB else _DONE


class RcSwitch(_MiniCircuits):
    models = ("RC-1SP4T-A18",)
    _STATES = (0, 1, 2, 4, 8)  # by position

    def restart(self) -> None:
        self.world.switch_position = 0

    def make_untidy(self, random: np.random.Generator) -> None:
        self.world.switch_position = int(random.integers(len(self._STATES)))

    def act(self, word: str, argument: str) -> str | None:
        if word == "SWPORT?":
            return str(self._STATES[self.world.switch_position])
        if word != "SETP":
            return None
        if (state := number(argument)) not in self._STATES:
            return _FAILED
        self.world.switch_position = self._STATES.index(int(state))
        return _DONE
