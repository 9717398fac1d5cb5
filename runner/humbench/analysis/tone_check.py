"""8.6: does a tone of known depth read as the calibration says it should?"""

from dataclasses import dataclass

from humbench.analysis import formulas
from humbench.analysis.tone import measure_tone, tone_gain
from humbench.analysis.waveform import measure_hum
from humbench.plan.model import Bench
from humbench.sdk import Measurement

TOLERANCE_DB = 1.5  # the step's 0.1 dB alone may account for 0.8 dB
WARNING_DB = 0.75
_TINY_V = 1e-9


@dataclass(frozen=True)
class ToneCheck:
    am_depth: float
    expected_v: float  # peak-to-peak at the oscilloscope, after the declared filter
    measured_v: float
    period_s: float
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


def check_tone(
    measurement: Measurement, bench: Bench, line_hz: float, analyzer_depth: float | None
) -> ToneCheck:
    readings, traces = measurement.readings, measurement.traces
    depth = analyzer_depth or bench.am_depth or formulas.REFERENCE_DEPTH
    carrier_v = formulas.carrier_volts(readings["va_v"], readings["vb_v"], bench.step_db)
    expected_v = 2 * depth * carrier_v * bench.preamp_gain * tone_gain(bench.filter)
    if not traces:
        return ToneCheck(depth, expected_v, readings["vref_v"], readings["period_s"])
    hum = measure_hum(traces["hum_sweep"], line_hz, bench.filter)
    tone = measure_tone(traces["reference_sweep"], line_hz, bench.filter, hum)
    loss_db = None
    if "reference" in traces:
        averaged = measure_tone(traces["reference"], line_hz, bench.filter)
        loss_db = formulas.decibels(max(tone.seen_v, _TINY_V) / max(averaged.seen_v, _TINY_V))
    return ToneCheck(depth, expected_v, 2 * tone.seen_v, 1 / tone.hz, tone.share, loss_db)
