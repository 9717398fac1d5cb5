"""The checks' two tones, as the signal analyzer sees them."""

from collections.abc import Mapping, Sequence
from functools import partial

from humbench.analysis.check_signals import CHECK_WINDOW_S
from humbench.bench.live import LiveBench
from humbench.bench.rf.analyzer_levels import AnalyzerLevels
from humbench.procedure.checks import BaseChecker, Checker, CheckFailed, Tones
from humbench.procedure.measuring import Detector, evaluated
from humbench.results.format2 import analyzer
from humbench.results.format2.records import CheckResult
from humbench.sdk import Measurement

NO_TONE = (
    "The spectrum analyzer sees a carrier but no AM tone. Check the generator's AM option and "
    "master modulation switch, and that the carrier at the test point is this generator's."
)
_NO_TONE_DB = -20.0


def read_tones(live: LiveBench, into: Measurement, count: int = 2) -> None:
    carrier = live.iq.look()
    into.readings["carrier_dbm"] = round(carrier.dbm, 3)
    rates_hz = analyzer.tone_rates(live.plan)[:count]
    with live.rf.modulated(rates_hz[0]):
        for name, hz in zip(analyzer.TONE_TRACES, rates_hz, strict=False):
            live.rf.modulate(hz)
            into.traces[name] = live.iq.envelope(carrier, CHECK_WINDOW_S)
        live.vouch_for(into)


def tone_fault(errors_db: Sequence[float], tones: Tones) -> CheckFailed | None:
    error_db, low_error_db, doubt_db = errors_db
    moved_db, low_moved_db = error_db - tones.error_db, low_error_db - tones.low_error_db
    if (
        max(abs(moved_db) - tones.tolerance_db, abs(low_moved_db) - tones.low_tolerance_db)
        <= doubt_db
    ):
        return None
    if max(moved_db, low_moved_db) < _NO_TONE_DB:
        return CheckFailed("gain", NO_TONE)
    if abs(moved_db - low_moved_db) <= tones.low_tolerance_db + doubt_db:
        return CheckFailed(
            "gain",
            f"The AM tone at the spectrum analyzer has changed by {moved_db:+.1f} dB since it was "
            "proved. The analyzer or the DUT may be compressing, or the generator's AM changed.",
        )
    return CheckFailed(
        "filter",
        f"At the spectrum analyzer, a tone near 400 Hz is off by {moved_db:+.1f} dB, and one near "
        f"the line frequency by {low_moved_db:+.1f} dB. An AGC in the DUT would do that, and must "
        "be off.",
    )


class AnalyzerChecker(BaseChecker):
    def __init__(self, live: LiveBench, levels: AnalyzerLevels) -> None:
        super().__init__(live)
        self._levels = levels

    def read_pickup(self) -> Measurement:
        self._live.attempt("switching the RF off", self._live.rf.off)
        return Measurement()

    def _read_tones(self, hz: float, hum_v: float) -> tuple[Measurement, CheckResult]:
        measurement = self._levels.begin(hz)
        read_tones(self._live, measurement)
        return measurement, self._evaluated(measurement)

    def _evaluated(self, measurement: Measurement) -> CheckResult:
        evaluate = partial(analyzer.evaluate_check, plan=self._live.plan)
        return evaluated(self._live, "the check", measurement, evaluate)

    def _tone_fault(self, result: CheckResult, tones: Tones) -> CheckFailed | None:
        errors_db = result["tone_error_db"], result["low_tone_error_db"], result["doubt_db"]
        return tone_fault(errors_db, tones)


class BothChecker(Checker):
    """One check for a plan that uses both the detector and the analyzer."""

    def __init__(
        self, live: LiveBench, detector: Detector, noise_v: float, tones: Mapping[float, Tones]
    ) -> None:
        """`tones` are the analyzer's, by frequency."""
        super().__init__(live, detector, noise_v)
        self._tones, self._hz = tones, 0.0

    def _read_tones(self, hz: float, hum_v: float) -> tuple[Measurement, CheckResult]:
        self._hz = hz
        measurement, _ = super()._read_tones(hz, hum_v)
        read_tones(self._live, measurement)
        return measurement, self._evaluated(measurement)

    def _evaluated(self, measurement: Measurement) -> CheckResult:
        evaluate = partial(
            analyzer.evaluate_both_checks, plan=self._live.plan, of_the_detector=super()._evaluated
        )
        return evaluated(self._live, "the check", measurement, evaluate)

    def _tone_fault(self, result: CheckResult, tones: Tones) -> CheckFailed | None:
        return super()._tone_fault(result, tones) or tone_fault(
            result["envelope_tones_db"], self._tones[self._hz]
        )
