"""The seven roles that a driver file can fill."""

import math
from collections.abc import Callable

from humbench.sdk.attenuator_range import AttenuatorRange
from humbench.sdk.faults import InstrumentFault, Overload
from humbench.sdk.roles import PowerReading
from humbench.sdk.scpi_supply import ScpiSupply
from humbench.sdk.yaml_steps import FromFile, OutputFromFile


class _Voltmeter(FromFile):
    def read(self) -> float:
        return self._measure("read")


class _PowerAnalyzer(FromFile):
    def read(self) -> PowerReading:
        amps = self._measure("current")
        volts = self._measure("voltage") if "voltage" in self.section else None
        if (least := min(amps, volts or 0.0)) < 0:  # how some models mark a bad reading
            raise self.link.fault(f"gave {least:g} as an rms value", Overload)
        self.confirm()  # a restart may have changed what the replies mean
        return PowerReading(amps, volts)


class _Attenuator(FromFile):
    def steps(self) -> tuple[float, float]:
        allowed = self._range()
        return allowed.step_db, allowed.max_db

    def set_attenuation(self, db: float) -> None:
        self._range().require(db)
        self.require("the attenuation", db, 0, self.section["max"], "dB")
        self._put("attenuation", db)

    def attenuation(self) -> float:
        return self._get("attenuation")

    def _range(self) -> AttenuatorRange:
        return AttenuatorRange(self.connection, self.section["step"], self.section["max"])


class _Supply(OutputFromFile, ScpiSupply):
    def prepare(self) -> None:
        """The set-up waits for `configure`, when the output is off."""

    def waveform(self) -> str:
        return str(self.section["waveform"])

    def program(self, volts: float, hz: float, current_limit_a: float) -> None:
        self._require_within("voltage", volts, "V")
        self._require_within("frequency", hz, "Hz")
        self._require_within("current_limit", current_limit_a, "A")
        self._set_up()
        self._put("current_limit", current_limit_a, watch=False)
        self._put("frequency", hz, watch=False)
        self._put("voltage", volts)


class _Load(OutputFromFile):
    def set_current(self, amps: float, volts: float) -> None:
        self.require("the current", amps, 0, self.section["max_current"], "A")
        ohms, limits = volts / amps if amps else math.inf, self.section["resistance"]
        self.require("the resistance", ohms, limits["min_ohms"], limits["max_ohms"], "Ω")
        self.prepare()
        self._put("resistance", ohms)

    def set_output(self, on: bool) -> None:
        if on and self._query_of("resistance") not in self._settings:
            raise self.link.fault("needs its resistance before it is switched on", InstrumentFault)
        if on and not self._live:
            self.confirm()
        self._live = on
        self.switch_output("", on)


class _Chamber(FromFile):
    """It must work straight after connecting, and its set-up may be what chooses Celsius."""

    def set_temperature(self, celsius: float) -> None:
        self._require_within("set_point", celsius, "°C")
        self.prepare()
        self._put("set_point", celsius)

    def set_point(self) -> float:
        return self._celsius(self._get, "set_point")

    def temperature(self) -> float:
        return self._celsius(self._measure, "temperature")

    def _celsius(self, read: Callable[[str], float], key: str) -> float:
        self.prepare()
        celsius = read(key)
        self.confirm()  # a restart may have changed the unit
        return celsius


class _Switch(FromFile):
    def select(self, position: int) -> None:
        self.require("the position", position, 1, self.section["positions"], "")
        self._put("position", position)

    def position(self) -> int:
        return round(self._get("position"))


CLASSES: dict[str, type[FromFile]] = {
    "voltmeter": _Voltmeter,
    "attenuator": _Attenuator,
    "supply": _Supply,
    "load": _Load,
    "power_analyzer": _PowerAnalyzer,
    "chamber": _Chamber,
    "switch": _Switch,
}
