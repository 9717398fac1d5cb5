"""Spectrum analyzers."""

import functools
import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from humbench_sim.instrument import Instrument, block, command
from humbench_sim.physics.baseband import Capture, iq_volts
from humbench_sim.physics.shapes import Phasors, Reals
from humbench_sim.physics.spectrum import spectrum_dbm
from humbench_sim.physics.video import forget_the_past
from humbench_sim.settings import Flag, Number, Refusal, Setting, Word, conflict, whole

_REFERENCE_ERROR = 0.1e-6  # against the generator's
_RECORD_BANDWIDTHS = 6.0  # an FFT's length, times the resolution
_PROCESSING_S = 0.05
_ARMING_S = 0.01
_MOST_SAMPLES = 4_000_000
_OUTSIDE_THE_MEASUREMENT = (
    *("mode", "format", "order", "unit", "offset_db", "offset_hz", "trigger"),
    *("feed", "coupling", "external_db", "corrected", "ohms"),
)
_WIDTHS_HZ = [digit * 10.0**power for power in range(7) for digit in (1, 2, 3, 5)]
_UNITS_DB = {"DBM": 0.0, "DBMV": 46.99, "DBUV": 106.99}
_SHARED: dict[str, Setting] = {
    "[:SENSe]:FREQuency:CENTer": Number("centre", 1.8e9, 10, 3.6e9),
    "[:SENSe]:FREQuency:SPAN": Number("span", 3.59e9, 10, 3.6e9),
    "[:SENSe]:BANDwidth[:RESolution]": Number("resolution", 3e6, only=_WIDTHS_HZ),
    "[:SENSe]:BANDwidth:VIDeo": Number("video", 3e6, only=_WIDTHS_HZ),
    ":DISPlay[:WINDow]:TRACe:Y[:SCALe]:RLEVel": Number("reference", 0, -130, 30),
    ":INITiate:CONTinuous": Flag("continuous", True),
    ":INPut:COUPling": Word("coupling", "AC DC"),
    ":UNIT:POWer": Word("unit", " ".join(_UNITS_DB)),
    ":DISPlay[:WINDow]:TRACe:Y[:SCALe]:RLEVel:OFFSet": Number("offset_db", 0, -200, 200),
    "[:SENSe]:FREQuency:OFFSet": Number("offset_hz", 0, -1e9, 1e9),
    "[:SENSe]:SWEep:EGATe[:STATe]": Flag("gated"),
    "[:SENSe]:SWEep:TIME:AUTO": Flag("auto_time", True),
    ":TRIGger[:SEQuence]:SOURce": Word("trigger", "IMMediate EXTernal VIDeo"),
    ":FORMat[:DATA]": Word("format", "ASCii REAL,32 REAL,64"),
}


class _Analyzer(Instrument):
    _swept: tuple[Reals, Callable[[], Reals]] | None = None
    _recorded: Callable[[], Phasors] | None = None

    def capture(self) -> tuple[float, int] | None:
        """The sample rate and the number of samples, if it is set to record I/Q."""

    @command(":INITiate[:IMMediate]")
    def start(self, _: str) -> None:
        self._swept = self._recorded = None
        if capture := self.capture():
            self.record(*capture)
        else:
            self.sweep()

    def record(self, rate_hz: float, samples: int) -> None:
        state = self.state
        if samples > _MOST_SAMPLES:
            raise conflict()
        if state["trigger"] != "IMM" or state.get("iq_trigger", "IMM") != "IMM":
            return
        self.world.settle()
        forget_the_past(self.world)
        capture = Capture(
            (state["centre"] - state["offset_hz"]) * (1 + _REFERENCE_ERROR),
            rate_hz,
            samples,
            state["attenuation"],
            self.world.now(),
            gaussian=state.get("iq_filter") == "GAUS",
        )
        self._recorded = functools.cache(lambda: iq_volts(self.world, capture, self.random))
        self.spend(samples / rate_hz + _ARMING_S)

    def recorded(self) -> Phasors:
        if self._recorded is None:
            raise Refusal(-230, "Data corrupt or stale")
        return self._recorded()

    def sweep(self) -> None:
        state = self.state
        if state["trigger"] != "IMM" or state["gated"]:  # nothing is wired to start it
            return
        hz = state["centre"] + state["span"] * np.linspace(-0.5, 0.5, round(state["points"]))
        resolution_hz = max(state["resolution"], hz[1] - hz[0])
        tuned_hz = (hz - state["offset_hz"]) * (1 + _REFERENCE_ERROR)
        shift_db = _UNITS_DB[state["unit"]] + state["offset_db"] - state.get("external_db", 0.0)
        during_s = self.world.now(), self.world.now() + _RECORD_BANDWIDTHS / resolution_hz
        setup = tuned_hz, resolution_hz, state["attenuation"], self.random, during_s
        self.world.settle()
        # Worked out when it is read, so that it holds what changed during the record.
        self._swept = hz, functools.cache(lambda: spectrum_dbm(self.world, *setup) + shift_db)
        self.spend(_RECORD_BANDWIDTHS / resolution_hz + _PROCESSING_S)

    def swept(self) -> tuple[Reals, Reals]:
        if self.state["continuous"]:
            self.start("")
        if self._swept is None:
            raise Refusal(-230, "Data corrupt or stale")
        return self._swept[0], self._swept[1]()

    def encode(self, values: Reals) -> str | bytes:
        if self.state["format"] == "ASC":
            return ",".join(f"{value:.9E}" for value in values)
        order = ">" if self.state.get("order") == "NORM" else "<"
        return block(values.astype(f"{order}f{int(self.state['format'][-2:]) // 8}").tobytes())

    @command(":TRACe[:DATA]?")
    def read_trace(self, _: str) -> str | bytes:
        return self.encode(self.swept()[1])


class XSeries(_Analyzer):
    identity = "Keysight Technologies,{model},{serial},A.13.50_R0010"
    models = ("N9020B",)
    settings: ClassVar = {
        **_SHARED,
        ":INSTrument[:SELect]": Word("mode", "SA BASIC PNOISE"),
        "[:SENSe]:FEED": Word("feed", "RF AREFerence"),
        "[:SENSe]:CORRection:SA[:RF]:GAIN": Number("external_db", 0, -120, 120),
        "[:SENSe]:CORRection:CSET:ALL[:STATe]": Flag("corrected"),
        "[:SENSe]:CORRection:IMPedance": Number("ohms", 50, only=(50, 75)),
        "[:SENSe]:POWer[:RF]:GAIN[:STATe]": Flag("preamplifier"),
        "[:SENSe]:SWEep:POINts": whole("points", 1001, 2, 20001),
        "[:SENSe]:POWer[:RF]:ATTenuation": Number("attenuation", 10, 0, 70, 2),
        "[:SENSe]:DETector:TRACe[1]": Word("detector", "NORMal AVERage POSitive SAMPle NEGative"),
        "[:SENSe]:AVERage:TYPE": Word("averaging", "LOG RMS SCALar"),
        ":TRACe[1]:TYPE": Word("trace", "WRITe AVERage"),
        ":FORMat:BORDer": Word("order", "NORMal SWAPped"),
        "[:SENSe]:WAVeform:SRATe": Number("iq_rate", 12.5e6, 12.5, 31.25e6),
        "[:SENSe]:WAVeform:SWEep:TIME": Number("iq_time", 0.002, 1e-6, 100),
        "[:SENSe]:WAVeform:DIF:FILTer:TYPE": Word("iq_filter", "GAUSsian FLATtop"),
        "[:SENSe]:WAVeform:AVERage[:STATe]": Flag("iq_averaging"),
        ":TRIGger:WAVeform[:SEQuence]:SOURce": Word("iq_trigger", "IMMediate EXTernal LINE"),
    }

    def capture(self) -> tuple[float, int] | None:
        rate_hz = self.state["iq_rate"]
        if self.state["mode"] != "BASIC":
            return None
        return rate_hz, round(self.state["iq_time"] * rate_hz) + 1

    @command(":CONFigure:WAVeform")
    def configure_waveform(self, _: str) -> None:
        if self.state["mode"] != "BASIC":
            raise conflict()
        self.configure("")

    @command(":READ:WAVeform0?")
    def take_iq(self, _: str) -> str | bytes:
        """In peak volts."""
        self.start("")
        volts = self.recorded() * math.sqrt(2) * 10 ** (-self.state["external_db"] / 20)
        return self.encode(volts.view(np.float64))

    @command(":FETCh:WAVeform1?")
    def describe_iq(self, _: str) -> str | bytes:
        dbm = 10 * np.log10(np.abs(self.recorded()) ** 2 / 50e-3)
        mean = 10 * np.log10(np.mean(10 ** (dbm / 10)))
        facts = 1 / self.state["iq_rate"], mean, mean, dbm.size, dbm.max() - mean
        return self.encode(np.array([*facts, dbm.max(), dbm.min()]))

    @command(":CONFigure:SANalyzer")
    def configure(self, _: str) -> None:
        kept = {name: self.state[name] for name in _OUTSIDE_THE_MEASUREMENT}
        self.restart()
        self.state.update(kept)

    @command(":FETCh:SANalyzer1?")
    def read_pairs(self, _: str) -> str | bytes:
        return self.encode(np.column_stack(self.swept()).ravel())


class Fsv(_Analyzer):
    identity = "Rohde&Schwarz,{model},1307.9002K07/{serial},2.30 SP1"
    models = ("FSV-7",)
    no_error = '0,"No error"'
    settings: ClassVar = {
        **_SHARED,
        "[:SENSe]:SWEep:POINts": whole("points", 691, 101, 32001),
        "[:SENSe]:SWEep:COUNt": whole("count", 0, 0, 32767),
        "[:SENSe]:DETector": Word("detector", "APEak RMS POSitive SAMPle"),
        ":INPut:ATTenuation": Number("attenuation", 10, 0, 75, 5),
        ":DISPlay[:WINDow]:TRACe:MODE": Word("trace", "WRITe AVERage"),
        ":INSTrument[:SELect]": Word("mode", "SANalyzer IQ"),
        ":INPut:GAIN:STATe": Flag("preamplifier"),
        ":INPut:IMPedance": Number("ohms", 50, only=(50, 75)),
        "[:SENSe]:BANDwidth[:RESolution]:TYPE": Word("filter", "NORMal CFILter RRC"),
        ":CALCulate:MATH:STATe": Flag("math"),
        ":SYSTem:DISPlay:UPDate": Flag("display"),
        ":TRACe:IQ[:STATe]": Flag("iq"),
        ":TRACe:IQ:SRATe": Number("iq_rate", 32e6, 100, 45e6),
        ":TRACe:IQ:RLENgth": whole("iq_samples", 691, 1, _MOST_SAMPLES),
        ":TRACe:IQ:AVERage[:STATe]": Flag("iq_averaging"),
        ":TRACe:IQ:DATA:FORMat": Word("iq_order", "IQBLock IQPair"),
    }

    def capture(self) -> tuple[float, int] | None:
        state = self.state
        return (state["iq_rate"], round(state["iq_samples"])) if state["iq"] else None

    @command(":TRACe:IQ:DATA:MEMory?")
    def read_iq(self, _: str) -> str | bytes:
        pairs = self.recorded().view(np.float64).reshape(-1, 2)
        return self.encode((pairs if self.state["iq_order"] == "IQP" else pairs.T).ravel())
