"""What the generator families share: checked settings, settling, and a watch on the output."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

from humbench.sdk import Connection, InstrumentFault, ScpiInstrument
from humbench_drivers.replies import is_on

TONE_PEAK_V = 1.0
TONE_TOLERANCE_V = 0.02

_FREQUENCY_TOLERANCE_HZ = 1.0
# Tight, because an error of 0.1 dB in the 1 dB step moves the result by 0.8 dB.
_LEVEL_TOLERANCE_DB = 0.0101
_DEPTH_TOLERANCE = 0.00051  # half of the 0.1 % step
_RATE_TOLERANCE_HZ = 0.1
_RATES_HZ = (10.0, 50e3)
_UNIT = re.compile(r"(.*[\d.])([GMk]?Hz|dBm?|m?VP{0,2}|%|PCT)", re.IGNORECASE)
_MULTIPLIERS = {"GHZ": 1e9, "MHZ": 1e6, "KHZ": 1e3, "MV": 1e-3, "MVP": 1e-3, "MVPP": 1e-3}


class ScpiGenerator(ScpiInstrument, ABC):
    frequency_header: ClassVar[str]
    level_header: ClassVar[str]
    output_header: ClassVar[str]
    am_header = ":AM:STAT"
    master_header: ClassVar[str | None] = None  # a switch over all modulation
    full_depth: ClassVar[float] = 100.0  # what the model calls 100 %
    settling_s: ClassVar[float] = 0.0  # for a model whose *OPC? is not known to cover it
    settled_query: ClassVar[str | None] = "*OPC?"
    condition_query: ClassVar[str] = ":STAT:QUES:POW:COND?"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._has_changed = False
        self._modulating = False

    @abstractmethod
    def frequency_range(self) -> tuple[float, float]: ...

    @abstractmethod
    def level_range(self) -> tuple[float, float]: ...

    @abstractmethod
    def set_up_tone(self, depth: float, rate_hz: float) -> None:
        """Everything about the AM tone and its trigger output, but for the AM switches."""

    @abstractmethod
    def check_condition(self, reply: str) -> None:
        """Raise if the reply to `condition_query` says that it has tripped or is unlevelled."""

    @property
    def model(self) -> str:
        return self.identity.split(",")[1].strip().upper()

    def connect(self) -> str:
        self._modulating = False
        return super().connect()

    def prepare(self) -> None:
        self.stop_am()

    def confirm(self) -> None:
        # A trip also switches RF off. It must not pass for a lost setting, which is retried.
        checks = {self.condition_query: self.check_condition}
        if self._modulating:
            checks[f"{self.am_header}?"] = self._require_am
        self.confirm_with(checks)

    def set_frequency(self, hz: float) -> None:
        self.require("the frequency", hz, *self.frequency_range(), "Hz")
        self.set_quantity(self.frequency_header, hz, "Hz", _FREQUENCY_TOLERANCE_HZ, watch=True)
        self._settle()

    def set_level(self, dbm: float) -> None:
        self.require("the level", dbm, *self.level_range(), "dBm")
        self.set_quantity(self.level_header, dbm, "dBm", _LEVEL_TOLERANCE_DB, watch=True)
        self._settle()

    def start_am(self, depth: float, rate_hz: float) -> None:
        self.require("the AM depth", 100 * depth, 0.1, 100, "%")
        self.require("the AM rate", rate_hz, *_RATES_HZ, "Hz")
        self.set_up_tone(depth, rate_hz)
        self._switch_am(True)

    def stop_am(self) -> None:
        if self._modulating:  # afterwards, nothing would show that a reference was read without it
            self._require_am(self.link.query(f"{self.am_header}?"))
        self._switch_am(False)

    def set_output(self, on: bool) -> None:
        # The protection circuit or a person may have switched it off since it was last set.
        if on and not self.output_is_on():
            self.forget(f"{self.output_header}?")
        self.switch_output(self.output_header, on)
        if on:
            self._settle()

    def output_is_on(self) -> bool:
        return self.link.query_flag(f"{self.output_header}?")

    def set_quantity(
        self, header: str, value: float, unit: str, tolerance: float, *, watch: bool = False
    ) -> None:
        """Override this if the model wants the unit after the number."""
        self.set(header, value, tolerance=tolerance, watch=watch)

    def set_depth(self, header: str, depth: float) -> None:
        self.set(header, depth * self.full_depth, tolerance=_DEPTH_TOLERANCE * self.full_depth)

    def set_rate(self, header: str, rate_hz: float) -> None:
        self.set_quantity(header, rate_hz, "Hz", _RATE_TOLERANCE_HZ)

    def set_tone_level(self, header: str) -> None:
        """Some models take it as peak to peak. Either is enough to trigger on."""
        self.set(header, TONE_PEAK_V, tolerance=TONE_TOLERANCE_V)

    def send(self, command: str) -> None:
        self._has_changed = True
        super().send(command)

    def number(self, reply: str) -> float:
        """Some models add a unit, and group the decimals with spaces."""
        if match := _UNIT.fullmatch(reply.replace(" ", "")):
            return self.link.number(match[1]) * _MULTIPLIERS.get(match[2].upper(), 1.0)
        return self.link.number(reply)

    def check_power_condition(self, reply: str, *, tripped: int, unlevelled: int) -> None:
        """The masks are the model's bits for each."""
        condition = round(self.link.number(reply))
        if condition & tripped:
            raise self.tripped()
        if condition & unlevelled:
            raise self.link.fault(
                "reports that its output is unlevelled",
                InstrumentFault,
                advice="It cannot give this level at this frequency. Lower the plan's level or "
                "the loss ahead of the DUT, and check the cable on its output.",
            )

    def tripped(self) -> InstrumentFault:
        return self.link.fault(
            "has tripped its reverse power protection",
            InstrumentFault,
            advice="Power is reaching its RF output. With the supply off, check the combiner "
            "and its DC block; then reset the protection on the front panel.",
        )

    def _require_am(self, reply: str) -> None:
        if not is_on(self.link, reply):
            raise self.link.fault("has lost its AM")

    def _switch_am(self, on: bool) -> None:
        self.set(self.am_header, on)
        self._modulating = on
        # Off with the tone, so that no modulation left over from other work reaches the hum.
        if self.master_header:
            self.set(self.master_header, on)
        self._settle()

    def _settle(self) -> None:
        if self._has_changed:
            self.clock.sleep(self.settling_s)
            self._has_changed = False
        self.await_settling()
