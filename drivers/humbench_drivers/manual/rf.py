"""The generator, the step attenuator and the RF switch, by hand."""

from dataclasses import replace

from humbench.sdk import AttenuatorRange, Connection, Prompt
from humbench_drivers.manual.person import ByHand, megahertz


class Generator(ByHand):
    """Its ranges are wide: the operator knows the real ones."""

    def frequency_range(self) -> tuple[float, float]:
        return 9e3, 20e9

    def level_range(self) -> tuple[float, float]:
        return -110.0, 25.0

    def set_frequency(self, hz: float) -> None:
        self._require("the frequency", hz, *self.frequency_range())
        self._set("frequency", float(hz), "Hz", f"Set the generator to {megahertz(hz)}.")

    def set_level(self, dbm: float) -> None:
        self._require("the level", dbm, *self.level_range())
        self._set("level", float(dbm), "dBm", f"Set the generator's level to {dbm:.2f} dBm.")

    def find_level(self, detector_v: float, most_dbm: float) -> float:
        """A person who sees the voltmeter needs no string of prompts to get there."""
        self._asked.pop("level", None)
        text = (
            f"Adjust the generator's level until the voltmeter shows {detector_v:.3f} V (either "
            f"sign, within 1%), but go no higher than {most_dbm:.2f} dBm. Read that level."
        )
        asked = Prompt("read", text, role="generator", quantity="level", unit="dBm")
        return self._operator().ask(replace(asked, value=round(detector_v, 4), most=most_dbm))

    def start_am(self, depth: float, rate_hz: float) -> None:
        self._require("the AM depth", depth, 0, 1)
        self._require("the AM rate", rate_hz, 1)
        text = f"Set the generator's AM to a {rate_hz:g} Hz sine, also on its trigger output."
        self._set("am_rate", float(rate_hz), "Hz", text)
        percent = round(100.0 * depth, 9)
        self._set(
            "am_depth", percent, "%", f"Switch the generator's AM ON, at {percent:g} % depth."
        )

    def stop_am(self) -> None:
        self._set("am_depth", 0.0, "%", "Switch the generator's AM OFF.")

    def set_output(self, on: bool) -> None:
        self._set("output", on, None, f"Switch the generator's RF {'ON' if on else 'OFF'}.")

    def output_is_on(self) -> bool:
        return self._may_be_on("output")


class Attenuator(ByHand):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._range = AttenuatorRange(connection, 1, 70)

    def steps(self) -> tuple[float, float]:
        return self._range.step_db, self._range.max_db

    def set_attenuation(self, db: float) -> None:
        self._range.require(db)
        text = f"Set the step attenuator ahead of the post amplifier to {db:g} dB."
        self._set("attenuation", float(db), "dB", text)

    def attenuation(self) -> float:
        return self._recall("attenuation")


class Switch(ByHand):
    def select(self, position: int) -> None:
        self._require("the position", position, 1)
        self._set("position", position, None, f"Turn the RF switch to position {position}.")

    def position(self) -> int:
        return int(self._recall("position"))
