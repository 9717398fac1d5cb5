"""The chamber, the step attenuator and the RF switch."""

from typing import ClassVar

from humbench.sdk import SIMULATED_MARK
from humbench_sim.instrument import Instrument, command
from humbench_sim.settings import Refusal, Word, number, out_of_range

_RELAY_S = 0.002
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


class _MiniCircuits(Instrument):
    """Not SCPI: it greets with a line feed, and answers every command."""

    greeting = b"\n"
    ending = b"\r\n"

    def execute(self, line: str) -> bytes:
        self.spend(_RELAY_S)
        word, _, argument = line.strip().upper().removeprefix(":").partition("=")
        known = {"MN?": f"MN={self.model}", "SN?": f"SN={SIMULATED_MARK}", "FIRMWARE?": "C3"}
        try:
            reply = known.get(word) or self.obey(word, argument)
        except Refusal:
            reply = _FAILED
        return reply.encode() + self.ending

    def obey(self, word: str, argument: str) -> str:
        raise NotImplementedError


class Rcdat(_MiniCircuits):
    models = ("RCDAT-6000-90",)
    _MOST_DB = 90.0

    def restart(self) -> None:
        self.world.attenuation_db = self._MOST_DB

    def obey(self, word: str, argument: str) -> str:
        if word == "ATT?":
            return f"{self.world.attenuation_db:.2f}"
        if word != "SETATT" or (db := number(argument)) < 0:
            return _FAILED
        self.world.attenuation_db = min(round(db * 4) / 4, self._MOST_DB)
        return _CLAMPED if db > self._MOST_DB else _DONE


class RcSwitch(_MiniCircuits):
    models = ("RC-1SP4T-A18",)
    _STATES = (0, 1, 2, 4, 8)  # by position

    def restart(self) -> None:
        self.world.switch_position = 0

    def obey(self, word: str, argument: str) -> str:
        if word == "SWPORT?":
            return str(self._STATES[self.world.switch_position])
        if word != "SETP" or (state := number(argument)) not in self._STATES:
            return _FAILED
        self.world.switch_position = self._STATES.index(int(state))
        return _DONE
