"""Keysight AC6800B. The older A models have no watchdog, so they are refused."""

import math
from typing import Literal

from humbench.sdk import ScpiSupply
from humbench_drivers.protection import require_untripped

_LOW_RANGE_V, _HIGH_RANGE_V = 155, 310
_ROUNDING = 0.051
_WATCHDOG = "OUTP:PROT:WDOG"
# Bit 1024, the peak limit, is left out: any inrush sets it for a moment.
_CONDITIONS = {
    1: "an over-voltage trip",
    2: "an over-current trip",
    4: "a hardware failure",
    8: "a low voltage",
    16: "an over-temperature trip",
    32: "a watchdog trip",
    256: "a calibration failure",
    512: "an over-power trip",
    2048: "that it is limiting its power",
    4096: "that it is limiting its current",
    8192: "a sense fault",
}


class KeysightAc6800(ScpiSupply):
    identity_pattern = r"^(Keysight|Agilent)[^,]*,\s*AC680\dB"
    joins = "queries"

    _is_armed = False

    def waveform(self) -> Literal["sine"]:
        return "sine"

    def program(self, volts: float, hz: float, current_limit_a: float) -> None:
        self.require("the voltage", volts, 0, _HIGH_RANGE_V, "V")
        self.require("the frequency", hz, 40, 500, "Hz")
        self.require("the current limit", current_limit_a, 0.1, math.inf, "A")
        # A trip leaves the output programmed on, and clearing it would bring the power back.
        self.set_output(False)
        self.send("OUTP:PROT:CLE")
        self.offer("VOLT:LIM:STAT OFF", "FREQ:LIM:STAT OFF", "VOLT:MODE FIX", "FREQ:MODE FIX")
        self.set("VOLT", 0)  # the last user's voltage may not fit the new range
        self.set("OUTP:COUP", "AC")
        self.set("VOLT:RANG", _LOW_RANGE_V if volts <= _LOW_RANGE_V else _HIGH_RANGE_V)
        self.set("CURR", current_limit_a, tolerance=_ROUNDING)
        self.set("CURR:PROT:STAT", True)  # trip, rather than lower the voltage
        self.set("FREQ", hz, tolerance=_ROUNDING)
        self.set("VOLT", volts, tolerance=_ROUNDING, watch=True)

    def confirm(self) -> None:
        self.confirm_with({"STAT:QUES:COND?": self._require_untripped} if self.in_use else {})

    def arm_watchdog(self, seconds: float) -> None:
        """The commands are those of other Keysight supplies, so they may be refused."""
        self.require("the watchdog's delay", seconds, 1, 3600, "s")
        if self.offer(f"{_WATCHDOG}:DEL {math.ceil(seconds)}"):
            self.set(f"{_WATCHDOG}:DEL", math.ceil(seconds))
            if self.offer(f"{_WATCHDOG} ON"):
                self.set(_WATCHDOG, True)
                self._is_armed = True
                return
        self.cautions.add("refuses its watchdog commands, so it stays on if the computer dies")

    def disarm_watchdog(self) -> None:
        """It follows every "off", which its refusal must not put in doubt."""
        self.forget(f"{_WATCHDOG}?")
        if self._is_armed:
            self.set(_WATCHDOG, False)
            self._is_armed = False
        else:
            self.offer(f"{_WATCHDOG} OFF", unchecked=True)
            self.output_is_on()  # the reply shows that the command has arrived

    def _require_untripped(self, condition: str) -> None:
        require_untripped(self.link, self.number(condition), _CONDITIONS)
