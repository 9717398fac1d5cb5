"""The Oven 1 counts in tenths of a degree, which a driver file cannot express."""

from humbench.sdk import ScpiInstrument


class Oven(ScpiInstrument):
    identity_pattern = r"^NONESUCH,OVEN 1,"

    def set_temperature(self, celsius: float) -> None:
        self.require("the temperature", celsius, -40, 85, "°C")
        self.set("TEMP:SET", round(10 * celsius), watch=True)

    def set_point(self) -> float:
        return self.link.query_number("TEMP:SET?") / 10

    def temperature(self) -> float:
        return self.link.query_number("TEMP:AIR?") / 10
