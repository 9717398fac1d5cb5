"""Rohde & Schwarz FSV, FSVA and FSV3000."""

from typing import TYPE_CHECKING

from humbench.sdk import Driver, IqRecord
from humbench_drivers.spectrum_analyzer.base import ScpiAnalyzer

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class RsFsv(ScpiAnalyzer):
    identity_pattern = r"^Rohde ?& ?Schwarz,\s*FSVA?-?\d+N?\s*,"
    attenuation_header = "INP:ATT"
    start_command = "INIT"
    leftovers = ("INP:GAIN:STAT OFF", "INP:IMP 50", "BAND:TYPE NORM", "CALC:MATH:STAT OFF")
    _rate_hz = 0.0

    def set_up_sweeps(self) -> None:
        self.offer("TRAC:IQ:STAT OFF", "INST SAN", "SYST:DISP:UPD ON")
        self.clear_leftovers()
        self.set("DISP:TRAC:MODE", "WRIT")
        self.set("SWE:COUN", 1)  # the default, 0, can blend a sweep with the last one
        self.set("DET", "RMS", watch=True)
        self.set("FORM", "REAL,32", expect=r"REAL(,\s*32)?")

    def set_up_iq(self) -> None:
        self.set("TRAC:IQ:STAT", True, watch=True)
        self.clear_leftovers()
        self.offer("TRAC:IQ:AVER OFF", "SWE:COUN 1")
        self.set("FORM", "REAL,32", expect=r"REAL(,\s*32)?")
        self.set("TRAC:IQ:DATA:FORM", "IQP")  # the default order differs by model

    def take_iq(self, rate_hz: float, samples: int, longest_s: float) -> IqRecord:
        taken_hz = self.number(self.set("TRAC:IQ:SRAT", rate_hz, tolerance=rate_hz * 1e-3))
        if taken_hz != self._rate_hz:  # it may keep the record's time, and change its length
            self.forget("TRAC:IQ:RLEN?")
            self._rate_hz = taken_hz
        self.set("TRAC:IQ:RLEN", samples)
        self.run_once(longest_s)
        return IqRecord(self.read_pairs("TRAC:IQ:DATA:MEM?"), 1 / taken_hz)

    def download(self, start_hz: float, step_hz: float) -> "NDArray[np.float64]":
        return self.read_floats("TRAC? TRACE1", "<f4")


DRIVER = Driver(
    "rs-fsv", "spectrum_analyzer", ("FSV", "FSVA", "FSV3000"), RsFsv, basis="public material"
)
