"""A capture of the 400 Hz reference tone, as the traces that a run would have taken."""

from dataclasses import replace

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import REFERENCE_TONE_HZ, decibels
from humbench.analysis.hum.line_fit import LINE_TOLERANCE
from humbench.analysis.hum.waveform import Hum, measure_hum
from humbench.analysis.tone import measure_tone
from humbench.errors import BadInput
from humbench.plan.model import Filter
from humbench.sdk import Trace

_LEAST_TONE_SHARE = 0.5
_IMPURE_DB = 0.3
_SWEEP_RATE_HZ, _SWEEP_S = 18_000.0, 1.0


def reference_traces(
    trace: Trace, hum: Hum, declared: Filter
) -> tuple[dict[str, Trace], list[str]]:
    """The traces, and their flags."""
    tone = measure_tone(trace, hum.line_hz, declared)
    # Averaging a long record on the tone's own cycles is what its trigger does in 10.7.
    averaged = measure_hum(trace, REFERENCE_TONE_HZ, declared)
    at_400_hz = abs(tone.hz / REFERENCE_TONE_HZ - 1) <= LINE_TOLERANCE
    if not at_400_hz or tone.share < _LEAST_TONE_SHARE or not averaged.detected:
        raise BadInput(
            "it holds no clear 400 Hz tone; capture the reference with the generator's AM on, "
            "and check that the two files are not swapped"
        )

    # A run takes both sweeps on one line trigger, so the analysis subtracts the hum from this
    # one. Captures share no trigger: the hum is added here, for that subtraction to undo.
    sweep = signals.thinned(trace, _SWEEP_RATE_HZ)
    sweep = replace(sweep, volts=sweep.volts[: int(_SWEEP_S / sweep.interval_s)])
    sweep = replace(sweep, volts=sweep.volts + hum.at(signals.times(sweep)))

    on_tone = np.abs(hum.harmonics_hz - tone.hz) < 1 / signals.duration_s(sweep)
    errors_db = (
        decibels(averaged.peak_to_peak_v / (2 * tone.seen_v)),
        decibels(1 + float(np.abs(hum.phasors[on_tone]).sum()) / tone.seen_v),
    )
    flags = ["impure_reference"] if max(map(abs, errors_db)) > _IMPURE_DB else []
    return {"reference": averaged.averaged, "reference_sweep": sweep}, flags
