"""The measuring methods. Each can be read beside its clause of the standard."""

from collections.abc import Callable

import numpy as np

from humbench.analysis.averaging_loss import lost_hum_v
from humbench.analysis.figures import Measurement
from humbench.analysis.signals import cycle_samples
from humbench.analysis.tone_check import check_tone
from humbench.bench.live import LiveBench
from humbench.bench.retry import Implausible
from humbench.bench.spectrum import read_sidebands
from humbench.plan.model import Method
from humbench.procedure.calibration import Calibration, read_vb
from humbench.procedure.diagnosis import tone_fault

_TONE_TOLERANCE_DB = 3.0  # the generator's depth varies with frequency
_SUDDENLY_QUIET = 3.0
_HARMONICS_BY_HAND = 3  # Appendix 4 names the first three


def one_db_delta(station: LiveBench, calibration: Calibration, hz: float) -> Measurement:
    station.rf.tune(hz)  # 9.4
    va = station.rf.level_to(calibration.voltage)  # 9.5
    measurement = station.new_measurement(va)
    station.settle()
    station.scope.hum(measurement, "vpp_v")  # 9.6 to 9.8
    _rule_out_a_dead_chain(station, calibration, measurement)
    measurement.readings["vb_v"] = read_vb(station, calibration, va)  # 9.9
    measurement.readings["expected_step_v"] = round(calibration.expected_step_v(va), 6)
    return measurement


def differential_voltage(station: LiveBench, calibration: Calibration, hz: float) -> Measurement:
    station.rf.tune(hz)  # 10.4
    va = station.rf.level_to(calibration.voltage, may_stay_low=True)  # 10.5
    measurement = station.new_measurement(va)
    station.settle()
    with station.rf.modulated():  # 10.6, 10.9
        station.scope.reference(measurement)  # 10.7, 10.8
    station.scope.hum(measurement, "vhum_v")  # 10.10
    _require_tone(station, calibration, measurement)
    _rule_out_a_dead_chain(station, calibration, measurement)
    return measurement


def sidebands(station: LiveBench, calibration: Calibration, hz: float) -> Measurement:
    """Appendix 4."""
    station.rf.tune(hz)
    va = station.rf.level_to(calibration.voltage, may_stay_low=True)
    measurement = station.new_measurement(va)
    harmonics_hz = [station.plan.line_hz * (n + 1) for n in range(_HARMONICS_BY_HAND)]
    read_sidebands(station, measurement, harmonics_hz)
    return measurement


METHODS: dict[Method, Callable[[LiveBench, Calibration, float], Measurement]] = {
    "one-db-delta": one_db_delta,
    "differential-voltage": differential_voltage,
    "sidebands": sidebands,
}


def _rule_out_a_dead_chain(
    station: LiveBench, calibration: Calibration, measurement: Measurement
) -> None:
    """A preamplifier that dies reads as no hum, so a sudden quiet is tested with the tone."""
    if not (sweep := measurement.traces.get("hum_sweep")):
        return
    sweep_v = float(np.ptp(sweep.volts))
    hum, line_hz = measurement.traces["hum"], station.plan.line_hz
    faded = bool(lost_hum_v(hum, sweep, line_hz, station.bench.filter))
    if station.plan.acquisition == "fast":
        last_cycle = hum.volts[-cycle_samples(hum, line_hz) :]
        faded |= float(np.ptp(last_cycle)) * _SUDDENLY_QUIET < sweep_v
    if faded or sweep_v * _SUDDENLY_QUIET < calibration.quiet_v:
        probe = Measurement(measurement.readings, {"hum_sweep": sweep})
        with station.rf.modulated():
            station.scope.reference(probe, averaged=False)
        _require_tone(station, calibration, probe)
    calibration.quiet_v = sweep_v


def _require_tone(station: LiveBench, calibration: Calibration, measurement: Measurement) -> None:
    va = abs(measurement.readings["va_v"])
    readings = {"period_s": 1 / 400, **measurement.readings}
    readings.update(va_v=va, vb_v=va - calibration.expected_step_v(va))
    bench, line_hz = station.bench, station.plan.line_hz
    tone = check_tone(
        Measurement(readings, measurement.traces), bench, line_hz, calibration.am_depth
    )
    if fault := tone_fault(tone, bench.preamp_gain, _TONE_TOLERANCE_DB):
        raise Implausible(f"The reference tone is no longer as it was at 8.6. {fault}")
