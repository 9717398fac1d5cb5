"""RF generators."""

from dataclasses import replace
from typing import Any, ClassVar

from humbench_sim.instrument import Instrument, command
from humbench_sim.physics.world import Carrier
from humbench_sim.settings import Flag, Number, Setting, Word

_SETTLING_S = 0.005
_SHAPES = "SINE SQUare"


class _Generator(Instrument):
    full_depth: ClassVar[float] = 100.0

    def drive(self) -> None:
        state = self.state
        modulated = state["am"] and state.get("master", True) and state["am_source"] != "EXT"
        carrier = Carrier(
            hz=state["hz"],
            dbm=state["dbm"] - state.get("offset", 0.0),
            on=state["on"],
            am_depth=state["depth"] / self.full_depth if modulated else 0.0,
            am_hz=state["am_hz"],
            trigger_hz=self.lf_hz() if state["lf"] else None,
            trigger_v=state["lf_v"],
        )
        before, self.world.carrier = self.world.carrier, carrier
        if replace(before, trigger_hz=carrier.trigger_hz, trigger_v=carrier.trigger_v) != carrier:
            self.spend(_SETTLING_S)

    def lf_hz(self) -> float:
        return float(self.state["lf_hz" if "lf_hz" in self.state else "am_hz"])


class Mxg(_Generator):
    identity = "Agilent Technologies, {model}, {serial}, B.01.96"
    models = ("N5181B",)
    settings: ClassVar = {
        "[:SOURce]:FREQuency[:CW]": Number("hz", 3e9, 9e3, 3e9, 0.01, form="{:+.13E}"),
        "[:SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]": Number("dbm", -110, -144, 19, 0.01),
        "[:SOURce]:POWer[:LEVel][:IMMediate]:OFFSet": Number("offset", 0, -200, 200),
        "[:SOURce]:POWer:REFerence:STATe": Flag("relative"),
        "[:SOURce]:POWer:ATTenuation:AUTO": Flag("auto_attenuation", True),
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
        "[:SOURce]:LFOutput:SOURce": Word("lf_source", "FUNCtion1 MONitor"),
        "[:SOURce]:LFOutput:SOURce:MONitor": Word("lf_monitor", "FUNCtion1 FUNCtion2"),
    }

    def lf_hz(self) -> float:
        follows = (self.state["lf_source"], self.state["lf_monitor"]) == ("MON", "FUNC1")
        return super().lf_hz() if follows else 1000.0

    def show(self, header: str, setting: Setting, value: Any) -> str:
        return "FUNC1" if value == "INT" else setting.show(value)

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
        "[:SOURce]:FREQuency[:CW]": Number("hz", 1e9, 9e3, 2.2e9, 0.001, form="{:.13g}"),
        "[:SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]": Number(
            "dbm", -30, -145, 30, 0.01, form="{:g}"
        ),
        "[:SOURce]:POWer[:LEVel][:IMMediate]:OFFSet": Number("offset", 0, -100, 100, form="{:g}"),
        ":UNIT:POWer": Word("unit", "DBM"),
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
    settings: ClassVar = {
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
