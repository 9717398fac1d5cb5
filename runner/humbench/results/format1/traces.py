"""A journal record's readings and traces."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from humbench.record.traces import read_samples
from humbench.results.format1.analysis.figures import Measurement
from humbench.sdk import Spectrum, Trace


def load_measurement(folder: Path, record: Mapping[str, Any]) -> Measurement:
    measurement = Measurement(record["readings"])
    for name, entry in record["traces"].items():
        samples = read_samples(folder, entry)
        if name == "spectrum":
            axis = entry["start_hz"], entry["step_hz"], entry["resolution_hz"]
            measurement.spectrum = Spectrum(samples, *axis)
        else:
            axis = entry["interval_s"], entry["start_s"], entry["peak_v"]
            measurement.traces[name] = Trace(samples, *axis)
    return measurement
