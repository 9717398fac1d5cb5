"""A sound card's recording, in any encoding that libsndfile reads."""

import os
import re
import sys
from pathlib import Path

import numpy as np

from humbench.errors import BadInput
from humbench.offline.capture.columns import choose_channel
from humbench.offline.capture.model import Capture, Hints
from humbench.offline.capture.rows import require_size

SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"riff.")

_BLOCK_SAMPLES = 1 << 18
_FULL_SCALES = {
    "PCM_U8": 2**7,
    "PCM_16": 2**15,
    "PCM_24": 2**23,
    "PCM_32": 2**31,
    "FLOAT": 1,
    "DOUBLE": 1,
}
_DECODED_FULL_SCALE = 2**15
_CUT_SHORT = re.compile(r"^data : ([0-9]+) \(should be ([0-9]+)\)", re.MULTILINE)


def read_wav(path: Path, hints: Hints) -> Capture:
    import soundfile

    try:
        with soundfile.SoundFile(path if sys.platform == "win32" else os.fsencode(path)) as sound:
            require_size(sound.frames)
            names = [str(number + 1) for number in range(sound.channels)]
            chosen = choose_channel(names, hints.channel)
            parts = [np.empty(0)]
            while len(block := sound.read(_BLOCK_SAMPLES // len(names), always_2d=True)):
                parts.append(block[:, chosen].copy())
                require_size(sum(map(len, parts)))
            encoding, rate_hz, log = sound.subtype, sound.samplerate, sound.extra_info
    except (soundfile.SoundFileError, TypeError, ValueError) as error:
        cause = str(getattr(error, "error_string", error)).rstrip(". ")
        raise BadInput(
            f"it is a WAV file that cannot be read ({cause}); save it again as PCM or float"
        ) from error
    full_scale = _FULL_SCALES.get(encoding, _DECODED_FULL_SCALE)
    values = np.concatenate(parts)
    values *= full_scale * (hints.scale_v or 1.0)

    notes = []
    if not hints.scale_v:
        kind = "fractions of full scale" if full_scale == 1 else "converter counts"
        notes.append(f"The values are {kind}, with no voltage scale.")
    if encoding not in _FULL_SCALES:
        notes.append(f"It is compressed ({encoding}), which distorts it. PCM or float is better.")
    if cut := _CUT_SHORT.search(log):
        notes.append(f"The file ends after {cut[2]} of the {cut[1]} bytes of samples it declares.")
    interval_s = hints.interval_s or 1 / rate_hz
    return Capture(values, interval_s, bool(hints.scale_v), names[chosen], names, notes, full_scale)
