"""A Tektronix .isf file, which is the oscilloscope's reply to `WAVFrm?`.

RigolWFM's reader is not used: it takes unsigned samples for signed ones, ignores the units and
puts defaults in place of missing scales, all silently.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from humbench.offline.capture.native.record import Record, acquisition_notes

_CURVE = re.compile(rb"[:;]CURVE?\s+(?:#([0-9]))?", re.IGNORECASE)
_FIELD = re.compile(r'([A-Z_]+) +("[^"]*"|[^;]*)', re.IGNORECASE)
# The short forms, with which the long ones begin.
_KEYS = ("BYT_N", "BYT_O", "BN_F", "WFI", "PT_F", "XIN", "XUN", "YMU", "YOF", "YZE", "YUN")
_KINDS = {"RI": "i", "RP": "u", "FP": "f"}
_SOURCE = re.compile(r"(?:ch|ref|math) ?[0-9]*\b", re.IGNORECASE)
_LONGEST_PREAMBLE = 4096


def read_isf(path: Path) -> list[Record]:
    """A file of all channels has one preamble and curve after another."""
    data, at = path.read_bytes(), 0
    records: list[Record] = []
    while curve := _CURVE.search(data, at, at + _LONGEST_PREAMBLE):
        fields = _fields(data[at : curve.start()].decode("latin-1"))
        samples, at = _samples(data, curve, fields)
        source = _SOURCE.match(fields.get("WFI", ""))
        gain = float(fields["YMU"])
        records.append(
            Record(
                source[0].upper() if source else str(len(records) + 1),
                samples,
                float(fields["XIN"]),
                fields.get("XUN", ""),
                fields.get("YUN", ""),
                gain,
                float(fields.get("YZE", 0)) - gain * float(fields.get("YOF", 0)),
                acquisition_notes(peak_detection=fields.get("PT_F", "").upper() == "ENV"),
            )
        )
    if not records:
        raise EOFError
    return records


def _fields(preamble: str) -> dict[str, str]:
    fields = {
        key: value.strip('" \r\n')
        for name, value in _FIELD.findall(preamble)
        for key in _KEYS
        if name.upper().startswith(key)
    }
    if missing := [key for key in ("BYT_N", "XIN", "YMU") if key not in fields]:
        raise ValueError(f"its preamble lacks {' and '.join(missing)}")
    return fields


def _samples(
    data: bytes, curve: re.Match[bytes], fields: Mapping[str, str]
) -> tuple[NDArray[Any], int]:
    """The samples, and where they end."""
    if curve[1] is None:
        text = data[curve.end() :].split(b"\n", 1)[0].split(b";", 1)[0]
        return np.loadtxt([text.decode("ascii")], delimiter=",", ndmin=1), curve.end() + len(text)
    order = "<" if fields.get("BYT_O", "").upper().startswith("L") else ">"
    form = np.dtype(f"{order}{_KINDS[fields.get('BN_F', 'RI').upper()]}{int(fields['BYT_N'])}")
    start = curve.end() + int(curve[1])
    size = int(data[curve.end() : start]) if start > curve.end() else len(data) - start
    if not 0 <= size <= len(data) - start:
        raise EOFError
    return np.frombuffer(data, form, size // form.itemsize, start), start + size
