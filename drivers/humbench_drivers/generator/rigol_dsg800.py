"""Rigol DSG800. It has no error queue, so the read-back is the only check of a setting."""

import math

from humbench.sdk import Driver
from humbench_drivers.generator.base import ScpiGenerator

_TOP_HZ = {"DSG815": 1.5e9, "DSG821": 2.1e9, "DSG830": 3e9, "DSG836": 3.6e9}
# Bits of the power condition register. The next one only means that it is still warming up.
_UNLEVELLED, _TRIPPED = 1, 2


class RigolDsg800(ScpiGenerator):
    identity_pattern = r"^Rigol[^,]*,\s*DSG8(15|21|30|36)A?\s*,"
    error_query = None
    frequency_header = ":FREQ"
    level_header = ":LEV"
    output_header = ":OUTP"
    master_header = ":MOD:STAT"
    settling_s = 0.01
    settled_query = None  # it has no *OPC?

    def prepare(self) -> None:
        self.set(":SWE:STAT", False)
        # Pulse modulation is an option, and nothing would answer for it where it is not fitted.
        self.offer(
            ":UNIT:POW DBM", ":FM:STAT OFF", ":PM:STAT OFF", ":PULM:STAT OFF", ":IQ:MOD:STAT OFF"
        )
        super().prepare()

    def frequency_range(self) -> tuple[float, float]:
        return 9e3, _TOP_HZ[self.model[:6]]

    def level_range(self) -> tuple[float, float]:
        return -110.0, 20.0

    def start_am(self, depth: float, rate_hz: float) -> None:
        super().start_am(depth, rate_hz)
        if condition := round(self.link.query_number(":STAT:QUES:MOD:COND?")):
            raise self.link.fault(f"reports a fault in its modulation (condition {condition})")

    def set_up_tone(self, depth: float, rate_hz: float) -> None:
        self.set(":AM:SOUR", "INT")
        self.set(":AM:WAVE", "SINE")
        self.set_depth(":AM:DEPT", depth)
        # The LF output has an oscillator of its own, which may not stay in phase with the AM.
        for header in (":AM:FREQ", ":LFO:FREQ"):
            self.set_rate(header, rate_hz)
        self.set(":LFO:SHAP", "SINE")
        self.set_tone_level(":LFO:LEV")
        self.set(":LFO:STAT", True)

    def set_quantity(
        self, header: str, value: float, unit: str, tolerance: float, *, watch: bool = False
    ) -> None:
        self.apply(
            f"{header} {value:.12g}{unit}",
            f"{header}?",
            lambda reply: math.isclose(self.number(reply), value, abs_tol=tolerance),
            watch=watch,
        )

    def check_condition(self, reply: str) -> None:
        self.check_power_condition(reply, tripped=_TRIPPED, unlevelled=_UNLEVELLED)


DRIVER = Driver("rigol-dsg800", "generator", tuple(_TOP_HZ), RigolDsg800, basis="public material")
