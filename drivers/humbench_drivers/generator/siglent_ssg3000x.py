"""Siglent SSG3000X."""

from humbench.sdk import Driver
from humbench_drivers.generator.base import ScpiGenerator
from humbench_drivers.optional import offer

_TOP_HZ = {"SSG3021X": 2.1e9, "SSG3032X": 3.2e9}
_ERROR_BITS = 0x3C


class SiglentSsg3000x(ScpiGenerator):
    identity_pattern = r"^Siglent[^,]*,\s*SSG30(21|32)X(-IQE)?\s*,"
    frequency_header = ":FREQ"
    level_header = ":POW"
    output_header = ":OUTP"
    master_header = ":MOD"  # its alias :OUTP:MOD? is reported to get no reply
    # The guides disagree. A fraction taken as a percentage gives too little AM, which 8.6 catches.
    full_depth = 1.0
    settling_s = 0.01

    def prepare(self) -> None:
        offer(self, ":POW:OFFS 0")
        super().prepare()

    def frequency_range(self) -> tuple[float, float]:

        return 9e3, _TOP_HZ[self.model[:8]]

    def level_range(self) -> tuple[float, float]:
        return -110.0, 20.0

    def set_up_tone(self, depth: float, rate_hz: float) -> None:
        self.set(":AM:SOUR", "INT")
        self.set(":AM:WAVE", "SINE")
        self.set_rate(":AM:FREQ", rate_hz)
        self.set_depth(":AM:DEPT", depth)
        # A separate oscillator, which may not stay in phase with the AM tone.
        self.set("SOUR:LFO:SHAP", "SINE")
        self.set_rate("SOUR:LFO:FREQ", rate_hz)
        self.set_tone_level("SOUR:LFO:VOLT")
        self.set("SOUR:LFO", True)

    def check_output(self) -> None:
        """No flag for an unlevelled output is known. A device error is all that it can show."""
        if error := self.next_error():
            raise self.link.fault(f"reports an error: {error}")

    def next_error(self) -> str | None:
        status = round(self.link.query_number("*ESR?"))
        return f"event status {status}" if status & _ERROR_BITS else None


DRIVER = Driver(
    "siglent-ssg3000x", "generator", tuple(_TOP_HZ), SiglentSsg3000x, basis="public material"
)
