"""Chroma 61500, set to a square wave, and 61600, which makes only a sine."""

import math
import re
from typing import Literal

from humbench.sdk import ScpiSupply

_LOW_RANGE_V, _HIGH_RANGE_V = 150, 300
_ROUNDING = 0.051
_TRIP_DELAY_S = 1.0  # rides out the inrush


class Chroma61500(ScpiSupply):
    identity_pattern = r"^Chroma( ATE)?[ ,]+61[56]\d\d"

    def waveform(self) -> Literal["square", "sine"]:
        return "square" if re.match(r"\D+615", self.identity) else "sine"

    def program(self, volts: float, hz: float, current_limit_a: float) -> None:
        self.require("the voltage", volts, 0, _HIGH_RANGE_V, "V")
        self.require("the frequency", hz, 15, 1000, "Hz")
        self.require("the current limit", current_limit_a, 0.1, math.inf, "A")
        is_low = volts <= _LOW_RANGE_V
        self.send("OUTP:PROT:CLE")
        self.set("OUTP:MODE", "FIXED")
        self.set("OUTP:COUP", "AC")
        self.set("VOLT:AC", 0)  # the last user's voltage may not fit the new range or limit
        self.set("VOLT:RANG", "LOW" if is_low else "HIGH")
        self.set("VOLT:LIM:AC", math.ceil(volts))
        if self.waveform() == "square":
            self.set("FUNC:SHAP:A", "SQUA")
            self.set("FUNC:SHAP", "A")
        self.set("CURR:LIM", current_limit_a, tolerance=_ROUNDING)
        self.set("CURR:DEL", _TRIP_DELAY_S)
        self.set("FREQ", hz, tolerance=_ROUNDING, watch=True)
        self.set("VOLT:AC", volts, tolerance=_ROUNDING, watch=True)
