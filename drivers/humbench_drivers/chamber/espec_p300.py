"""Espec P300 and SCP-220. Not SCPI: every command is answered."""

import re

from humbench.sdk import (
    Connection,
    Doubtful,
    Framing,
    InstrumentFault,
    OutOfRange,
    WrongInstrument,
)
from humbench_drivers.options import choice
from humbench_drivers.pacing import PacedLink

_ROUNDING = 0.051
_AFTER_QUERY_S, _AFTER_SETTING_S = 0.2, 0.5
_FOUR_NUMBERS = re.compile(r"(\s*[+-]?\d+(\.\d*)?\s*(,|$)){4}")
_REFUSALS: dict[str, type[InstrumentFault]] = {
    "OUT OF RANGE": OutOfRange,
    "PROTECT ON": InstrumentFault,
}


class EspecP300:
    def __init__(self, connection: Connection) -> None:
        self._link = PacedLink(
            connection,
            Framing(write_end="\r\n", read_end="\r\n"),
            lambda command: _AFTER_QUERY_S if "?" in command else _AFTER_SETTING_S,
        )
        address = choice(connection, "address", (None, *range(1, 17)))  # on RS-485
        self._prefix = "" if address is None else f"{address},"
        self._target_c: float | None = None

    def connect(self) -> str:
        """It has no reply that names its maker, so it is known by the shape of `TEMP?`."""
        self._target_c = None
        self._link.open()
        rom, kind, temperatures = (
            self._link.query(self._prefix + query) for query in ("ROM?", "TYPE?", "TEMP?")
        )
        identity = f"{rom}; {kind}"
        if not all(text.isascii() and text.isprintable() for text in (identity, temperatures)):
            raise self._link.fault(f"gave a garbled identity {identity[:80]!a}")
        if "NA:" in identity or not _FOUR_NUMBERS.fullmatch(temperatures):
            self._link.close()
            raise self._link.fault(f"identifies itself as {identity[:120]!a}", WrongInstrument)
        return identity

    def prepare(self) -> None:
        """There is nothing to set up."""

    def close(self) -> None:
        self._link.close()

    def set_temperature(self, celsius: float) -> None:
        """Also starts the chamber, at a constant temperature."""
        if celsius == self._target_c:
            return
        self._target_c = None
        _, _, high_c, low_c = self._temperatures()
        if not low_c <= celsius <= high_c:
            raise self._link.fault(
                f"the temperature {celsius:g} °C is outside its limits, {low_c:g} to {high_c:g} °C",
                OutOfRange,
                advice="Change the plan, or the alarm limits on its panel.",
            )
        self._command(f"TEMP, S{celsius:.1f}")
        self._require_set_point(celsius)
        self._command("MODE,CONSTANT")
        self._require_running()
        self._target_c = celsius

    def set_point(self) -> float:
        return self._temperatures()[1]

    def temperature(self) -> float:
        return self._temperatures()[0]

    def confirm(self) -> None:
        if self._target_c is not None:
            self._require_set_point(self._target_c)
            self._require_running()

    def _require_set_point(self, celsius: float) -> None:
        if abs((held_c := self.set_point()) - celsius) > _ROUNDING:
            raise self._link.fault(f"holds the set point {held_c:g} °C, not {celsius:g} °C")

    def _require_running(self) -> None:
        fields = [field.strip() for field in self._ask("MON?").split(",")]
        if len(fields) < 3:
            raise self._link.fault(f"answered {','.join(fields)[:80]!a} where its state was due")
        mode, alarms = fields[-2:]  # the humidity before them may be empty or missing
        if self._link.number(alarms) != 0 or mode.upper() != "CONSTANT":
            raise self._link.fault(
                f"is in the mode {mode[:20]!a}, with {alarms} alarms",
                advice="Check its panel: it should be running at a constant temperature.",
            )

    def _temperatures(self) -> list[float]:
        """Measured, set point, high limit and low limit."""
        reply = self._ask("TEMP?")
        if reply.count(",") != 3:
            raise self._link.fault(f"answered {reply[:80]!a} where four temperatures were due")
        return [self._link.number(field) for field in reply.split(",")]

    def _command(self, command: str) -> None:
        if not (reply := self._ask(command)).upper().startswith("OK"):
            raise self._link.fault(f"answered {reply[:80]!a} where OK was due")

    def _ask(self, command: str) -> str:
        reply = self._link.query(self._prefix + command)
        if reply.upper().startswith("NA:"):
            kind = next((kind for sign, kind in _REFUSALS.items() if sign in reply), Doubtful)
            raise self._link.fault(f"refused it: {reply[:80]!a}", kind)
        return reply
