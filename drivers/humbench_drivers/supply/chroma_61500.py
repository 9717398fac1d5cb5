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
    joins = "queries"  # it puts off some settings until the end of their message

    _relay_is_closed = False

    def connect(self) -> str:
        self._relay_is_closed = False
        return super().connect()

    def waveform(self) -> Literal["square", "sine"]:
        return "square" if re.match(r"\D+615", self.identity) else "sine"

    def configure(self, volts: float, hz: float, current_limit_a: float) -> None:
        super().configure(volts, hz, current_limit_a)
        self._close_relay()

    def switch_output(self, header: str, on: bool) -> None:
        if on:
            self._close_relay()
        super().switch_output(header, on)
        if not on:  # open, so that nobody recables a circuit that is joined to its amplifier
            self._relay_is_closed = False
            self.forget("OUTP:REL?")
            self.offer("OUTP:REL OFF", unchecked=True)
            self.output_is_on()  # the reply shows that the command has arrived

    def _close_relay(self) -> None:
        """The relay is a setting of its own, and with it open no voltage may come out."""
        if not self._relay_is_closed and self.offer("OUTP:REL ON"):
            self.set("OUTP:REL", True)
        self._relay_is_closed = True

    def program(self, volts: float, hz: float, current_limit_a: float) -> None:
        self.require("the voltage", volts, 0, _HIGH_RANGE_V, "V")
        self.require("the frequency", hz, 15, 1000, "Hz")
        self.require("the current limit", current_limit_a, 0.1, math.inf, "A")
        is_low = volts <= _LOW_RANGE_V
        self.send("OUTP:PROT:CLE")
        if self.offer("OUTP:MODE FIXED"):  # a 61600 may have no other mode
            self.set("OUTP:MODE", "FIXED")
        self.offer("OUTP:IMP:STAT OFF")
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
