"""Rohde & Schwarz FSV, FSVA and FSV3000."""

from typing import TYPE_CHECKING

from humbench.sdk import Driver
from humbench_drivers.spectrum_analyzer.base import ScpiAnalyzer

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class RsFsv(ScpiAnalyzer):
    identity_pattern = r"^Rohde ?& ?Schwarz,\s*FSVA?-?\d+N?\s*,"
    attenuation_header = "INP:ATT"
    start_command = "INIT"
    leftovers = ("INP:GAIN:STAT OFF", "INP:IMP 50", "BAND:TYPE NORM", "CALC:MATH:STAT OFF")

    def prepare(self) -> None:
        self.offer("INST SAN", "SYST:DISP:UPD ON")
        super().prepare()
        self.set("DISP:TRAC:MODE", "WRIT")
        self.set("SWE:COUN", 1)  # the default, 0, can blend a sweep with the last one
        self.set("DET", "RMS", watch=True)
        self.set("FORM", "REAL,32", expect=r"REAL(,\s*32)?")

    def download(self, start_hz: float, step_hz: float) -> "NDArray[np.float64]":
        return self.read_floats("TRAC? TRACE1", "<f4")


DRIVER = Driver(
    "rs-fsv", "spectrum_analyzer", ("FSV", "FSVA", "FSV3000"), RsFsv, basis="public material"
)
