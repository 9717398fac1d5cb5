"""Read one channel of a waveform that an oscilloscope or a sound card exported."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from humbench.errors import BadInput
from humbench.offline.capture.model import Capture, Hints
from humbench.offline.capture.text import read_text
from humbench.offline.capture.wav import read_wav

_START_BYTES = 1 << 16
_PLAUSIBLE_INTERVALS_S = (1e-18, 1e9)


def read_capture(path: Path, hints: Hints) -> Capture:
    with naming(path):
        try:
            if path.exists() and not path.is_file():
                raise BadInput("it is a folder or a device; name the exported file")
            with path.open("rb") as file:
                start = file.read(_START_BYTES)
            is_wav = start.startswith(b"RIFF")
            capture = read_wav(path, hints) if is_wav else read_text(path, start, hints)
        except OSError as error:
            raise BadInput(
                f"cannot read it: {error.strerror or error}; check its name, and close it if open"
            ) from error
        if capture.values.size < 2:
            raise BadInput("it holds no samples; export it again")
        if not _PLAUSIBLE_INTERVALS_S[0] < capture.interval_s < _PLAUSIBLE_INTERVALS_S[1]:
            raise BadInput(f"its samples cannot be {capture.interval_s:g} s apart; give --interval")
        return capture


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before a complaint about it."""
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error
