"""Chroma 63800 in resistance mode, the only one that copies the voltage's waveform."""

import re
from collections.abc import Callable

from humbench.sdk import Connection, Framing, InstrumentFault, ScpiInstrument
from humbench_drivers.protection import require_untripped
from humbench_drivers.replies import is_on

_RATINGS = {"63802": (18, 1800), "63803": (36, 3600), "63804": (45, 4500)}  # A and W
_CONDUCTANCE_STEP_S = 20e-6
_TRIPS = {
    1: "a frequency out of its range",
    6: "under-voltage",
    24: "over-voltage",
    32: "over-current",
    64: "over-power",
    128: "over-temperature",
    256: "a failed fan",
    512: "a failed load stage",
    1024: "a change of frequency",
    2048: "a mains failure",
}


class Chroma63800(ScpiInstrument):
    identity_pattern = r"^Chroma( ATE)?\s*,\s*(6380[234])"
    error_query = None
    framing = Framing(serial={"baud": 57600})
    joins = "queries"  # it puts off some settings until the end of their message

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._ohms: float | None = None
        self._live = False
        self._is_prepared = False

    def connect(self) -> str:
        self._ohms, self._is_prepared = None, False
        return super().connect()

    def prepare(self) -> None:
        most_a, most_w = self._ratings()
        self.set("SCIR", False, watch=True)  # short-circuit mode acts in resistance mode too
        if not self.output_is_on():
            self.offer("SYST:SETU:MODE AC", "TIME:MODE OFF")
            self.offer(f"CURR:HIGH {most_a}", f"POW:HIGH {most_w}", "PROT:CLE")
            self.link.query_number("PROT?")  # only so that `check` tries it
        self.set("CURR:MAX", most_a, tolerance=0.051, watch=True)
        self._is_prepared = True

    def set_current(self, amps: float, volts: float) -> None:
        most_a, most_w = self._ratings()
        self.require("the voltage", volts, 50, 350, "V")
        self.require("the current", amps, volts / 1000, min(most_a, volts), "A")  # 1 to 1000 Ω
        self.require("the power", amps * volts, 0, most_w, "W")
        if not self._is_prepared:
            self.prepare()
        if self._ohms is None and not _is_resistive(self.link.query("MODE?")):
            if self.output_is_on():
                raise self.link.fault("is on, but not in resistance mode")
            self.forget("MODE?")
            self.set("MODE", "RES")
        ohms = round(volts / amps, 3)
        self.set("RES", ohms, tolerance=_rounding(ohms))
        self._ohms = ohms

    def set_output(self, on: bool) -> None:
        if on and self._ohms is None:
            raise self.link.fault("needs its resistance before it is switched on", InstrumentFault)
        if on and not self._live:
            self.confirm()
            self.send("PROT:CLE")  # under-voltage, from while the supply was off
        self._live = on
        self.switch_output(":LOAD", on)

    def output_is_on(self) -> bool:
        return self.link.query_flag(":LOAD?")

    def confirm(self) -> None:
        checks: dict[str, Callable[[str], None]] = {}
        if self._live:
            checks["PROT?"] = lambda reply: require_untripped(self.link, self.number(reply), _TRIPS)
            checks[":LOAD?"] = lambda reply: self._require_kept(is_on(self.link, reply))
        if (ohms := self._ohms) is not None:
            checks["MODE?"] = lambda reply: self._require_kept(_is_resistive(reply))
            checks["RES?"] = lambda reply: self._require_kept(
                abs(self.number(reply) - ohms) <= _rounding(ohms)
            )
        self.confirm_with(checks)

    def _require_kept(self, is_kept: bool) -> None:
        if not is_kept:
            raise self.link.fault(
                "has lost its settings",
                advice="It may have restarted, or someone used its front panel.",
            )

    def _ratings(self) -> tuple[int, int]:
        return _RATINGS[re.findall(r"6380\d", self.identity)[0]]


def _is_resistive(mode: str) -> bool:
    return mode.upper() in ("RES", "RESISTANCE", "3")


def _rounding(ohms: float) -> float:
    """It holds the setting as a conductance, so a large resistance comes back coarser."""
    return 0.051 + ohms**2 * _CONDUCTANCE_STEP_S
