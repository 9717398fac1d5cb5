"""DC voltmeters."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, ClassVar

from humbench_sim.instrument import Instrument, block, command
from humbench_sim.physics.world import World
from humbench_sim.settings import Flag, Number, Refusal, Setting, Word, whole

_NOISE_V = 15e-6  # over one line cycle
_OVER_RANGE = 1.2
_FILTERED_READINGS = 10
_RELATIVE_V = 0.25  # what the last user nulled
_SCALE = 1000.0  # the last user's factor
_VOLTS = "[:SENSe]:VOLTage[:DC]"
_SHARED: dict[str, Setting] = {
    f"{_VOLTS}:RANGe": Number("range", 10, only=(0.1, 1, 10, 100, 1000)),
    f"{_VOLTS}:RANGe:AUTO": Flag("auto_range", True),
    f"{_VOLTS}:NPLCycles": Number("cycles", 10, only=(0.02, 0.2, 1, 10, 100)),
}
_TRIGGERS: dict[str, Setting] = {
    ":TRIGger:SOURce": Word("trigger", "IMMediate BUS EXTernal"),
    ":TRIGger:COUNt": whole("triggers", 1, 1, 9999),
    ":SAMPle:COUNt": whole("samples", 1, 1, 1024),
}
_KEITHLEY: dict[str, Setting] = {
    **_SHARED,
    "[:SENSe]:FUNCtion": Word("function", "VOLTage:DC VOLTage:AC RESistance"),
    f"{_VOLTS}:AVERage:STATe": Flag("filtered"),
    f"{_VOLTS}:NPLCycles": Number("cycles", 1, 0.01, 10),
    ":FORMat:DATA": Word("format", "ASCii SREal"),
}


class _Voltmeter(Instrument):
    def __init__(self, world: World, role: str, model: str) -> None:
        self._recent: deque[float] = deque(maxlen=_FILTERED_READINGS)
        super().__init__(world, role, model)

    def check(self, name: str, value: Any) -> None:
        if name == "range":
            self.state["auto_range"] = False

    @command(":READ?")
    def read(self, _: str) -> str | bytes | None:
        state = self.state
        if state.get("continuous"):
            raise Refusal(-213, "Init ignored")
        counts = (state.get("triggers", 1), state.get("samples", 1))
        if state.get("trigger", "IMM") != "IMM" or counts != (1, 1):
            return None  # it waits for triggers that never come, or for a great many readings
        text = f"{self._volts():+.8E}" + ("VDC" if "UNIT" in state.get("elements", "") else "")
        return text if state.get("format", "ASC") == "ASC" else block(bytes(8))

    def _volts(self) -> float:
        world, state = self.world, self.state
        aperture_s = state["cycles"] / world.line.mains_hz(world.power.hz)
        self.spend(aperture_s * (2 if state["auto_zero"] else 1))
        volts = world.detected().dc_v * (1 + world.actual.voltmeter)
        volts *= state.get("function", "VOLT:DC") == "VOLT:DC"
        volts += self.random.normal(0, _NOISE_V / math.sqrt(state["cycles"]))
        if not state["auto_range"] and abs(volts) > _OVER_RANGE * state["range"]:
            return math.copysign(9.9e37, volts)
        self._recent.append(volts)
        if state.get("filtered"):
            volts = sum(self._recent) / len(self._recent)
        volts -= _RELATIVE_V * state.get("relative", False)
        if state.get("unit") == "DB":
            return 20 * math.log10(abs(volts))
        return float(volts * (_SCALE if state.get("scaled") else 1.0))


class _Configurable(_Voltmeter):
    """CONFigure puts back every setting of the measurement."""

    @command(":CONFigure[:VOLTage]:DC", ":CONFigure:VOLTage")
    def configure(self, argument: str) -> None:
        kept = self.state.get("format", "ASC")
        self.restart()
        self.state["format"] = kept
        if (span := argument.partition(",")[0].upper()) not in ("", "AUTO", "DEF"):
            self._dispatch(":VOLT:RANG", span)

    @command("[:SENSe]:FUNCtion?")
    def function(self, _: str) -> str:
        return '"VOLT"'

    @command(":MEASure[:VOLTage]:DC?", ":MEASure:VOLTage?")
    def measure(self, argument: str) -> str | bytes | None:
        self.configure(argument)
        return self.read("")

    @command(":SYSTem:REMote")
    def go_remote(self, _: str) -> None:
        """It has no front panel to lock."""


class Keysight34400(_Configurable):
    identity = "Keysight Technologies,{model},{serial},A.03.00-02.40-03.00-00.52-02-01"
    models = ("34461A", "34401A")
    lacks: ClassVar[Mapping[str, str]] = {
        "34461A": "^:INP|:REM",
        "34401A": "VOLT.*:(ZERO|IMP)|:FORM|:SCAL",
    }
    settings: ClassVar = {
        **_SHARED,
        **_TRIGGERS,
        "[:SENSe][:VOLTage][:DC]:ZERO:AUTO": Flag("auto_zero", True),
        f"{_VOLTS}:IMPedance:AUTO": Flag("high_impedance"),
        ":INPut:IMPedance:AUTO": Flag("high_impedance"),
        ":CALCulate:SCALe:STATe": Flag("scaled"),
        ":FORMat:DATA": Word("format", "ASCii REAL"),
    }

    def pause_after_s(self, line: str) -> float:
        return 0.15 if ":REM" in line.upper() else 0.0


class Fluke8845a(_Configurable):
    identity = "FLUKE,{model},{serial},08/02/10-11:53"
    models = ("8845A",)
    ending = b"\r\n"
    most_hasty = 2
    settings: ClassVar = {
        **_SHARED,
        **_TRIGGERS,
        "[:SENSe]:ZERO:AUTO": Flag("auto_zero", True),
        f"{_VOLTS}:IMPedance:AUTO": Flag("high_impedance"),
        "[:SENSe]:FILTer[:DC]:DIGital[:STATe]": Flag("filtered", True),
    }

    def pause_after_s(self, line: str) -> float:
        return 0.0 if "?" in line else 0.04


class Keithley2000(_Voltmeter):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL {model},{serial},A19  /A02"
    models = ("2000",)
    no_error = '0,"No error"'
    settings: ClassVar = {
        **_KEITHLEY,
        **_TRIGGERS,
        ":INITiate:CONTinuous": Flag("continuous", True),
        ":TRIGger:DELay": Number("delay", 0, 0, 1000),
        ":SYSTem:AZERo:STATe": Flag("auto_zero", True),
        f"{_VOLTS}:REFerence:STATe": Flag("relative"),
        "[:SENSe]:HOLD:STATe": Flag("held"),
        ":CALCulate:STATe": Flag("scaled"),
        ":UNIT:VOLTage[:DC]": Word("unit", "V DB"),
        ":FORMat:ELEMents": Word("elements", "READing READ,UNIT"),
    }

    def show(self, header: str, setting: Setting, value: Any) -> str:
        return f'"{value}"' if setting.name == "function" else setting.show(value)


class Dmm6500(_Voltmeter):
    identity = "KEITHLEY INSTRUMENTS,MODEL {model},{serial},1.7.12b"
    models = ("DMM6500",)
    no_error = '0,"No error;0;0 0"'
    settings: ClassVar = {
        **_KEITHLEY,
        f"{_VOLTS}:AZERo[:STATe]": Flag("auto_zero", True),
        f"{_VOLTS}:INPutimpedance": Word("input", "AUTO MOHM10"),
        f"{_VOLTS}:RELative:STATe": Flag("relative"),
        f"{_VOLTS}:UNIT": Word("unit", "VOLT DB"),
        ":CALCulate:VOLTage[:DC]:MATH:STATe": Flag("scaled"),
        "[:SENSe]:COUNt": whole("samples", 1, 1, 1_000_000),
    }

    @command("*LANG?")
    def language(self, _: str) -> str:
        return "SCPI"
