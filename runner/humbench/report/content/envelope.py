"""One line cycle of a point that was measured from an I/Q record."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from humbench.analysis import signals
from humbench.analysis.envelope.figures import relative
from humbench.analysis.envelope.line import fit_near
from humbench.report.charts.plots import TracePlot
from humbench.results.stored import StoredRun


def envelope_plot(run: StoredRun, point: Mapping[str, Any]) -> TracePlot:
    """At this scale, equal heights of the two make equal sidebands."""
    traces, line_hz = point["traces"], run.plan.line_hz
    fit = fit_near(relative(run.trace(traces["envelope"])), line_hz)
    lines = {"Envelope": signals.one_cycle(fit.phasors) * 1e3}
    if "phase" in traces and point["readings"].get("phase_modulation_db") is not None:
        lines["Phase"] = (
            signals.one_cycle(fit_near(run.trace(traces["phase"]), line_hz).phasors) * 1e3
        )
    times_ms = np.linspace(0, 1e3 / fit.line_hz, lines["Envelope"].size, endpoint=False)
    return TracePlot("Time (ms)", "Envelope (‰), phase (mrad)", times_ms.astype(float), lines)
