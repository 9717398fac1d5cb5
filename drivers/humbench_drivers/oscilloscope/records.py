"""From a downloaded record to a trace, and the 1-2-5 steps that oscilloscopes offer."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from humbench.sdk import Trace

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A converter's top code can lie a little inside the screen.
_EDGE_SHARE = 0.98
_LONGEST_UNREDUCED = 2.5  # times the samples asked for
SLACK = 1e-6  # for numbers that went through text or single precision


@dataclass(frozen=True, eq=False)
class Record:
    volts: "NDArray[np.float64]"
    interval_s: float
    start_s: float
    centre_v: float = 0.0  # the middle of the screen
    railed: bool = False  # it holds a code that means "off the scale"


def decode(data: bytes, dtype: str) -> "NDArray[np.float64]":
    import numpy as np

    return np.frombuffer(data, dtype).astype(np.float64)


def to_trace(record: Record, peak_v: float, samples: int) -> Trace:
    """The clip test comes first, because a mean would hide a short excursion."""
    volts = record.volts
    clipped = record.railed or bool(abs(volts - record.centre_v).max() >= _EDGE_SHARE * peak_v)
    block = 1
    if volts.size > _LONGEST_UNREDUCED * samples:
        block = math.ceil(volts.size / (2 * samples))
        volts = volts[: volts.size - volts.size % block].reshape(-1, block).mean(axis=1)
    start_s = record.start_s + (block - 1) / 2 * record.interval_s
    return Trace(volts, block * record.interval_s, start_s, peak_v, clipped)


def step_up(value: float, steps: tuple[float, ...] = (1, 2, 5)) -> float:
    """The first of these steps, in any decade, that is not below the value."""
    exponent = math.floor(math.log10(value))
    candidates = (float(f"{step}e{exponent}") for step in (*steps, 10 * steps[0]))
    return next(each for each in candidates if each >= value * (1 - SLACK))


def digits_up(value: float, digits: int) -> float:
    exponent = math.floor(math.log10(value)) - digits + 1
    return float(f"{math.ceil(value * (1 - SLACK) / 10.0**exponent)}e{exponent}")


def power_of_two_up(count: int) -> int:
    return 1 << (count - 1).bit_length()


def spelled_out(reply: str) -> str:
    """A memory depth such as 10k or 1.2M, as a plain number."""
    return re.sub(r"(?i)([\d.])([kM])(pts)?$", _with_exponent, reply)


def _with_exponent(match: re.Match[str]) -> str:
    return match[1] + ("e3" if match[2] in "kK" else "e6")
