"""Read one channel of a waveform that an oscilloscope or a sound card exported."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from humbench.errors import BadInput
from humbench.offline.capture.model import Capture, Hints
from humbench.offline.capture.native import native_format, read_native
from humbench.offline.capture.rows import OVER_RANGE
from humbench.offline.capture.text import read_text
from humbench.offline.capture.wav import SIGNATURES, read_wav

_START_BYTES = 1 << 16
_PLAUSIBLE_INTERVALS_S = (1e-18, 1e9)


def read_capture(path: Path, hints: Hints) -> Capture:
    with naming(path):
        try:
            if path.exists() and not path.is_file():
                raise BadInput("it is a folder or a device; name the exported file")
            with np.errstate(all="ignore"):  # what overflows is refused below
                capture = _read(path, hints)
        except OSError as error:
            raise BadInput(
                f"cannot read it: {error.strerror or error}; check its name, and close it if open"
            ) from error
        if capture.values.size < 2:
            raise BadInput("it holds no samples; export it again")
        if not _PLAUSIBLE_INTERVALS_S[0] < capture.interval_s < _PLAUSIBLE_INTERVALS_S[1]:
            raise BadInput(f"its samples cannot be {capture.interval_s:g} s apart; give --interval")
        _require_numbers(capture)
        return capture


def _read(path: Path, hints: Hints) -> Capture:
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if start.startswith(SIGNATURES):
        return read_wav(path, hints)
    if name := native_format(start):
        if path.name.lower().endswith(".wfm.bin"):
            raise BadInput(
                "it holds only the samples of a Rohde & Schwarz waveform; name its partner, "
                f"{path.name[:-8]}.bin, and keep both in one folder"
            )
        return read_native(path, name, hints)
    return read_text(path, start, hints)


def _require_numbers(capture: Capture) -> None:
    low, high = float(capture.values.min()), float(capture.values.max())
    if not -OVER_RANGE < low <= high < OVER_RANGE:
        raise BadInput(
            "it is clipped or damaged: some samples are marked as off the screen, or are no "
            "numbers; capture it again on a wider vertical range"
        )
    if 0 < high - low < 1 / OVER_RANGE:
        raise BadInput(f"its samples span only {high - low:g}, so it is damaged; export it again")


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before a complaint about it."""
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error
