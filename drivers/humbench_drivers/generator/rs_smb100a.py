"""Rohde & Schwarz SMB100A, and its relatives the SMB100B and SMC100A."""

from humbench.sdk import Driver
from humbench_drivers.generator.base import ScpiGenerator
from humbench_drivers.replies import is_on

# More can be set, but these models have no flag for an output that falls short of it.
_HIGHEST_DBM = {"SMB100A": 18.0, "SMB100B": 18.0, "SMC100A": 13.0}
_DEPTH_HEADERS = {"SMB100A": "AM:DEPT:LIN", "SMB100B": "AM1:DEPT", "SMC100A": "AM:DEPT"}
_LEFTOVERS = (
    "MOD:STAT OFF",  # it ends every modulation. ON would bring them all back, so it is never sent
    "FREQ:OFFS 0",
    "FREQ:MULT 1",
    "CORR OFF",
    "AM:TYPE LIN",
    "LFO:FREQ:MODE CW",
)


class RsSmb100a(ScpiGenerator):
    identity_pattern = r"^Rohde ?& ?Schwarz,\s*(SMB100[AB]|SMC100A)\s*,"
    frequency_header = "FREQ"
    level_header = "SOUR:POW"
    output_header = "OUTP"
    condition_query = "OUTP:PROT:TRIP?"
    joins = "everything"

    _top_hz: float | None = None

    def connect(self) -> str:
        self._top_hz = None
        identity = super().connect()
        self.am_header = "AM1:STAT" if self.model == "SMB100B" else "AM:STAT"
        return identity

    def prepare(self) -> None:
        self.set("UNIT:POW", "DBM")
        self.set("SOUR:POW:LEV:IMM:OFFS", 0)
        self.set("FREQ:MODE", "CW", expect="CW|FIX(ED)?")
        self.set("POW:MODE", "CW", expect="CW|FIX(ED)?")
        self.set("POW:ALC", "AUTO")  # in sample-and-hold the output drops out at each setting
        self.set("POW:LIM", self.level_range()[1])  # it would cap the output, but not POW?
        self.hold_attenuator(False)  # held, it would limit the level's range
        super().prepare()
        self.offer(*_LEFTOVERS)

    def hold_attenuator(self, hold: bool) -> None:
        self.set("OUTP:AMOD", "FIX" if hold else "AUTO")
        self.await_settling()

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

    def check_condition(self, reply: str) -> None:
        if is_on(self.link, reply):
            raise self.tripped()


DRIVER = Driver("rs-smb100a", "generator", tuple(_HIGHEST_DBM), RsSmb100a, basis="manual")
