"""Keysight X-Series signal analyzers."""

import math
from typing import TYPE_CHECKING

from humbench.sdk import Driver, IqRecord
from humbench_drivers.spectrum_analyzer.base import IQ_FLAT_SHARE, ScpiAnalyzer

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_LOADING_A_MODE_S = 30.0


class KeysightXSeries(ScpiAnalyzer):
    identity_pattern = r"^(Agilent|Keysight)[^,]*,\s*N90[0-4][01][AB]\s*,"
    error_query = ":SYST:ERR?"
    root = ":"
    attenuation_header = "POW:ATT"
    start_command = ":INIT:IMM"
    # :CONF:SAN resets the measurement, but not the input.
    leftovers = ("FEED RF", "CORR:SA:GAIN 0", "CORR:CSET:ALL OFF", "CORR:IMP 50", "POW:GAIN OFF")

    def set_up_sweeps(self) -> None:
        self._select("SA", ":CONF:SAN")
        self.set(":TRAC1:TYPE", "WRIT")
        self.set(":AVER:TYPE", "RMS")
        self.set(":DET:TRAC", "AVER", watch=True)
        self.set("FORM", "REAL,64", expect=r"REAL,\s*\+?64")
        self.set("FORM:BORD", "SWAP")

    def set_up_iq(self) -> None:
        self._select("BASIC", ":CONF:WAV")
        self.offer(":WAV:DIF:FILT:TYPE FLAT", ":WAV:AVER OFF", ":TRIG:WAV:SOUR IMM")
        self.set("FORM:BORD", "SWAP")

    def set_iq_reference(self, dbm: float) -> None:
        """In this mode the reference level moves only the display."""

    def take_iq(self, rate_hz: float, samples: int, longest_s: float) -> IqRecord:
        # Not every firmware answers for its rate, so the record itself is asked.
        if not self.offer(f":WAV:SRAT {rate_hz:.12g}"):
            self.send(f":WAV:DIF:BAND {rate_hz * IQ_FLAT_SHARE:.12g}")
        self.set(":WAV:SWE:TIME", samples / rate_hz, tolerance=2 / rate_hz)
        self.set("FORM", "REAL,32", expect=r"REAL,\s*\+?32")
        peak_volts = self.read_pairs(":READ:WAV0?", longest_s)
        if error := self.next_error():
            raise self.link.fault(f"did not finish its record: {error!a}", command=":READ:WAV0?")
        self.set("FORM", "ASC", expect=r"ASC(II)?(,\s*\+?\d+)?")
        facts = [self.number(each) for each in self.link.query(":FETC:WAV1?").split(",")]
        if len(facts) < 4 or facts[3] != peak_volts.size:
            raise self.link.fault(f"sent {peak_volts.size} samples, and describes them as {facts}")
        return IqRecord(peak_volts / math.sqrt(2), facts[0])

    def _select(self, mode: str, configure: str) -> None:
        self.offer(f":INST:SEL {mode}", unchecked=True)
        self.link.query("*OPC?", operation_s=_LOADING_A_MODE_S)
        self.set(":INST:SEL", mode)
        self.send(configure)
        self.clear_leftovers()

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
