"""What the analyzer families share: one fresh sweep or I/Q record, with the input protected."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from humbench.sdk import InstrumentFault, IqRecord, Overload, ScpiInstrument, Spectrum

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
_IQ_BANDWIDTHS_HZ = (100.0, 5e6)
IQ_FLAT_SHARE = 0.8  # of the sample rate
_MOST_IQ_SAMPLES = 2_000_000
_MILLIWATTS_PER_V2 = 1000 / 50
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
    _records_iq: bool | None = None  # None until a mode is set up

    @abstractmethod
    def download(self, start_hz: float, step_hz: float) -> "NDArray[np.float64]":
        """The trace in dBm, which should lie on this axis."""

    @abstractmethod
    def set_up_sweeps(self) -> None: ...

    @abstractmethod
    def set_up_iq(self) -> None: ...

    @abstractmethod
    def take_iq(self, rate_hz: float, samples: int, longest_s: float) -> IqRecord:
        """At this rate or a little above it."""

    def connect(self) -> str:
        self._records_iq = None
        return super().connect()

    def prepare(self) -> None:
        if self._records_iq is None:
            self._enter(iq=False)

    def clear_leftovers(self) -> None:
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
        self._enter(iq=False)
        self._set_attenuation(reference_dbm)  # it limits the reference level, so it goes first
        self.set_reference(reference_dbm)
        span_hz = self._set_number("FREQ:SPAN", span_hz, 0.01 * span_hz)
        center_hz = self._set_number("FREQ:CENT", center_hz, 1.0, watch=True)
        resolution_hz = self._set_resolution(resolution_hz)
        points = self._set_points(span_hz / resolution_hz)
        swept_s = min(2.5 * span_hz / resolution_hz**2, _LONGEST_SWEEP_S)
        with self._coupled_for(center_hz):
            self.run_once(swept_s + _ALIGNMENT_S)
        start_hz, step_hz = center_hz - span_hz / 2, span_hz / (points - 1)
        dbm = self.download(start_hz, step_hz)
        self._check(dbm, points, reference_dbm)
        return Spectrum(dbm, start_hz, step_hz, resolution_hz)

    def record_iq(
        self, center_hz: float, bandwidth_hz: float, duration_s: float, reference_dbm: float
    ) -> IqRecord:
        self.require("the bandwidth", bandwidth_hz, *_IQ_BANDWIDTHS_HZ, "Hz")
        rate_hz = bandwidth_hz / IQ_FLAT_SHARE
        self.require("the record's length", duration_s, 1e-3, _MOST_IQ_SAMPLES / rate_hz, "s")
        self.require("the centre frequency", center_hz, bandwidth_hz / 2, 110e9, "Hz")
        self.require("the reference level", reference_dbm, *_REFERENCES_DBM, "dBm")
        self._enter(iq=True)
        self._set_attenuation(reference_dbm)
        self.set_iq_reference(reference_dbm)
        self._set_number("FREQ:CENT", center_hz, 1.0, watch=True)
        with self._coupled_for(center_hz):
            samples = math.ceil(duration_s * rate_hz)
            record = self.take_iq(rate_hz, samples, duration_s + _ALIGNMENT_S)
        self._check_iq(record, rate_hz, duration_s, reference_dbm)
        return record

    def set_reference(self, dbm: float) -> None:
        self._set_number("DISP:WIND:TRAC:Y:RLEV", dbm, 0.1)

    def set_iq_reference(self, dbm: float) -> None:
        self.set_reference(dbm)

    def run_once(self, longest_s: float) -> None:
        self.link.write(self.start_command)
        done = self.link.query_number("*OPC?", operation_s=longest_s)
        if (error := self.next_error()) or done != 1:
            problem = f"did not finish its sweep: {error or done!a}"
            raise self.link.fault(problem, command=self.start_command)

    def read_pairs(self, query: str, operation_s: float = 0.0) -> "NDArray[np.complex128]":
        """I and Q in turn."""
        values = self.read_floats(query, "<f4", operation_s)
        if values.size % 2:
            raise self.link.fault(f"sent {values.size} numbers, which are not pairs of I and Q")
        return values.view("complex128")

    def read_floats(
        self, query: str, dtype: str, operation_s: float = 0.0
    ) -> "NDArray[np.float64]":
        import numpy as np

        data = self.link.query_block(query, operation_s=operation_s)
        if not data or len(data) % np.dtype(dtype).itemsize:
            raise self.link.fault(f"sent a trace of {len(data)} bytes")
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, dtype).astype(np.float64)

    def _set_number(
        self, header: str, value: float, tolerance: float, *, watch: bool = False
    ) -> float:
        return self.number(self.set(self.root + header, value, tolerance=tolerance, watch=watch))

    def _enter(self, *, iq: bool) -> None:
        """Each mode has settings of its own, so none is taken to be as it was sent."""
        if self._records_iq != iq:
            self._records_iq = None
            self.forget(*self._settings)
            (self.set_up_iq if iq else self.set_up_sweeps)()
            self._records_iq = iq

    def _set_attenuation(self, reference_dbm: float) -> None:
        steps = max(math.ceil((reference_dbm - _MIXER_DBM) / _ATTENUATOR_STEP_DB), 1)
        self._set_number(self.attenuation_header, steps * _ATTENUATOR_STEP_DB, 0.0)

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

    @contextlib.contextmanager
    def _coupled_for(self, center_hz: float) -> Iterator[None]:
        """DC coupling leaves the mixer unprotected, so it lasts only as long as the sweep."""
        if center_hz >= _LOWEST_AC_COUPLED_HZ:
            yield
            return
        self.offer(f"{self.root}INP:COUP DC")
        try:
            yield
        except InstrumentFault:
            with contextlib.suppress(InstrumentFault):  # the link itself may be gone
                self.offer(f"{self.root}INP:COUP AC", unchecked=True)
            raise
        self.offer(f"{self.root}INP:COUP AC")

    def _check_iq(
        self, record: IqRecord, rate_hz: float, duration_s: float, reference_dbm: float
    ) -> None:
        if not 0.99 <= record.interval_s * rate_hz * 2 <= 2.02:
            raise self.link.fault(
                f"took a sample every {record.interval_s:g} s, where {1 / rate_hz:g} s was set"
            )
        if (taken_s := (record.volts.size + 1) * record.interval_s) < duration_s:
            raise self.link.fault(f"sent {taken_s:g} s of a record of {duration_s:g} s")
        milliwatts = float(abs(record.volts).max()) ** 2 * _MILLIWATTS_PER_V2
        if not 0 < milliwatts < 10 ** (_CREDIBLE_DBM[1] / 10):
            raise self.link.fault("sent a record that is not I and Q in volts")
        if (dbm := 10 * math.log10(milliwatts)) > reference_dbm:
            # Not through the link, which would close: this is how the runner finds its range.
            raise Overload(
                f"shows {dbm:.1f} dBm with its reference level at {reference_dbm:g} dBm",
                role=self.connection.role,
                address=self.connection.resource,
            )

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
