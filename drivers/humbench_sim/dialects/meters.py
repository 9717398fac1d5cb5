"""The DC voltmeter and the power analyzer."""

import math
from typing import Any, ClassVar

from humbench_sim.instrument import Instrument, command
from humbench_sim.settings import Flag, Number, Setting, Word, whole

_NOISE_V = 15e-6  # over one line cycle
_OVER_RANGE = 1.2
_ITEMS = "U,1 I,1 P,1 FU,1 U I P FU"


class Multimeter34461a(Instrument):
    identity = "Keysight Technologies,{model},{serial},A.03.00-02.40-03.00-00.52-02-01"
    models = ("34461A",)
    settings: ClassVar = {
        "[:SENSe]:VOLTage[:DC]:RANGe": Number("range", 10, only=(0.1, 1, 10, 100, 1000)),
        "[:SENSe]:VOLTage[:DC]:RANGe:AUTO": Flag("auto_range", True),
        "[:SENSe]:VOLTage[:DC]:NPLCycles": Number("cycles", 10, only=(0.02, 0.2, 1, 10, 100)),
        "[:SENSe]:VOLTage[:DC]:ZERO:AUTO": Flag("auto_zero", True),
        "[:SENSe]:VOLTage[:DC]:IMPedance:AUTO": Flag("high_impedance"),
    }

    def check(self, name: str, value: Any) -> None:
        if name == "range":
            self.state["auto_range"] = False

    @command(":CONFigure[:VOLTage]:DC", ":CONFigure:VOLTage")
    def configure(self, argument: str) -> None:
        self.restart()
        if (span := argument.partition(",")[0].upper()) not in ("", "AUTO", "DEF"):
            self._dispatch(":VOLT:RANG", span)

    @command("[:SENSe]:FUNCtion?")
    def function(self, _: str) -> str:
        return '"VOLT"'

    @command(":MEASure[:VOLTage]:DC?", ":MEASure:VOLTage?")
    def measure(self, argument: str) -> str:
        self.configure(argument)
        return self.read("")

    @command(":READ?")
    def read(self, _: str) -> str:
        world, state = self.world, self.state
        aperture_s = state["cycles"] / world.line.mains_hz(world.power.hz)
        self.spend(aperture_s * (2 if state["auto_zero"] else 1))
        volts = world.detected().dc_v * (1 + world.actual.voltmeter)
        volts += self.random.normal(0, _NOISE_V / math.sqrt(state["cycles"]))
        if not state["auto_range"] and abs(volts) > _OVER_RANGE * state["range"]:
            volts = math.copysign(9.9e37, volts)
        return f"{volts:+.8E}"


class Wt310(Instrument):
    """Settings come back behind their header until headers are switched off."""

    identity = "YOKOGAWA,{model},{serial},F1.01"
    models = ("WT310EH",)
    error_header = ":STATus:ERRor?"
    no_error = '0,"No error"'
    numbers = range(1, 11)
    settings: ClassVar = {
        ":COMMunicate:HEADer": Flag("headers", True),
        ":COMMunicate:VERBose": Flag("verbose", True),
        ":NUMeric:FORMat": Word("format", "ASCii", spelt_out=True),
        ":NUMeric[:NORMal]:NUMber": whole("items", 10, 1, 10),
        ":NUMeric[:NORMal]:ITEM#": Word("item", _ITEMS),
        "[:INPut]:MODE": Word("mode", "RMS VMEan DC", spelt_out=True),
        "[:INPut]:VOLTage:RANGe": Number(
            "range", 600, only=(15, 30, 60, 150, 300, 600), form="{:.1f}E+00"
        ),
        ":RATE": Number("rate", 0.25, only=(0.1, 0.25, 0.5, 1, 2, 5, 10, 20), form="{:.3E}"),
    }

    _update = -1
    _values: dict[str, float]

    def show(self, header: str, setting: Setting, value: Any) -> str:
        return (f"{header[:-1]} " if self.state["headers"] else "") + setting.show(value)

    @command(":NUMeric[:NORMal]:VALue?")
    def read(self, _: str) -> str:
        world, state = self.world, self.state
        if (update := int(world.now() / state["rate"])) != self._update:
            volts = world.volts * {"RMS": 1.0, "VME": 1.11, "DC": 0.0}[state["mode"]]
            amps = abs(world.amps * self.random.normal(1, 3e-4))
            shown_v = volts if volts <= 1.3 * state["range"] else math.inf
            hz = world.power.hz if world.power.on else math.nan
            self._update = update
            self._values = {"U": shown_v, "I": amps, "P": volts * amps, "FU": hz}
        names = (state[f"item{n + 1}"].partition(",")[0] for n in range(round(state["items"])))
        return ",".join(f"{self._values[name]:.4E}" for name in names)
