"""One waveform as an oscilloscope stores it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

_PEAKS = "It was taken with peak detection, so its samples are lowest and highest values by turns."


@dataclass(frozen=True, eq=False)
class Record:
    """A value is `samples * gain + offset`. A unit is empty where the file states none."""

    name: str
    samples: NDArray[Any]
    interval: float
    time_unit: str
    unit: str
    gain: float = 1.0
    offset: float = 0.0
    notes: Sequence[str] = ()


def acquisition_notes(*, segments: int = 1, peak_detection: bool = False) -> list[str]:
    first = f"It holds {segments} separate sweeps, and only the first is read."
    return [first] * (segments > 1) + [_PEAKS] * peak_detection
