"""Rohde & Schwarz SMB100A, and its relatives the SMB100B and SMC100A."""

from humbench.sdk import Driver
from humbench_drivers.generator.base import ScpiGenerator

# More can be set, but these models have no flag for an output that falls short of it.
_HIGHEST_DBM = {"SMB100A": 18.0, "SMB100B": 18.0, "SMC100A": 13.0}
_DEPTH_HEADERS = {"SMB100A": "AM:DEPT:LIN", "SMB100B": "AM1:DEPT", "SMC100A": "AM:DEPT"}


class RsSmb100a(ScpiGenerator):
    identity_pattern = r"^Rohde ?& ?Schwarz,\s*(SMB100[AB]|SMC100A)\s*,"
    frequency_header = "FREQ"
    level_header = "SOUR:POW"
    output_header = "OUTP"

    _top_hz: float | None = None

    def connect(self) -> str:
        self._top_hz = None
        identity = super().connect()
        self.am_header = "AM1:STAT" if self.model == "SMB100B" else "AM:STAT"
        return identity

    def prepare(self) -> None:
        self.set("UNIT:POW", "DBM")
        self.set("SOUR:POW:LEV:IMM:OFFS", 0)
        self.set("OUTP:AMOD", "AUTO")  # a held attenuator would limit the level's range
        super().prepare()

    def frequency_range(self) -> tuple[float, float]:
        if self._top_hz is None:
            self._top_hz = self.link.query_number("FREQ? MAX")
        return 9e3, self._top_hz

    def level_range(self) -> tuple[float, float]:
        return -120.0, _HIGHEST_DBM[self.model]

    def set_up_tone(self, depth: float, rate_hz: float) -> None:
        """The LF generator is both the source of the AM and the trigger output."""
        if self.model == "SMB100B":
            self.set("AM1:SOUR", "LF1")
            self.set("LFO:SOUR", "LF1")
            self.set_rate("LFO1:FREQ", rate_hz)
        else:
            self.set("AM:SOUR", "INT")
            self.set_rate("LFO:FREQ", rate_hz)
        self.set("LFO:SHAP", "SINE")
        self.set_depth(_DEPTH_HEADERS[self.model], depth)
        self.set_tone_level("LFO:VOLT")
        self.set("LFO", True)

    def check_output(self) -> None:
        if self.link.query_flag("OUTP:PROT:TRIP?"):
            raise self.tripped()


DRIVER = Driver("rs-smb100a", "generator", tuple(_HIGHEST_DBM), RsSmb100a, basis="manual")
