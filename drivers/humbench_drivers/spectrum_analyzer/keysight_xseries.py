"""Keysight X-Series signal analyzers."""

from typing import TYPE_CHECKING

from humbench.sdk import Driver
from humbench_drivers.spectrum_analyzer.base import ScpiAnalyzer

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class KeysightXSeries(ScpiAnalyzer):
    identity_pattern = r"^(Agilent|Keysight)[^,]*,\s*N90[0-4][01][AB]\s*,"
    error_query = ":SYST:ERR?"
    root = ":"
    attenuation_header = "POW:ATT"
    start_command = ":INIT:IMM"
    # :CONF:SAN resets the measurement, but not the input.
    leftovers = ("FEED RF", "CORR:SA:GAIN 0", "CORR:CSET:ALL OFF", "CORR:IMP 50", "POW:GAIN OFF")

    _configured = False

    def connect(self) -> str:
        self._configured = False
        return super().connect()

    def prepare(self) -> None:
        if not self._configured:  # it resets the settings that are remembered as sent
            self.set(":INST:SEL", "SA")
            self.send(":CONF:SAN")
            self._configured = True
        super().prepare()
        self.set(":TRAC1:TYPE", "WRIT")
        self.set(":AVER:TYPE", "RMS")
        self.set(":DET:TRAC", "AVER", watch=True)
        self.set("FORM", "REAL,64", expect=r"REAL,\s*\+?64")
        self.set("FORM:BORD", "SWAP")

    def download(self, start_hz: float, step_hz: float) -> "NDArray[np.float64]":
        pairs = self.read_floats(":FETC:SAN1?", "<f8")
        hz, dbm = pairs[::2], pairs[1::2]
        end_hz = start_hz + step_hz * (hz.size - 1)
        if not (abs(hz[0] - start_hz) <= step_hz and abs(hz[-1] - end_hz) <= step_hz):
            raise self.link.fault(f"sent a trace from {hz[0]:.10g} Hz to {hz[-1]:.10g} Hz")
        return dbm.copy()


DRIVER = Driver(
    "keysight-xseries",
    "spectrum_analyzer",
    ("N9000 CXA", "N9010 EXA", "N9020 MXA", "N9030 PXA"),
    KeysightXSeries,
    basis="public material",
)
