"""Siglent SSG3000X."""

from humbench.sdk import Driver
from humbench_drivers.generator.base import ScpiGenerator
from humbench_drivers.replies import shows_an_error

_TOP_HZ = {"SSG3021X": 2.1e9, "SSG3032X": 3.2e9}
_LEFTOVERS = (
    *(f":{kind}:STAT OFF" for kind in ("SWE", "FM", "PM", "PULM", "IQ")),
    ":UNIT:POW DBM",
    ":POW:OFFS 0",
    ":FREQ:OFFS 0",
    ":CORR:FLAT OFF",
)


class SiglentSsg3000x(ScpiGenerator):
    identity_pattern = r"^Siglent[^,]*,\s*SSG30(21|32)X(-IQE)?\s*,"
    error_query = condition_query = "*ESR?"
    frequency_header = ":FREQ"
    level_header = ":POW"
    output_header = ":OUTP"
    master_header = ":MOD"  # its alias :OUTP:MOD? is reported to get no reply
    # The guides disagree. A fraction taken as a percentage gives too little AM, which 8.6 catches.
    full_depth = 1.0
    settling_s = 0.01

    def prepare(self) -> None:
        self.offer(*_LEFTOVERS)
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

    def check_condition(self, reply: str) -> None:
        """No flag for an unlevelled output is known. A device error is all that it can show."""
        if error := self.error_in(reply):
            raise self.link.fault(f"reports an error: {error}")

    def error_in(self, reply: str) -> str | None:
        return f"event status {reply}" if shows_an_error(self.link, reply) else None


DRIVER = Driver(
    "siglent-ssg3000x", "generator", tuple(_TOP_HZ), SiglentSsg3000x, basis="public material"
)
