"""An oscilloscope's own file format, told by its first bytes."""

import gc
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from humbench.errors import BadInput
from humbench.offline.capture.columns import choose_channel
from humbench.offline.capture.model import Capture, Hints
from humbench.offline.capture.native.isf import read_isf
from humbench.offline.capture.native.record import Record
from humbench.offline.capture.native.vendors import read_bin, read_other, read_trc, read_wfm
from humbench.offline.capture.rows import require_size
from humbench.offline.capture.scale import require_voltage
from humbench.offline.capture.units import Unit, unit_named
from humbench.parsing.text import decode

_MOST_BYTES = 400_000_000
_OTHER = "native"
_FORMATS: dict[str, tuple[bytes, Callable[[Path], list[Record]]]] = {
    "Keysight .bin": (rb"AG(?:01|03|10).{0,11}\0", read_bin),
    "Rigol .bin": (rb"RG0[13].{0,11}\0", read_bin),
    "Tektronix .isf": (rb"(?i)\s*:?(?:WFM(?:P|O|I)[A-Z]*:|BYT_N)", read_isf),
    "Tektronix .wfm": (rb"(?:\x0f\x0f|\xf0\xf0):WFM#00", read_wfm),
    "LeCroy .trc": (rb".{0,64}WAVEDESC\0", read_trc),
    _OTHER: (rb'.{0,3}LLWFM|<\?xml.*<Database[^>]*SaveItemType="Data"', read_other),
}


def native_format(start: bytes) -> str | None:
    """None for text."""
    for name, (signature, _) in _FORMATS.items():
        if re.match(signature, start, re.DOTALL):
            return name
    text = decode(start).rstrip("\0")
    is_binary = text.count("\0") > len(text) / 500 or text[:256].count("\0") > 16
    return _OTHER if is_binary else None


def read_native(path: Path, name: str, hints: Hints) -> Capture:
    capture = _capture(_records(path, name), hints)
    gc.collect()  # a parser's objects refer to each other, and hold every channel's bytes
    return capture


def _capture(records: list[Record], hints: Hints) -> Capture:
    names = list(dict.fromkeys(record.name for record in records))
    if not names:
        raise BadInput("it holds no analog waveform; save the detector's channel")
    channel = names[choose_channel(names, hints.channel)]
    record = next(record for record in records if record.name == channel)
    require_size(record.samples.size)
    notes = list(record.notes)

    time_unit = unit_named(record.time_unit or "s")
    if time_unit.kind != "time" and not hints.interval_s:
        raise BadInput(
            f"its horizontal axis is in {record.time_unit!r}, which is no unit of time; save a "
            "waveform and not a spectrum"
        )
    interval_s = hints.interval_s or record.interval * time_unit.factor
    factor = hints.scale_v or require_voltage(_value_unit(record, notes)).factor
    values = record.samples.astype(np.float64)
    values *= record.gain * factor
    values += record.offset * factor
    return Capture(values, interval_s, True, channel, names, notes)


def _value_unit(record: Record, notes: list[str]) -> Unit:
    if not record.unit:
        notes.append("The values have no unit and are read as volts; --scale overrides that.")
    return unit_named(record.unit or "V")


def _records(path: Path, name: str) -> list[Record]:
    if path.stat().st_size > _MOST_BYTES:
        raise BadInput(f"it is over {_MOST_BYTES // 10**6} MB; save fewer points or channels")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _FORMATS[name][1](path)
    except (BadInput, ImportError):
        raise
    except Exception as error:  # the parsers raise whatever a damaged field leads to
        cause = "cut short" if isinstance(error, EOFError) else str(error)[:120]
        raise BadInput(
            f"it is a {name} file that cannot be read ({cause or type(error).__name__}); "
            "copy it again, or export the waveform as CSV"
        ) from error
