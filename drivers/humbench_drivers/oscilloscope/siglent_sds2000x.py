"""Siglent SDS2000X Plus and HD. Not all have an error queue. Only the HD averages a channel."""

import math
import re
import struct
from dataclasses import dataclass

from humbench.sdk import Connection, Driver, Sweep
from humbench_drivers.oscilloscope.base import LEVEL_TOLERANCE_V, OPTIONS, ScpiOscilloscope
from humbench_drivers.oscilloscope.records import Record, decode, power_of_two_up, spelled_out
from humbench_drivers.pacing import PacedLink

_MOST_HD_AVERAGES = 1024
_PAUSE_S = {True: 0.005, False: 0.05}  # after each command, by whether it is an HD
_DEPTHS = (("10k", "20k"), ("100k", "200k"), ("1M", "2M"))  # the second when interleaved
# The firmware in which the header of a block of words counts samples, by whether it is an HD.
_MISCOUNTING = {True: ((1, 2), (1, 2, 3)), False: ((), (1, 3, 9, 7))}  # from, and up to
_STATES = r"Arm|Ready|Auto|Trig'?d|F?Stop|Roll"
_DESCRIPTOR_BYTES = 346
_CODES_IN_A_BYTE = 256
_MOST_READS = 200


@dataclass(frozen=True)
class _Descriptor:
    width: int
    dtype: str
    points: int
    volts_per_code: float
    offset_v: float
    interval_s: float
    delay_s: float


class SiglentSds2000x(ScpiOscilloscope):
    identity_pattern = r"^Siglent[^,]*,\s*SDS2\d{3}X ?(Plus|HD)\s*,"
    error_query = None
    scales_v = (0.5e-3, 10.0)
    arming_s = 0.25

    _sizes: tuple[int, int] | None = None  # points in the record, and in one read
    _ran_free = False

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.link = PacedLink(connection, self.framing, lambda _: _PAUSE_S[self._is_hd])

    def connect(self) -> str:
        identity = super().connect()
        # Bytes would throw away what an average gains, so the runner then averages instead.
        self.most_averages = _MOST_HD_AVERAGES if self._is_hd and self._sends_words() else 1
        return identity

    def inputs(self) -> tuple[int, bool]:
        return self.model_digit(r"(\d)X"), True

    def set_up_channel(self, channel: int, *, watch: bool) -> None:
        self.set(f":CHAN{channel}:SWIT", True)
        self.apply(
            f":CHAN{channel}:PROB VALUE,1",
            f":CHAN{channel}:PROB?",
            lambda reply: self.number(reply.split(",")[-1]) == 1,
            watch=watch,
        )
        self.set(f":CHAN{channel}:IMP", "ONEMEG")
        self.set(f":CHAN{channel}:COUP", "AC", watch=watch)
        self.set(f":CHAN{channel}:BWL", "20M")
        # The descriptor is the offset's read-back.
        self.offer(*(f":CHAN{channel}:{each}" for each in ("OFFS 0", "INV OFF", "UNIT V")))

    def set_up(self) -> None:
        self._run_free()
        self.offer(":ACQ:SEQ OFF", *([":ACQ:MMAN FMDepth"] if self._is_hd else []))
        self.set(":ACQ:MODE", "YT")
        self.set(":TIM:DEL", 0, tolerance=1e-6)
        self.set(":TRIG:TYPE", "EDGE")
        self.set(":TRIG:EDGE:SLOP", "RISING")
        self.offer(":TRIG:EDGE:HOLD OFF", ":TRIG:EDGE:COUP DC")
        self.set(":WAV:SOUR", f"C{self.channel}")
        self.set(":WAV:WIDT", "WORD" if self._sends_words() else "BYTE")
        self.set(":WAV:INT", 1)

    def set_up_acquisition(self, sweep: Sweep) -> None:
        self._sizes = None
        self._run_free()
        self.set(":ACQ:TYPE", "NORM")
        self.set_timebase(sweep.window_s)
        self._set_depth(sweep.samples)
        self.count = 1
        if sweep.averages > 1:
            self.count = 4 if sweep.averages <= 4 else max(power_of_two_up(sweep.averages), 16)
            self.set(":ACQ:TYPE", f"AVER,{self.count}", expect=rf"AVER(AGE)?,\s*{self.count}")
        self.halt()

    def trigger_on_line(self) -> None:
        self.set(":TRIG:EDGE:SOUR", "LINE", watch=True)

    def trigger_on_tone(self) -> None:
        tone = self.tone_channel
        self.set(":TRIG:EDGE:SOUR", f"C{tone}" if tone else "EX", watch=True)
        self.set(":TRIG:EDGE:LEV", 0, tolerance=LEVEL_TOLERANCE_V)

    def halt(self) -> None:
        self.send(":TRIG:STOP")

    def arm(self) -> None:
        if self.count == 1:
            self.link.write(":TRIG:MODE SINGLE")
            # If that was lost, the untriggered sweep on its screen would pass for a new one.
            if self._ran_free and self.link.query(":TRIG:MODE?").upper() == "AUTO":
                raise self.link.fault("did not leave its automatic trigger mode")
            self._ran_free = False
            return
        self.forget(":TRIG:MODE?")
        self.set(":TRIG:MODE", "NORM")
        self.send(":TRIG:RUN")
        self.link.write(":ACQ:CSW")

    def has_finished(self) -> bool:
        if self.count > 1:
            return self.link.query_number(":ACQ:NUMA?") >= self.count
        return self.status(self.link.query(":TRIG:STAT?"), _STATES).endswith("STOP")

    def download(self, sweep: Sweep) -> Record:
        if self.count > 1:
            self.halt()
        points, piece = self._sizes = self._sizes or self._ask_sizes()
        self._select(0, piece)
        described = self._describe()
        if described.points not in (points, piece):
            raise self.link.fault(f"describes {described.points} points of a record of {points}")
        data = b""
        for first in range(0, points, piece):
            self._select(first, min(piece, points - first))
            data += self.link.query_block(":WAV:DATA?", trailing=2)
        self.require_size(data, points, described.width)
        return Record(
            decode(data, described.dtype) * described.volts_per_code - described.offset_v,
            described.interval_s,
            described.delay_s - self.window_s / 2,
            centre_v=-described.offset_v,
        )

    @property
    def _is_hd(self) -> bool:
        return bool(self.identity) and self.model.endswith("HD")

    def _sends_words(self) -> bool:
        """The firmware is the last four numbers of 2.5.1.2.2.5, or of 5.4.0.1.6.2R5."""
        numbers = tuple(map(int, re.findall(r"\d+", self.identity.rpartition(",")[2])))
        if len(numbers) < 4:
            return self._is_hd
        first, end = _MISCOUNTING[self._is_hd]
        return not first <= numbers[-4:] < end

    def _run_free(self) -> None:
        """While stopped, it silently ignores the depth and the sequence mode."""
        self._ran_free = True
        self.send(":TRIG:MODE AUTO")
        self.send(":TRIG:RUN")

    def _set_depth(self, samples: int) -> None:
        """Which depth of a pair it takes depends on the channels that are on."""
        pair = next((each for each in _DEPTHS if _depth(each[0]) >= samples), _DEPTHS[-1])

        def in_pair(reply: str) -> bool:
            return _depth(reply) in map(_depth, pair)

        for depth in pair:
            if in_pair(self.link.query(":ACQ:MDEP?")):
                return
            self.send(f":ACQ:MDEP {depth}")
        if not in_pair(reply := self.link.query(":ACQ:MDEP?")):
            raise self.link.fault(f"did not take a depth of {pair[0]}: it has {reply[:80]!a}")

    def _ask_sizes(self) -> tuple[int, int]:
        points = round(self.link.query_number(":ACQ:POIN?"))
        piece = min(points, round(self.link.query_number(":WAV:MAXP?")))
        if not 0 < points <= _MOST_READS * piece:
            raise self.link.fault(f"offers a record of {points} points, {piece} at a time")
        return points, piece

    def _select(self, first: int, points: int) -> None:
        self.set(":WAV:STAR", first)
        self.set(":WAV:POIN", points)

    def _describe(self) -> _Descriptor:
        block = self.link.query_block(":WAV:PRE?")
        if len(block) < _DESCRIPTOR_BYTES or not block.startswith(b"WAVEDESC"):
            raise self.link.fault(f"sent {block[:16]!a} where a waveform descriptor was due")
        words, big_endian = struct.unpack_from("<hh", block, 32)
        (points,) = struct.unpack_from("<i", block, 116)
        scale_v, offset_v, codes = struct.unpack_from("<fff", block, 156)
        interval_s, delay_s = struct.unpack_from("<fd", block, 176)
        (probe,) = struct.unpack_from("<f", block, 328)
        if not all(0 < each < math.inf for each in (scale_v, codes, interval_s, probe)):
            raise self.link.fault("sent a waveform descriptor with no scale in it")
        # Its codes per division may be those of the other width. Words are left-aligned.
        if words and codes < _CODES_IN_A_BYTE:
            codes *= _CODES_IN_A_BYTE
        elif not words and codes >= _CODES_IN_A_BYTE:
            codes /= _CODES_IN_A_BYTE
        width, dtype = (2, ">i2" if big_endian else "<i2") if words else (1, "i1")
        volts_per_code = scale_v / codes * probe
        return _Descriptor(
            width, dtype, points, volts_per_code, offset_v * probe, interval_s, delay_s
        )


def _depth(text: str) -> float:
    try:
        return float(spelled_out(text))
    except ValueError:  # such as AUTO
        return math.nan


DRIVER = Driver(
    "siglent-sds2000x",
    "oscilloscope",
    ("SDS2000X Plus", "SDS2000X HD"),
    SiglentSds2000x,
    basis="public material",
    options=OPTIONS,
)
