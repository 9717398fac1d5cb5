"""RF generators."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from humbench_sim.instrument import Instrument, command
from humbench_sim.physics.world import Carrier
from humbench_sim.settings import Flag, Number, Setting, Word, illegal

_SETTLING_S = 0.005
_SHAPES = "SINE SQUare"
_UNITS_DB = {"DBM": 0.0, "DBUV": 106.99}
_SWEPT_HZ, _SWEPT_DBM = 100e6, -60.0  # where a sweep waits for its trigger
_CORRECTION_DB = 3.0  # of somebody's flatness table
_OTHER_DEPTHS = {"pulse": 0.9, "fm": 0.002, "pm": 0.002}  # the last two as incidental AM
_OTHER_HZ = 1000.0
_DROPOUT_DB, _DROPOUT_S = 30.0, 0.1
_LEFTOVERS: dict[str, Setting] = {
    ":UNIT:POWer": Word("unit", " ".join(_UNITS_DB)),
    "[:SOURce]:FM:STATe": Flag("fm"),
    "[:SOURce]:PM:STATe": Flag("pm"),
    "[:SOURce]:PULM:STATe": Flag("pulse"),
}


class _Generator(Instrument):
    full_depth: ClassVar[float] = 100.0

    def drive(self) -> None:
        state = self.state
        depth, am_hz = self._modulation()
        swept = state.get("hz_mode") in ("SWE", "LIST") or "FREQ" in state.get("sweep", "")
        carrier = Carrier(
            hz=_SWEPT_HZ if swept else max(state["hz"] - state.get("hz_offset", 0.0), 9e3),
            dbm=self.output_dbm(),
            on=state["on"],
            am_depth=depth,
            am_hz=am_hz,
            trigger_hz=self.lf_hz() if state["lf"] else None,
            trigger_v=state["lf_v"],
            attenuator_held=state.get("attenuator") == "FIX" or not state.get("auto_steps", True),
        )
        before, self.world.carrier = self.world.carrier, carrier
        if replace(before, trigger_hz=carrier.trigger_hz, trigger_v=carrier.trigger_v) != carrier:
            self.spend(_SETTLING_S)

    def output_dbm(self) -> float:
        state = self.state
        if state.get("dbm_mode") in ("SWE", "LIST") or "LEV" in state.get("sweep", ""):
            return _SWEPT_DBM
        dbm = state["dbm"] - _UNITS_DB[state["unit"]] - state.get("offset", 0.0)
        return float(dbm + _CORRECTION_DB * state.get("corrected", False))

    def _modulation(self) -> tuple[float, float]:
        """Depth and rate. Any other modulation that is on spoils the tone."""
        state = self.state
        if not state.get("master", True):
            return 0.0, state["am_hz"]
        if others := [depth for name, depth in _OTHER_DEPTHS.items() if state[name]]:
            return max(others), _OTHER_HZ
        has_tone = state["am"] and state["am_source"] != "EXT"
        return state["depth"] / self.full_depth if has_tone else 0.0, state["am_hz"]

    def lf_hz(self) -> float:
        return float(self.state["lf_hz" if "lf_hz" in self.state else "am_hz"])


class Mxg(_Generator):
    identity = "Agilent Technologies, {model}, {serial}, B.01.96"
    models = ("N5181B", "E4438C")
    lacks: ClassVar[Mapping[str, str]] = {
        "N5181B": "INT(ERNAL)?:FREQ",
        "E4438C": "FUNC(TION)?:FREQ|AM.*:TYPE|:MON",
    }
    settings: ClassVar = {
        **_LEFTOVERS,
        "[:SOURce]:FREQuency:MODE": Word("hz_mode", "CW FIXed LIST"),
        "[:SOURce]:FREQuency:OFFSet": Number("hz_offset", 0, -1e8, 1e8),
        "[:SOURce]:POWer:MODE": Word("dbm_mode", "FIXed LIST"),
        "[:SOURce]:POWer:ALC[:STATe]": Flag("levelled", True),
        "[:SOURce]:CORRection[:STATe]": Flag("corrected"),
        "[:SOURce]:FREQuency[:CW]": Number("hz", 3e9, 9e3, 3e9, 0.01, form="{:+.13E}"),
        "[:SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]": Number("dbm", -110, -144, 19, 0.01),
        "[:SOURce]:POWer[:LEVel][:IMMediate]:OFFSet": Number("offset", 0, -200, 200),
        "[:SOURce]:POWer:REFerence:STATe": Flag("relative"),
        "[:SOURce]:POWer:ATTenuation:AUTO": Flag("auto_steps", True),
        ":OUTPut[:STATe]": Flag("on"),
        ":OUTPut:MODulation[:STATe]": Flag("master", True),
        "[:SOURce]:AM[1]:STATe": Flag("am"),
        "[:SOURce]:AM[1]:TYPE": Word("am_type", "LINear EXPonential"),
        "[:SOURce]:AM[1]:SOURce": Word("am_source", "FUNCtion1 INTernal EXTernal"),
        "[:SOURce]:AM[1]:DEPTh[:LINear]": Number("depth", 0.1, 0, 100, 0.1),
        "[:SOURce]:AM[1]:INTernal[:FUNCtion]:FREQuency": Number("am_hz", 400, 0.1, 2e6),
        "[:SOURce]:AM[1]:INTernal:FUNCtion:SHAPe": Word("am_shape", _SHAPES),
        "[:SOURce]:LFOutput:STATe": Flag("lf"),
        "[:SOURce]:LFOutput:AMPLitude": Number("lf_v", 0, 0, 5),
        "[:SOURce]:LFOutput:SOURce": Word("lf_source", "FUNCtion1 MONitor INTernal"),
        "[:SOURce]:LFOutput:SOURce:MONitor": Word("lf_monitor", "FUNCtion1 FUNCtion2"),
    }

    def lf_hz(self) -> float:
        follows = (self.state["lf_source"], self.state["lf_monitor"]) == ("MON", "FUNC1")
        return super().lf_hz() if follows or self.state["lf_source"] == "INT" else 1000.0

    def check(self, name: str, value: Any) -> None:
        """The X-Series and the ESG each know the internal source by one name."""
        foreign = "FUNC1" if self.model == "E4438C" else "INT"
        if name == "am_source" and value == foreign:
            raise illegal()

    @command("*OPT?")
    def list_options(self, _: str) -> str:
        return "503,UNT"

    @command(":STATus:QUEStionable:POWer:CONDition?")
    def power_condition(self, _: str) -> str:
        return "+0"


class Smb100a(_Generator):
    identity = "Rohde&Schwarz,{model},1406.6000k02/{serial},3.1.19.15-3.20.390.24"
    models = ("SMB100A",)
    no_error = '0,"No error"'
    settings: ClassVar = {
        **_LEFTOVERS,
        "[:SOURce]:FREQuency:MODE": Word("hz_mode", "CW FIXed SWEep LIST"),
        "[:SOURce]:FREQuency:OFFSet": Number("hz_offset", 0, -1e8, 1e8),
        "[:SOURce]:POWer:MODE": Word("dbm_mode", "CW FIXed SWEep"),
        "[:SOURce]:POWer:LIMit[:AMPLitude]": Number("most_dbm", 30, -145, 30, 0.01, form="{:g}"),
        "[:SOURce]:POWer:ALC[:STATe]": Word("levelling", "AUTO ON OFF"),
        "[:SOURce]:CORRection[:STATe]": Flag("corrected"),
        "[:SOURce]:FREQuency[:CW]": Number("hz", 1e9, 9e3, 2.2e9, 0.001, form="{:.13g}"),
        "[:SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]": Number(
            "dbm", -30, -145, 30, 0.01, form="{:g}"
        ),
        "[:SOURce]:POWer[:LEVel][:IMMediate]:OFFSet": Number("offset", 0, -100, 100, form="{:g}"),
        ":OUTPut[:STATe]": Flag("on"),
        ":OUTPut:AMODe": Word("attenuator", "AUTO FIXed"),
        "[:SOURce]:AM:STATe": Flag("am"),
        "[:SOURce]:AM:SOURce": Word("am_source", "INTernal EXTernal"),
        "[:SOURce]:AM:DEPTh[:LINear]": Number("depth", 30, 0, 100, 0.1, form="{:g}"),
        "[:SOURce]:LFOutput:FREQuency": Number("am_hz", 1000, 0.1, 1e6, form="{:g}"),
        "[:SOURce]:LFOutput[:STATe]": Flag("lf"),
        "[:SOURce]:LFOutput:VOLTage": Number("lf_v", 1, 0, 3, form="{:g}"),
        "[:SOURce]:LFOutput:SHAPe": Word("lf_shape", _SHAPES),
    }

    _back_at_s = 0.0  # the end of a drop-out

    def restart(self) -> None:
        """The level's limit survives."""
        most_dbm = self.state.get("most_dbm", 30.0)
        super().restart()
        self.state["most_dbm"] = most_dbm

    def check(self, name: str, value: Any) -> None:
        if name in ("hz", "dbm") and self.state["levelling"] == "OFF":  # sample and hold
            self._back_at_s = self.world.now() + _DROPOUT_S

    def protect(self) -> None:
        if 0 < self._back_at_s <= self.world.now():
            self._back_at_s = 0.0
            self.drive()
            self.world.settle()

    def output_dbm(self) -> float:
        dbm = min(super().output_dbm(), self.state["most_dbm"])
        return float(dbm - _DROPOUT_DB * (self._back_at_s > 0))

    @command("[:SOURce]:MODulation[:ALL][:STATe]")
    def switch_all_modulation(self, argument: str) -> None:
        if not Flag("all").parse(argument):
            self.state.update(dict.fromkeys(("am", *_OTHER_DEPTHS), False))
            self.drive()

    @command(":OUTPut:PROTection:TRIPped?")
    def has_tripped(self, _: str) -> str:
        return "0"


class Ssg3000x(_Generator):
    """It takes the depth as a fraction, and has no error queue."""

    identity = "Siglent Technologies,{model},{serial}, 03.01.16r2"
    models = ("SSG3032X",)
    error_header = None
    full_depth = 1.0
    settings: ClassVar = {
        **_LEFTOVERS,
        "[:SOURce]:SWEep:STATe": Word("sweep", "OFF FREQuency LEVel"),
        "[:SOURce]:POWer:OFFSet": Number("offset", 0, -100, 100, form="{:g}"),
        "[:SOURce]:CORRection:FLATness": Flag("corrected"),
        "[:SOURce]:FREQuency": Number("hz", 3.2e9, 9e3, 3.2e9, 0.01, form="{:.13g}"),
        "[:SOURce]:POWer": Number("dbm", -110, -110, 20, 0.01, form="{:g}"),
        ":OUTPut[:STATe]": Flag("on"),
        "[:SOURce]:MODulation": Flag("master"),
        "[:SOURce]:AM:STATe": Flag("am"),
        "[:SOURce]:AM:SOURce": Word("am_source", "INTernal EXTernal"),
        "[:SOURce]:AM:WAVEform": Word("am_shape", _SHAPES),
        "[:SOURce]:AM:FREQuency": Number("am_hz", 1000, 0.1, 1e5, form="{:g}"),
        "[:SOURce]:AM:DEPTh": Number("depth", 0.5, 0, 1, 0.001, form="{:g}"),
        "[:SOURce]:LFOutput": Flag("lf"),
        "[:SOURce]:LFOutput:FREQuency": Number("lf_hz", 1000, 0.1, 1e6, form="{:g}"),
        "[:SOURce]:LFOutput:VOLTage": Number("lf_v", 0.5, 0.001, 3, form="{:g}"),
        "[:SOURce]:LFOutput:SHAPe": Word("lf_shape", _SHAPES),
    }


class Dsg800(_Generator):
    """Its frequencies come back with a unit, and with spaces among the decimals."""

    identity = "Rigol Technologies,{model},{serial},00.01.07"
    models = ("DSG830",)
    error_header = None
    lacks: ClassVar[Mapping[str, str]] = {"DSG830": r"^\*(?!IDN|TRG)"}
    settings: ClassVar = {
        **_LEFTOVERS,
        "[:SOURce]:SWEep:STATe": Word("sweep", "OFF FREQuency LEVel"),
        "[:SOURce]:FREQuency": Number("hz", 3e9, 9e3, 3e9, 0.01),
        "[:SOURce]:LEVel": Number("dbm", -110, -110, 20, 0.01, form="{:.2f}"),
        ":OUTPut[:STATe]": Flag("on"),
        "[:SOURce]:MODulation:STATe": Flag("master"),
        "[:SOURce]:AM:STATe": Flag("am"),
        "[:SOURce]:AM:SOURce": Word("am_source", "INTernal EXTernal"),
        "[:SOURce]:AM:WAVEform": Word("am_shape", _SHAPES),
        "[:SOURce]:AM:FREQuency": Number("am_hz", 10e3, 10, 1e5),
        "[:SOURce]:AM:DEPTh": Number("depth", 50, 0, 100, 0.1, form="{:.2f}"),
        "[:SOURce]:LFOutput:STATe": Flag("lf"),
        "[:SOURce]:LFOutput:FREQuency": Number("lf_hz", 1000, 0, 2e5),
        "[:SOURce]:LFOutput:LEVel": Number("lf_v", 0.5, 0, 3, form="{:.2f}"),
        "[:SOURce]:LFOutput:SHAPe": Word("lf_shape", _SHAPES),
    }

    def show(self, header: str, setting: Setting, value: Any) -> str:
        if not setting.name.endswith("hz"):
            return setting.show(value)
        thousands = sum(value >= 1000**power for power in (1, 2, 3))
        units, decimals = f"{value / 1000**thousands:.{3 * thousands + 2}f}".split(".")
        groups = (decimals[at : at + 3] for at in range(0, len(decimals), 3))
        return f"{units}.{' '.join(groups)}{('Hz', 'kHz', 'MHz', 'GHz')[thousands]}"

    @command(":STATus:QUEStionable:POWer:CONDition?", ":STATus:QUEStionable:MODulation:CONDition?")
    def condition(self, _: str) -> str:
        return "0"
