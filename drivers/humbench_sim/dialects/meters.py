"""Power analyzers."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from humbench_sim.instrument import Instrument, command
from humbench_sim.settings import Flag, Number, Setting, Word, whole

_ITEMS = "U,1 I,1 P,1 FU,1 U I P FU"
_SCATTER = 3e-4
_OVER_RANGE = 1.3
_AVERAGED = 64  # updates, for which an average lags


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
        "[:INPut]:CURRent:RANGe": Number(
            "amps_range", 40, only=(1, 2, 5, 10, 20, 40), form="{:.1f}E+00"
        ),
        ":HOLD": Flag("held"),
        ":MEASure:AVERaging[:STATe]": Flag("averaged"),
        ":RATE": Number("rate", 0.25, only=(0.1, 0.25, 0.5, 1, 2, 5, 10, 20), form="{:.3E}"),
    }

    _update = -1
    _values: dict[str, float]

    def show(self, header: str, setting: Setting, value: Any) -> str:
        return (f"{header[:-1]} " if self.state["headers"] else "") + setting.show(value)

    @command(":NUMeric[:NORMal]:VALue?")
    def read(self, _: str) -> str:
        world, state = self.world, self.state
        update = int(world.now() / state["rate"] / (_AVERAGED if state["averaged"] else 1))
        if update != self._update and not (state["held"] and self._update >= 0):
            volts = world.volts * {"RMS": 1.0, "VME": 1.11, "DC": 0.0}[state["mode"]]
            amps = abs(world.amps * self.random.normal(1, _SCATTER))
            shown_v = volts if volts <= _OVER_RANGE * state["range"] else math.inf
            amps = amps if amps <= _OVER_RANGE * state["amps_range"] else math.inf
            hz = world.power.hz if world.power.on else math.nan
            self._update = update
            self._values = {"U": shown_v, "I": amps, "P": volts * amps, "FU": hz}
        names = (state[f"item{n + 1}"].partition(",")[0] for n in range(round(state["items"])))
        return ",".join(f"{self._values[name]:.4E}" for name in names)


class Chroma66200(Instrument):
    """A reading that is over its range is -3, which looks like any other number."""

    identity = "Chroma ATE,{model},{serial},1.03,1.02,1.00"
    models = ("66205", "66202")
    lacks: ClassVar[Mapping[str, str]] = {"66202": ":UPD|:MODE"}
    settings: ClassVar = {
        ":SYSTem:HEADer": Flag("headers", words=("OFF", "ON")),
        ":SYSTem:TRANsmit:SEParator": whole("separator", 0, 0, 1),
        ":SYSTem:TRANsmit:TERMinator": whole("terminator", 0, 0, 1),
        "[:CONFigure]:MEASure:UPDate": Number(
            "rate", 0.5, only=(0.05, 0.1, 0.25, 0.5, 1, 2, 10), form="{:g}"
        ),
        "[:CONFigure]:MEASure:MODE": Word("mode", "RMS DC"),
        "[:CONFigure]:MEASure:AVERage": whole("averages", 1, 1, 64),
        "[:CONFigure]:VOLTage:RANGe": Word("volts_range", "AUTO V15 V60 V150 V300"),
        "[:CONFigure]:CURRent:RANGe": Word("amps_range", "AUTO A2 A5 A20 A30"),
    }

    def show(self, header: str, setting: Setting, value: Any) -> str:
        return (f"{header[:-1]} " if self.state["headers"] else "") + setting.show(value)

    @command(":FETCh?", ":MEASure?")
    def read(self, argument: str) -> str:
        world, state = self.world, self.state
        share = (state["mode"] == "RMS") / state["averages"]  # an average starts from nothing
        amps = abs(world.amps * self.random.normal(1, _SCATTER))
        values = {
            "V": _within(world.volts, state["volts_range"], share),
            "I": _within(amps, state["amps_range"], share),
        }
        asked = (name.strip() for name in argument.upper().split(","))
        return ",;"[round(state["separator"])].join(f"{values.get(name, 0):.4f}" for name in asked)

    @command(":PROTection?")
    def read_alarms(self, _: str) -> str:
        return "0"

    @command(":PROTection:CLEar")
    def clear_alarms(self, _: str) -> None:
        """It keeps none."""


def _within(value: float, span: str, share: float) -> float:
    return value * share if span == "AUTO" or value <= _OVER_RANGE * float(span[1:]) else -3.0
