"""Keysight MXG and EXG X-Series, and the older ESG."""

import math
import re

from humbench.sdk import Doubtful, Driver, InstrumentFault
from humbench_drivers.generator.base import TONE_PEAK_V, TONE_TOLERANCE_V, ScpiGenerator

_TOP_HZ_BY_OPTION = {
    "501": 1e9,
    "502": 2e9,
    "503": 3e9,
    "504": 4e9,
    "506": 6e9,
    "513": 13e9,
    "520": 20e9,
    "532": 31.8e9,
    "540": 40e9,
}
_AM_OPTION = "UNT"
_TRIPPED, _UNLEVELLED = 1, 2  # bits of the power condition register
_ESG_LEVEL_STEP_DB = 0.02
# Which of these a model has depends on its options.
_LEFTOVERS = (
    *(f":{kind}:STAT OFF" for kind in ("AM2", "FM", "FM2", "PM", "PM2", "PULM", "DM", "RAD:ARB")),
    ":FREQ:REF:STAT OFF",
    ":FREQ:OFFS 0",
    ":FREQ:MULT 1",
    ":CORR OFF",
    ":POW:ALC ON",
    ":POW:USER:ENAB OFF",
    ":LFO:OFFS 0",
)


class KeysightMxg(ScpiGenerator):
    identity_pattern = r"^(Agilent|Keysight)[^,]*,\s*(N51[78][123]B|E44[23]8C)\s*,"
    error_query = ":SYST:ERR?"
    frequency_header = "SOUR:FREQ"
    level_header = "SOUR:POW"
    output_header = "OUTP:STAT"
    master_header = ":OUTP:MOD"
    joins = "everything"

    _installed: list[str] | None = None
    _tone_forms: tuple[str, str] | None = None  # the AM source's name, and the header of its rate

    def connect(self) -> str:
        self._installed = self._tone_forms = None
        return super().connect()

    def prepare(self) -> None:
        self.set(":UNIT:POW", "DBM")  # in another unit, a level would still read back as sent
        self.set(":FREQ:MODE", "CW", expect="CW|FIX(ED)?")
        self.set(":POW:MODE", "FIX")
        self.set(":POW:REF:STAT", False)
        self.set(":POW:OFFS", 0)
        self.offer(*_LEFTOVERS)
        self.hold_attenuator(False)
        super().prepare()

    def hold_attenuator(self, hold: bool) -> None:
        self.set(":POW:ATT:AUTO", not hold)
        self.await_settling()

    def frequency_range(self) -> tuple[float, float]:
        tops_hz = [hz for option, hz in _TOP_HZ_BY_OPTION.items() if self._has(option)]
        return 250e3 if self._is_esg else 9e3, max(tops_hz, default=6e9)

    def level_range(self) -> tuple[float, float]:
        return (-136.0, 17.0) if self._is_esg else (-144.0, 19.0)

    def set_level(self, dbm: float) -> None:
        self.require("the level", dbm, *self.level_range(), "dBm")
        if self._is_esg:  # always rounded the same way, so that a 1 dB step stays 1 dB
            dbm = round(math.floor(dbm / _ESG_LEVEL_STEP_DB + 1e-6) * _ESG_LEVEL_STEP_DB, 2)
        super().set_level(dbm)

    def set_up_tone(self, depth: float, rate_hz: float) -> None:
        if not self._is_esg:
            self.set(":AM:TYPE", "LIN")
        source, rate_header = self._tone_forms = self._tone_forms or self._find_tone_forms(rate_hz)
        self.set(":AM:SOUR", source, expect=r"INT(ERNAL)?1?|FUNC(TION)?1?")
        self.set(":AM:INT:FUNC:SHAP", "SINE")
        self.set_rate(rate_header, rate_hz)
        self.set_depth(":AM:DEPT", depth)
        if self._is_esg:
            self.set(":LFO:SOUR", "INT", expect=r"INT(ERNAL)?1?")
        else:
            self.set(":LFO:SOUR", "MON")
            self.set(":LFO:SOUR:MON", "FUNC1", expect=r"FUNC(TION)?1?")
        self.apply(
            f":LFO:AMPL {TONE_PEAK_V:g} VP",
            ":LFO:AMPL?",
            lambda reply: abs(self.number(reply) - TONE_PEAK_V) <= TONE_TOLERANCE_V,
        )
        self.set(":LFO:STAT", True)

    def check_condition(self, reply: str) -> None:
        self.check_power_condition(reply, tripped=_TRIPPED, unlevelled=_UNLEVELLED)

    def send(self, command: str) -> None:
        lacks_am = command.startswith(":AM:") and not (self._is_esg or self._has(_AM_OPTION))
        try:
            super().send(command)
        except Doubtful as fault:
            if lacks_am and fault.problem.startswith("reports the error"):
                raise self.link.fault(
                    f"{fault.problem}, and does not list option {_AM_OPTION}",
                    InstrumentFault,
                    command=command,
                    advice="Clause 8.6 needs AM, which is that option on this model.",
                ) from fault
            raise

    @property
    def _is_esg(self) -> bool:
        return self.model.startswith("E44")

    def _find_tone_forms(self, rate_hz: float) -> tuple[str, str]:
        """The X-Series' own spelling where it is taken, and otherwise that of older models."""
        named = self.offer(":AM:SOUR FUNC1")
        nested = self.offer(f":AM:INT:FUNC:FREQ {rate_hz:.12g}")
        return "FUNC1" if named else "INT", ":AM:INT:FUNC:FREQ" if nested else ":AM:INT:FREQ"

    def _has(self, option: str) -> bool:
        if self._installed is None:
            self._installed = re.findall(r"\w+", self.link.query("*OPT?").upper())
        return option in self._installed


DRIVER = Driver(
    "keysight-mxg",
    "generator",
    ("N5171B", "N5172B", "N5173B", "N5181B", "N5182B", "N5183B", "E4428C", "E4438C"),
    KeysightMxg,
    basis="public material",
)
