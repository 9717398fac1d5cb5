"""A sound card's recording, in PCM."""

import wave
from pathlib import Path

import numpy as np

from humbench.errors import BadInput
from humbench.offline.capture.columns import choose_channel
from humbench.offline.capture.model import Capture, Hints
from humbench.offline.capture.rows import require_size

_BLOCK_FRAMES = 1 << 16
_FIX = "save it as plain PCM of 8 to 32 bits"


def read_wav(path: Path, hints: Hints) -> Capture:
    try:
        with path.open("rb") as file, wave.open(file) as sound:
            count, width, rate_hz, frames, *_ = sound.getparams()
            if width > 4 or not rate_hz:
                raise wave.Error("unusable sample size or rate")
            require_size(min(frames, path.stat().st_size // (count * width)))
            names = [str(number + 1) for number in range(count)]
            chosen = choose_channel(names, hints.channel)
            parts = [np.empty(0, np.int32)]
            while data := sound.readframes(_BLOCK_FRAMES):
                whole = np.frombuffer(data, np.uint8, len(data) - len(data) % (count * width))
                padded = np.zeros((whole.size // (count * width), 4), np.uint8)
                padded[:, 4 - width :] = whole.reshape(-1, count, width)[:, chosen]
                if width == 1:  # only 8-bit samples are unsigned
                    padded[:, 3] ^= 0x80
                parts.append(padded.view("<i4").ravel() >> (32 - 8 * width))
    except (wave.Error, EOFError, RuntimeError) as error:
        raise BadInput(
            f"it is a WAV file that cannot be read ({str(error) or 'cut short'}); {_FIX}"
        ) from error
    values = np.concatenate(parts).astype(np.float64)
    values *= hints.scale_v or 1.0
    notes = [] if hints.scale_v else ["The values are converter counts, with no voltage scale."]
    if values.size < frames:
        notes.append(f"The file ends after {values.size} of the {frames} samples it declares.")
    interval_s = hints.interval_s or 1 / rate_hz
    return Capture(values, interval_s, bool(hints.scale_v), names[chosen], names, notes)
