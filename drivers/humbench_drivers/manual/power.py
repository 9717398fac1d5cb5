"""The supply, the load bank and the chamber, by hand."""

from typing import Literal

from humbench_drivers.manual.person import ByHand


class Supply(ByHand):
    _settings = ""

    def configure(self, volts: float, hz: float, current_limit_a: float) -> None:
        self._require("the voltage", volts, 0, 300)
        self._require("the frequency", hz, 1)
        self._settings = f", set to {volts:g} V at {hz:g} Hz"

    def waveform(self) -> Literal["quasi-square"]:
        return "quasi-square"

    def set_output(self, on: bool) -> None:
        text = f"Switch the AC supply ON{self._settings}." if on else "Switch the AC supply OFF."
        self._set("output", on, None, text)

    def output_is_on(self) -> bool:
        return self._may_be_on("output")


class Load(ByHand):
    _amps: float | None = None

    def set_current(self, amps: float, volts: float) -> None:
        self._require("the current", amps, 0.001)
        self._amps = float(amps)
        if self._asked.get("current"):
            del self._asked["current"]  # the same figure again means that the current has drifted
            self._draw(self._amps, "Adjust the load bank")

    def set_output(self, on: bool) -> None:
        if not on:
            self._set("current", 0.0, "A", "Switch the load bank OFF.")
        elif self._amps is None:
            raise self._fault("has not been given its current", "Set the current first.")
        else:
            self._draw(self._amps, "Switch the load bank ON and adjust it")

    def output_is_on(self) -> bool:
        return self._may_be_on("current")

    def _draw(self, amps: float, action: str) -> None:
        self._set("current", amps, "A", f"{action} until the power analyzer shows {amps:g} A.")


class Chamber(ByHand):
    def set_temperature(self, celsius: float) -> None:
        self._require("the temperature", celsius, -100, 200)
        self._set("temperature", float(celsius), "C", f"Set the chamber to {celsius:g} °C.")

    def set_point(self) -> float:
        return self._recall("temperature")

    def temperature(self) -> float:
        return self._read("temperature", "C", "Once it is steady, read the chamber's temperature.")
