"""8.6: does a tone of known depth read as the calibration says it should?"""

import math
from dataclasses import dataclass, replace

from humbench.analysis import formulas
from humbench.analysis.hum.waveform import measure_hum
from humbench.analysis.tone import measure_tone, tone_gain
from humbench.analysis.uncertainty import ASSUMED
from humbench.plan.model import Bench
from humbench.sdk import Measurement

TOLERANCE_DB = 1.5  # the least, however narrow the bench's own tolerances are
WARNING_DB = 0.75
_TINY_V = 1e-9
_COVERAGE_FACTOR = 2.8  # 199 sound benches in 200


@dataclass(frozen=True)
class ToneCheck:
    am_depth: float
    expected_v: float  # peak-to-peak at the oscilloscope, after the declared filter
    measured_v: float
    period_s: float
    tolerance_db: float
    tone_share: float = 1.0  # of the power that is not hum
    averaging_loss_db: float | None = (
        None  # the tone averaged on its own trigger, against one sweep
    )

    @property
    def error_db(self) -> float:
        return formulas.decibels(max(self.measured_v, _TINY_V) / self.expected_v)

    @property
    def reading_db(self) -> float:
        """The tone as hum, allowing for the filter: about -40 dB."""
        return formulas.decibels(formulas.modulation_factor(self.am_depth)) + self.error_db


def tone_tolerance_db(bench: Bench, *, depth_from_analyzer: bool) -> float:
    """How far a bench within its tolerances may read the tone: 2 dB with those that are assumed."""

    def half_width(name: str) -> float:
        declared: float | None = getattr(bench.tolerances, name)
        return ASSUMED[name] if declared is None else declared

    def share_db(name: str) -> float:
        return formulas.decibels(1 + half_width(name))

    corner_hz = bench.filter.corner_hz / (1 + half_width("filter_corner"))
    lower_filter = replace(bench.filter, corner_hz=corner_hz)
    half_widths_db = (
        half_width("step_db") * (1 / formulas.step_fraction(bench.step_db) - 1),
        half_width("spectrum_analyzer_db") if depth_from_analyzer else share_db("am_depth"),
        half_width("detector_linearity_db"),
        formulas.decibels(tone_gain(bench.filter) / tone_gain(lower_filter)),
        *map(share_db, ("voltmeter", "preamp_gain", "oscilloscope")),
    )
    standard_db = math.hypot(*half_widths_db) / math.sqrt(3)  # each is spread evenly
    return max(round(_COVERAGE_FACTOR * standard_db, 1), TOLERANCE_DB)


def check_tone(
    measurement: Measurement, bench: Bench, line_hz: float, analyzer_depth: float | None
) -> ToneCheck:
    readings, traces = measurement.readings, measurement.traces
    depth = analyzer_depth or bench.am_depth or formulas.REFERENCE_DEPTH
    carrier_v = formulas.carrier_volts(readings["va_v"], readings["vb_v"], bench.step_db)
    expected_v = 2 * depth * carrier_v * bench.preamp_gain * tone_gain(bench.filter)
    most_db = tone_tolerance_db(bench, depth_from_analyzer=analyzer_depth is not None)
    if not traces:
        return ToneCheck(depth, expected_v, readings["vref_v"], readings["period_s"], most_db)
    hum = measure_hum(traces["hum_sweep"], line_hz, bench.filter)
    tone = measure_tone(traces["reference_sweep"], line_hz, bench.filter, hum)
    loss_db = None
    if "reference" in traces:
        averaged = measure_tone(traces["reference"], line_hz, bench.filter)
        loss_db = formulas.decibels(max(tone.seen_v, _TINY_V) / max(averaged.seen_v, _TINY_V))
    return ToneCheck(depth, expected_v, 2 * tone.seen_v, 1 / tone.hz, most_db, tone.share, loss_db)
