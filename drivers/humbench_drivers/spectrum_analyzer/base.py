"""What the analyzer families share: one fresh sweep, with the input protected."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from humbench.sdk import Overload, ScpiInstrument, Spectrum

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# Points to a resolution bandwidth. With five, a tone between two of them reads 0.12 dB low.
_FEWEST_POINTS, _WANTED_POINTS = 3, 5
_MOST_POINTS = 20_001
_RESOLUTIONS_HZ = (1.0, 3e6)
_REFERENCES_DBM = (-130.0, 30.0)
_MIXER_DBM = -10.0
_ATTENUATOR_STEP_DB = 10  # every model has these steps
_OVERLOAD_DB = 5.0  # above the reference level
_CREDIBLE_DBM = (-400.0, 60.0)
_LOWEST_AC_COUPLED_HZ = 10e6
_LONGEST_SWEEP_S = 60.0  # narrow resolutions are computed by FFT, far faster than a swept filter
_ALIGNMENT_S = 30.0  # self-alignment is left on, and can hold up a sweep
_LEFTOVERS = (
    "INP:COUP AC",
    "UNIT:POW DBM",
    "DISP:WIND:TRAC:Y:RLEV:OFFS 0",
    "FREQ:OFFS 0",
    "TRIG:SOUR IMM",
    "SWE:EGAT OFF",
    "SWE:TIME:AUTO ON",
)


class ScpiAnalyzer(ScpiInstrument, ABC):
    attenuation_header: ClassVar[str]
    start_command: ClassVar[str]
    root: ClassVar[str] = ""  # what the model's manual puts before each header
    leftovers: ClassVar[tuple[str, ...]]  # commands that undo what a model may have left on
    joins = "everything"
    settled_query = "*OPC?"

    @abstractmethod
    def download(self, start_hz: float, step_hz: float) -> "NDArray[np.float64]":
        """The trace in dBm, which should lie on this axis."""

    def prepare(self) -> None:
        """Call this once the mode is selected."""
        self.set(f"{self.root}INIT:CONT", False, watch=True)
        self.offer(*(self.root + command for command in (*_LEFTOVERS, *self.leftovers)))

    def sweep(
        self, center_hz: float, span_hz: float, resolution_hz: float, reference_dbm: float
    ) -> Spectrum:
        self.require("the resolution", resolution_hz, *_RESOLUTIONS_HZ, "Hz")
        widest_hz = (_MOST_POINTS - 1) * resolution_hz / _FEWEST_POINTS
        self.require("the span", span_hz, 10, widest_hz, "Hz")
        self.require("the centre frequency", center_hz, span_hz / 2, 110e9, "Hz")
        self.require("the reference level", reference_dbm, *_REFERENCES_DBM, "dBm")
        self._set_input(reference_dbm)
        span_hz = self._set_number("FREQ:SPAN", span_hz, 0.01 * span_hz)
        center_hz = self._set_number("FREQ:CENT", center_hz, 1.0, watch=True)
        resolution_hz = self._set_resolution(resolution_hz)
        points = self._set_points(span_hz / resolution_hz)
        swept_s = min(2.5 * span_hz / resolution_hz**2, _LONGEST_SWEEP_S)
        self._take_sweep(center_hz, swept_s + _ALIGNMENT_S)
        start_hz, step_hz = center_hz - span_hz / 2, span_hz / (points - 1)
        dbm = self.download(start_hz, step_hz)
        self._check(dbm, points, reference_dbm)
        return Spectrum(dbm, start_hz, step_hz, resolution_hz)

    def read_floats(self, query: str, dtype: str) -> "NDArray[np.float64]":
        import numpy as np

        data = self.link.query_block(query)
        if not data or len(data) % np.dtype(dtype).itemsize:
            raise self.link.fault(f"sent a trace of {len(data)} bytes")
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, dtype).astype(np.float64)

    def _set_number(
        self, header: str, value: float, tolerance: float, *, watch: bool = False
    ) -> float:
        return self.number(self.set(self.root + header, value, tolerance=tolerance, watch=watch))

    def _set_input(self, reference_dbm: float) -> None:
        """The attenuation limits the reference level, so it goes first."""
        steps = max(math.ceil((reference_dbm - _MIXER_DBM) / _ATTENUATOR_STEP_DB), 1)
        self._set_number(self.attenuation_header, steps * _ATTENUATOR_STEP_DB, 0.0)
        self._set_number("DISP:WIND:TRAC:Y:RLEV", reference_dbm, 0.1)

    def _set_resolution(self, hz: float) -> float:
        """It takes the nearest bandwidth that it has. The video filter must not narrow it."""
        actual_hz = self._set_number("BAND:RES", hz, 0.35 * hz)
        video_hz = min(10 * actual_hz, _RESOLUTIONS_HZ[1])
        self._set_number("BAND:VID", video_hz, 0.5 * video_hz)
        return actual_hz

    def _set_points(self, bandwidths: float) -> int:
        wanted = min(100 * math.ceil(_WANTED_POINTS * bandwidths / 100) + 1, _MOST_POINTS)
        points = round(self._set_number("SWE:POIN", wanted, 0.5 * wanted))
        if points - 1 < _FEWEST_POINTS * bandwidths * (1 - 1e-9):
            raise self.link.fault(f"has only {points} points across {bandwidths:.0f} bandwidths")
        return points

    def _take_sweep(self, center_hz: float, longest_s: float) -> None:
        """DC coupling leaves the mixer unprotected, so it lasts only as long as the sweep."""
        needs_dc = center_hz < _LOWEST_AC_COUPLED_HZ
        if needs_dc:
            self.offer(f"{self.root}INP:COUP DC")
        self.link.write(self.start_command)
        done = self.link.query_number("*OPC?", operation_s=longest_s)
        error = self.next_error()
        if needs_dc:
            self.offer(f"{self.root}INP:COUP AC")
        if error or done != 1:
            problem = f"did not finish its sweep: {error or done!a}"
            raise self.link.fault(problem, command=self.start_command)

    def _check(self, dbm: "NDArray[np.float64]", points: int, reference_dbm: float) -> None:
        if dbm.size != points:
            raise self.link.fault(f"sent {dbm.size} points of a trace of {points}")
        if not _CREDIBLE_DBM[0] < dbm.min() <= dbm.max() < _CREDIBLE_DBM[1]:
            raise self.link.fault("sent a trace that is not levels in dBm")
        if dbm.max() > reference_dbm + _OVERLOAD_DB:
            raise self.link.fault(
                f"shows {dbm.max():.1f} dBm with its reference level at {reference_dbm:g} dBm",
                Overload,
            )
