"""8.5 and 8.6: find the calibration voltage, and prove it with a tone."""

from dataclasses import dataclass

from humbench.analysis.formulas import CALIBRATION_STEP_V, step_fraction
from humbench.analysis.tone_check import check_tone
from humbench.bench import spectrum
from humbench.bench.live import LiveBench
from humbench.bench.retry import Implausible
from humbench.plan.model import SignalPath
from humbench.procedure.diagnosis import tone_fault
from humbench.sdk import BenchFault

OPERATING_POINT_V = 0.9  # 8.4.4
_STEP_TOLERANCE_V = 0.001
_LOOSE_STEP_TOLERANCE_V = 0.002
_MOST_SEARCH_STEPS = 10
_CREDIBLE_V = (0.2, 3.0)
_STEP_DOUBT = 0.2


@dataclass
class Calibration:
    voltage: float  # magnitude, at the higher level
    step_v: float
    step_share: float  # of the carrier
    am_depth: float | None = None  # as a spectrum analyzer measured it
    quiet_v: float = 0.0  # peak-to-peak of the last sweep that is known to have been live

    def expected_step_v(self, va: float) -> float:
        return self.step_v + (abs(va) - self.voltage) * self.step_share


def find_calibration_voltage(station: LiveBench, hz: float) -> Calibration:
    """8.5. A diode's drop is unknown, so the voltage is searched for and never assumed."""
    rf, share = station.rf, step_fraction(station.bench.step_db)
    target_v = OPERATING_POINT_V
    for tries in range(_MOST_SEARCH_STEPS):
        rf.tune(hz)
        va = abs(rf.level_to(target_v))
        step_v = va - abs(rf.read_stepped_down())  # 8.5.1
        tolerance_v = _STEP_TOLERANCE_V if tries < 4 else _LOOSE_STEP_TOLERANCE_V
        if step_v > 0:
            rf.drop_v = min(max(step_v / share - va, 0.0), 1.0)
        if abs(step_v - CALIBRATION_STEP_V) <= tolerance_v:  # 8.5.2
            station.instruments.confirm(station.instruments.roles)
            return Calibration(va, step_v, share)
        target_v += (CALIBRATION_STEP_V - step_v) / share
        if not _CREDIBLE_V[0] <= target_v <= _CREDIBLE_V[1]:
            break
    raise BenchFault(
        f"8.5: no level gives a 100 mV step: at {va:.3f} V, 1 dB gives {step_v * 1000:.1f} mV. The "
        "DUT or the post amplifier may be compressing, an AGC may be on, or the detector is faulty."
    )


def verify_calibration(
    station: LiveBench, calibration: Calibration, path: SignalPath, hz: float
) -> None:
    """8.6. It stops the run unless 0.5 % AM reads as -40 dB with a period of 2.5 ms."""
    rf, scope, bench = station.rf, station.scope, station.bench
    rf.tune(hz)
    va = rf.level_to(calibration.voltage)
    if spectrum.has_analyzer(station):
        depth = station.logbook.note("depth", spectrum.measure_depth(station, va), frequency_hz=hz)
        calibration.am_depth = depth["am_depth"]
    measurement = station.new_measurement(va)
    station.settle()
    if scope.gives_traces:
        quiet = measurement.traces["hum_sweep"] = scope.ranged("hum")
        calibration.quiet_v = float(quiet.volts.max() - quiet.volts.min())
    with rf.modulated():  # 8.6.1, 8.6.3
        scope.reference(measurement, averaged=bench.trigger_output)  # 8.6.2
        if not scope.gives_traces:
            measurement.readings["period_s"] = scope.read_period()
    measurement.readings["vb_v"] = read_vb(station, calibration, va)
    station.vouch_for(measurement)

    entry = station.logbook.note("calibration", measurement, path=path.name, frequency_hz=hz)
    station.logbook.emit("calibration", **entry)
    tone = check_tone(measurement, bench, station.plan.line_hz, calibration.am_depth)
    if fault := tone_fault(tone, bench.preamp_gain):
        raise BenchFault(f"8.6: the calibration does not verify. {fault}")


def read_vb(station: LiveBench, calibration: Calibration, va: float) -> float:
    """9.9. At the calibration voltage the step must be much as it was at 8.5."""
    vb = station.rf.read_stepped_down()
    step_v, expected_v = abs(va) - abs(vb), calibration.expected_step_v(va)
    if va * vb <= 0 or abs(step_v / expected_v - 1) > _STEP_DOUBT:
        raise Implausible(
            f"The 1 dB step moved the detector from {va:.4f} V to {vb:.4f} V, where about "
            f"{expected_v * 1000:.0f} mV was due. The DUT or the post amplifier may be "
            "compressing, or a connection is intermittent."
        )
    return vb
