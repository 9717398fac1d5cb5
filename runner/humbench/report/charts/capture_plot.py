"""The plot of an analyzed capture: its waveform and harmonics, as in a run's report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from humbench.analysis.hum.waveform import Hum
from humbench.analysis.signals import Reals
from humbench.errors import BadInput
from humbench.report.charts.plots import PointPlot, TracePlot
from humbench.report.content.document import printable, shortened
from humbench.report.output import replacing, require_writable
from humbench.words import counted

_MOST_STRETCHES = 2000
_LONGEST_NAME = 20


def plot_format(out: Path) -> Literal["png", "svg"]:
    """Also checks that the plot can be written, before a large capture is read."""
    if out.suffix.lower() not in (".png", ".svg"):
        raise BadInput(f"cannot plot to {out}: its name must end in .png or .svg")
    require_writable(out)
    return "png" if out.suffix.lower() == ".png" else "svg"


def write_capture_plot(hum: Hum, result: Mapping[str, Any], out: Path) -> None:
    from humbench.report.charts.drawing import render

    shown = _extremes(hum.averaged.volts)
    volts = hum.averaged.volts[shown]
    times_s = hum.averaged.start_s + hum.averaged.interval_s * shown
    fitted = hum.at(times_s)
    unit, factor = _unit(hum.peak_to_peak_v, result["unit"])
    label = f"Mean of {counted(hum.cycles, 'cycle')}" if hum.cycles > 1 else "Captured"
    lines = {label: volts * factor, "Fit": (fitted + np.mean(volts - fitted)) * factor}
    trace = TracePlot("Time (ms)", f"About the mean ({unit})", times_s * 1e3, lines)
    plot = PointPlot(trace, result["nominal_line_hz"], result["harmonics_db"])

    name = shortened(Path(result["file"]).name, _LONGEST_NAME)
    stamp = f"{printable(name)}: {result['hum_db']:.1f} dB" + ", flagged" * bool(result["flags"])
    image = render(plot, stamp, plot_format(out))
    with replacing(out) as partial:
        partial.write_bytes(image)


def _unit(span: float, unit: str) -> tuple[str, float]:
    """One that keeps the tick labels short."""
    if unit != "V":
        return ("thousand counts", 1e-3) if span > 1e3 else (unit, 1.0)
    return ("V", 1.0) if span > 1 else ("mV", 1e3) if span > 1e-3 else ("µV", 1e6)


def _extremes(volts: Reals) -> NDArray[np.intp]:
    """Where each stretch is lowest and highest, so that a thinned plot keeps its peak-to-peak."""
    stride = -(-volts.size // _MOST_STRETCHES)
    return np.unique(
        [
            start + pick(volts[start : start + stride])
            for start in range(0, volts.size, stride)
            for pick in (np.argmin, np.argmax)
        ]
    )
