"""Traces on disk: little-endian float32 .npy files, described by an entry in the journal."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from humbench.record.durable import write_whole
from humbench.record.layout import TRACES, DamagedRun, last_number, plain_file
from humbench.sdk import Measurement, Spectrum, Trace

Reals = NDArray[np.float64]

_STORED = np.dtype("<f4")
_LARGEST_BYTES = 1 << 28
_SPECTRUM = "spectrum"


class TraceWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.count = last_number(folder, TRACES)

    def store(self, measurement: Measurement) -> dict[str, dict[str, Any]]:
        entries = {
            name: {
                **self._write(trace.volts),
                "interval_s": float(trace.interval_s),
                "start_s": float(trace.start_s),
                "peak_v": float(trace.peak_v),
            }
            for name, trace in measurement.traces.items()
        }
        if spectrum := measurement.spectrum:
            entries[_SPECTRUM] = {
                **self._write(spectrum.dbm),
                "start_hz": float(spectrum.start_hz),
                "step_hz": float(spectrum.step_hz),
                "resolution_hz": float(spectrum.resolution_hz),
            }
        return entries

    def _write(self, samples: Reals) -> dict[str, Any]:
        buffer = io.BytesIO()
        np.lib.format.write_array(buffer, samples.astype(_STORED), version=(1, 0))
        self.count += 1
        name = f"{TRACES}/{self.count:06}.npy"
        write_whole(self._folder / name, [buffer.getvalue()])
        return {"file": name, "sha256": hashlib.sha256(buffer.getvalue()).hexdigest()}


def as_stored(measurement: Measurement) -> Measurement:
    """At the precision of the files, so that it gives the figures that `verify` will."""

    def stored(samples: Reals) -> Reals:
        return samples.astype(_STORED).astype(np.float64)

    traces = {name: replace(it, volts=stored(it.volts)) for name, it in measurement.traces.items()}
    spectrum = measurement.spectrum
    return Measurement(
        measurement.readings, traces, spectrum and replace(spectrum, dbm=stored(spectrum.dbm))
    )


def load_measurement(folder: Path, record: Mapping[str, Any]) -> Measurement:
    measurement = Measurement(record["readings"])
    for name, entry in record["traces"].items():
        if name == _SPECTRUM:
            measurement.spectrum = Spectrum(
                read_samples(folder, entry),
                entry["start_hz"],
                entry["step_hz"],
                entry["resolution_hz"],
            )
        else:
            measurement.traces[name] = load_trace(folder, entry)
    return measurement


def load_trace(folder: Path, entry: Mapping[str, Any]) -> Trace:
    return Trace(
        read_samples(folder, entry), entry["interval_s"], entry["start_s"], entry["peak_v"]
    )


def read_samples(folder: Path, entry: Mapping[str, Any]) -> Reals:
    name = entry["file"]
    path = plain_file(folder, name)
    data = path.read_bytes() if path.stat().st_size <= _LARGEST_BYTES else b""
    if hashlib.sha256(data).hexdigest() != entry["sha256"]:
        raise DamagedRun(f"{name} is not the trace that the journal describes")
    # The layout is fixed, so the header is skipped rather than interpreted.
    header_bytes = 10 + int.from_bytes(data[8:10], "little")
    return np.frombuffer(data[header_bytes:], _STORED).astype(np.float64)
