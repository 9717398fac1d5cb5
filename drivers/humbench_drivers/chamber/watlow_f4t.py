"""Watlow F4T. The link has its own temperature unit, which a restart can change."""

from humbench.sdk import Connection, Overload, ScpiInstrument
from humbench_drivers.options import choice

_UNIT = ":UNIT:TEMPERATURE"
_ROUNDING = 0.051
_SLOW_WRITE_S = 0.5


class WatlowF4t(ScpiInstrument):
    identity_pattern = r"^\"?Watlow"
    error_query = None

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._is_cascade = choice(connection, "cascade", (False, True))
        self._has_unit_command = not choice(connection, "fahrenheit_only", (False, True))
        self._loop = ":SOURCE:CASCADE1" if self._is_cascade else ":SOURCE:CLOOP1"
        self._unit: str | None = None
        self._target_c: float | None = None

    def connect(self) -> str:
        self._unit = self._target_c = None
        return super().connect()

    def set_temperature(self, celsius: float) -> None:
        self.require("the temperature", celsius, -100, 200, "°C")
        if celsius == self._target_c:
            return
        self._target_c = None
        value = celsius if self._steady_unit() == "C" else celsius * 1.8 + 32
        self.send(f"{self._loop}:SPOINT {round(value, 2):g}")
        if abs(self.set_point() - celsius) > _ROUNDING:
            self.clock.sleep(_SLOW_WRITE_S)
            self._require_set_point(celsius)
        self._target_c = celsius

    def set_point(self) -> float:
        return self._celsius(f"{self._loop}:SPOINT?")

    def temperature(self) -> float:
        sensor = f"{self._loop}:OUTER" if self._is_cascade else self._loop
        celsius = self._celsius(f"{sensor}:PVALUE?")
        if self.link.query(f"{sensor}:ERROR?").strip('"').upper() != "NONE":
            raise self.link.fault(
                "reports a sensor error", Overload, advice="Check its temperature sensor."
            )
        return celsius

    def confirm(self) -> None:
        if self._target_c is not None:
            self._require_set_point(self._target_c)

    def _require_set_point(self, celsius: float) -> None:
        if abs((held_c := self.set_point()) - celsius) > _ROUNDING:
            raise self.link.fault(
                f"holds the set point {held_c:g} °C, not {celsius:g} °C",
                advice="Check its set point limits, and that no profile is running.",
            )

    def _celsius(self, query: str) -> float:
        if self._unit is None:
            self._steady_unit()
        value = self.link.query_number(query)
        return value if self._steady_unit() == "C" else (value - 32) / 1.8

    def _steady_unit(self) -> str:
        """The link's unit, which must be what it was before. It is Celsius where that is taken."""
        if self._has_unit_command and self._unit is None:
            self.send(f"{_UNIT} C")
        unit = self.link.query(f"{_UNIT}?").strip('"').upper() if self._has_unit_command else "F"
        if unit not in ("C", "F") or self._unit not in (None, unit):
            raise self.link.fault(
                f"now gives its unit as {unit[:80]!a}", advice="It may have restarted."
            )
        self._unit = unit
        return unit
