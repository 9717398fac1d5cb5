"""The formats that RigolWFM parses. It takes a second to load, so each reader imports it.

Where it can be done, the fields come from its parsers of each layout. Its `Wfm` class drops the
units of some formats, and joins separate sweeps into one.
"""

import contextlib
import importlib
import io
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from humbench.errors import BadInput
from humbench.offline.capture.native.record import Record, acquisition_notes

_BIN_UNITS = {0: "", 1: "V", 2: "s", 3: "constant", 4: "A", 5: "dB", 6: "Hz"}
_BIN_ANALOG_BUFFERS, _BIN_LOGIC = (1, 2, 3), 6
_WFM_SAMPLES = ("i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1")
_WFM_VECTOR, _WFM_MIN_MAX = 2, 1
_TRC_PEAK_DETECTION = 9
_OTHER_UNITS = {"v": "V", "a": "A", "w": "W", "u": "U", "unknown": ""}


def read_bin(path: Path) -> list[Record]:
    data = path.read_bytes()
    maker, header_bytes = data[:4], int.from_bytes(data[12:16], "little")
    if maker == b"RG01" and header_bytes == 144 and data.count(maker) > 1:
        raise BadInput("this Rigol firmware saves counts with no scale; save the waveform as CSV")
    if maker == b"RG01" and header_bytes == 128:
        parsed = _parse("rigol_7000_8000_bin", "Rigol70008000Bin", data)
    else:
        # Rigol's layout is Keysight's, whose parser does not take the samples one by one.
        data = b"AG" + memoryview(data)[2:]
        parsed = _parse("agilent_agxx_bin", "AgilentAgxxBin", data)
    del data
    labels = [waveform.wfm_header.waveform_label.strip() for waveform in parsed.waveforms]
    segments = Counter(filter(None, labels))
    records = []
    for number, (label, waveform) in enumerate(zip(labels, parsed.waveforms, strict=True), 1):
        header = waveform.wfm_header
        parts = [
            np.frombuffer(buffer.data_raw, "<f4")
            for buffer in getattr(waveform, "buffers", [waveform])
            if buffer.data_header.buffer_type in _BIN_ANALOG_BUFFERS
            and buffer.data_header.bytes_per_point == 4
        ]
        if not parts or header.waveform_type == _BIN_LOGIC or label.upper().startswith("LA"):
            continue
        if any(part.size != header.n_pts for part in parts):
            raise ValueError(f"it declares {header.n_pts} samples and holds {parts[0].size}")
        records.append(
            Record(
                label or str(number),
                parts[0] if len(parts) == 1 else np.column_stack(parts).ravel(),
                header.x_increment / len(parts),
                _BIN_UNITS.get(header.x_units, "?"),
                _BIN_UNITS.get(header.y_units, "?"),
                notes=acquisition_notes(segments=segments[label], peak_detection=len(parts) > 1),
            )
        )
    return records


def read_wfm(path: Path) -> list[Record]:
    data = path.read_bytes()
    order, ending = ("<", "le") if data[0] == 0x0F else (">", "be")
    version = "001" if data[7:10] == b"001" else "002"
    parsed = _parse(
        f"tektronix_wfm_{version}_{ending}_wfm", f"TektronixWfm{version}{ending.title()}Wfm", data
    )
    about, header = parsed.static_file_info, parsed.wfm_header
    vertical, horizontal, curve = header.exp_dim1, header.imp_dim1, header.curve
    if header.data_type != _WFM_VECTOR or b"IQ_centerFrequency" in data[-4096:]:
        return []
    form = np.dtype(order + dict(enumerate(_WFM_SAMPLES))[vertical.format])
    if form.itemsize != about.num_bytes_per_point:
        raise ValueError("the size of its samples is unclear")
    # The curve begins and ends with samples that serve only to interpolate.
    start = about.byte_offset_to_curve_buffer + curve.data_start_offset
    size = curve.postcharge_start_offset - curve.data_start_offset
    if not 0 <= size <= len(data) - start:
        raise EOFError
    record = Record(
        _text(about.waveform_label) or "1",
        np.frombuffer(data, form, size // form.itemsize, start),
        horizontal.dim_scale,
        _text(horizontal.units),
        _text(vertical.units),
        vertical.dim_scale,
        vertical.dim_offset,
        acquisition_notes(
            segments=about.n_fast_frames_minus_1 + 1,
            peak_detection=vertical.storage_type == _WFM_MIN_MAX,
        ),
    )
    return [record]


def read_trc(path: Path) -> list[Record]:
    data = path.read_bytes()
    data = data[data.index(b"WAVEDESC") :]
    order, ending = ("<", "le") if data[34:35] == b"\1" else (">", "be")
    major, minor = (1, 0) if data[16:26] == b"LECROY_1_0" else (2, 3)
    parsed = _parse(
        f"lecroy_{major}_{minor}_{ending}_trc", f"Lecroy{major}{minor}{ending.title()}Trc", data
    )
    about = parsed.wavedesc
    samples = np.frombuffer(parsed.wave_array_1, order + ("i2" if about.is_16bit else "i1"))
    segments = max(about.subarray_count, 1)
    if segments > 1:
        samples = samples[: samples.size // segments]
    elif 0 <= about.first_valid_pnt < about.last_valid_pnt:  # a stopped roll pads the rest
        samples = samples[about.first_valid_pnt : about.last_valid_pnt + 1]
    source = int(about.wave_source) + (major > 1)
    record = Record(
        f"C{source}" if 1 <= source <= 4 else _text(about.trace_label) or "1",
        samples,
        float(f"{about.horiz_interval:.7g}"),  # it is stored in single precision
        _text(about.hor_unit),
        _text(about.vert_unit),
        about.vertical_gain,
        -about.vertical_offset,
        acquisition_notes(
            segments=segments, peak_detection=about.record_type == _TRC_PEAK_DETECTION
        ),
    )
    return [record]


def read_other(path: Path) -> list[Record]:
    """Rigol's .wfm, and the files of Siglent, Rohde & Schwarz and Yokogawa."""
    library = importlib.import_module("RigolWFM.wfm")
    try:
        family = library.detect_model(str(path))
    except library.Parse_WFM_Error:
        raise BadInput(
            "it is a binary file, such as a workbook or a picture, in no format that is known "
            "here; export the waveform as CSV or text"
        ) from None
    if family == "Z":  # RigolWFM's volts are up to 15 % above those of the same sweep's CSV
        raise BadInput(
            "it is a Rigol DS1000Z .wfm file, whose scale is not known to within 1 dB; "
            "save the waveform as CSV"
        )
    with contextlib.redirect_stderr(io.StringIO()):
        parsed = library.Wfm.from_file(str(path))
    doubt = "Check the range against the screen: few files of this format have been tried."
    return [
        Record(
            channel.name.replace(" ", ""),
            channel.volts,
            channel.seconds_per_point,
            "s",
            _OTHER_UNITS.get(getattr(channel.unit, "name", ""), "?"),
            notes=[doubt],
        )
        for channel in parsed.channels
        if channel.volts is not None
    ]


def _parse(module: str, parser: str, data: bytes) -> Any:
    return getattr(importlib.import_module(f"RigolWFM.{module}"), parser).from_bytes(data)


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].decode("latin-1").strip()
