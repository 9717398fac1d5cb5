"""What each role must do with its own quantities."""

import math
from typing import Any
from unittest import SkipTest

from humbench.sdk.conformance.setting_checks import (
    CARRIER_HZ,
    LIMIT_A,
    LINE_HZ,
    SUPPLY_V,
    apply_mild_settings,
    top_step_db,
)
from humbench.sdk.conformance.subject import AMBIENT_C, Subject, expect, expect_refusal
from humbench.sdk.roles import ScreenAnalyzer, ScreenOscilloscope, Sweep, Watchdog

_MOST_VOLTS = 25.0  # a 20 V range, and its over-range
_ABSURD = 1e6


def refuses_a_frequency_or_level_out_of_range(subject: Subject) -> None:
    generator = subject.prepared()
    low_hz, high_hz = generator.frequency_range()
    low_dbm, high_dbm = generator.level_range()
    expect(0 <= low_hz < high_hz and low_dbm < high_dbm, "a range must be (lowest, highest)")
    for hz in (2 * high_hz, -1.0, math.nan):
        expect_refusal(generator.set_frequency, hz)
    for dbm in (high_dbm + 20, low_dbm - 20, math.nan):
        expect_refusal(generator.set_level, dbm)


def starts_and_stops_the_reference_tone(subject: Subject) -> None:
    generator = subject.prepared()
    apply_mild_settings(subject, generator)
    generator.start_am(0.005, 400.0)
    generator.confirm()
    generator.stop_am()
    generator.confirm()
    expect(not generator.output_is_on(), "AM switched the output on")
    expect_refusal(generator.start_am, 50.0, 400.0)  # the depth is a fraction


def gives_a_whole_sweep_on_the_line_trigger(subject: Subject) -> None:
    scope = subject.prepared()
    for averages in (1, 4):
        sweep = Sweep("line", window_s=0.05, peak_v=1.0, averages=averages)
        if isinstance(scope, ScreenOscilloscope):
            expect(0 <= scope.read_peak_to_peak(sweep) < math.inf, "the reading is not a voltage")
        elif averages == 1 or scope.can_average(averages):
            scope.start(sweep)
            trace = scope.finish()
            span_s = trace.volts.size * trace.interval_s
            expect(trace.volts.ndim == 1 and trace.volts.size >= 100, "there are too few samples")
            expect(0.98 <= span_s / sweep.window_s <= 10, f"50 ms was due, not {span_s:g} s")
            expect(0.999 <= trace.peak_v <= 10, f"±1 V was due, not ±{trace.peak_v:g} V")
            expect(abs(trace.volts).max() <= 2 * trace.peak_v, "the samples are not volts")
            scope.confirm()


def gives_a_spectrum_round_the_carrier(subject: Subject) -> None:
    analyzer = subject.prepared()
    if isinstance(analyzer, ScreenAnalyzer):
        expect(math.isfinite(analyzer.read_level(CARRIER_HZ, 0.0)), "the level is not a number")
        return
    spectrum = analyzer.sweep(CARRIER_HZ, 1000.0, 10.0, 0.0)
    stop_hz = spectrum.start_hz + spectrum.step_hz * (spectrum.dbm.size - 1)
    expect(spectrum.start_hz <= CARRIER_HZ - 499 < CARRIER_HZ + 499 <= stop_hz, "the span is short")
    expect(spectrum.step_hz <= spectrum.resolution_hz / 2.999, "the points are too far apart")
    expect(-300 < spectrum.dbm.min() <= spectrum.dbm.max() < 40, "the levels are not dBm")
    analyzer.confirm()
    if hasattr(analyzer, "record_iq"):
        _gives_fresh_iq_records(analyzer)


def _gives_fresh_iq_records(analyzer: Any) -> None:
    """Between two sweeps, since a plan may mix them."""
    earlier = None
    for bandwidth_hz, duration_s in ((100e3, 0.01), (5e3, 0.2), (5e3, 0.2)):
        record = analyzer.record_iq(CARRIER_HZ, bandwidth_hz, duration_s, 0.0)
        volts, taken_s = record.volts, (record.volts.size + 1) * record.interval_s
        expect(volts.ndim == 1 and volts.dtype.kind == "c", "I/Q samples must be complex")
        expect(0 < record.interval_s * bandwidth_hz <= 1, "the I/Q samples are too far apart")
        expect(
            1 <= taken_s / duration_s <= 10, f"{duration_s:g} s of I/Q was due, not {taken_s:g} s"
        )
        expect(0 < abs(volts).max() < 1, "the I/Q samples are not volts")
        expect(volts.tobytes() != earlier, "it sent the last I/Q record again")
        earlier = volts.tobytes()
        analyzer.confirm()
    expect_refusal(analyzer.record_iq, CARRIER_HZ, 5e3, math.nan, 0.0)
    analyzer.sweep(CARRIER_HZ, 1000.0, 10.0, 0.0)


def reads_volts(subject: Subject) -> None:
    volts = subject.prepared().read()
    expect(isinstance(volts, float) and abs(volts) <= _MOST_VOLTS, f"read() gave {volts!r}")


def reads_rms_values(subject: Subject) -> None:
    reading = subject.prepared().read()
    values = (reading.current_a, reading.voltage_v or 0.0)
    expect(all(0 <= value < 1000 for value in values), f"read() gave {reading}")


def reaches_its_two_highest_steps(subject: Subject) -> None:
    """Low attenuations are not tried, since they could overdrive a detector."""
    attenuator = subject.prepared()
    step_db, most_db = attenuator.steps()
    expect(0 < step_db <= most_db, "steps() must be (smallest step, largest attenuation)")
    for db in (top_step_db(attenuator) - step_db, top_step_db(attenuator)):
        attenuator.set_attenuation(db)
        expect(abs((held := attenuator.attenuation()) - db) < 0.01, f"{db:g} dB gave {held:g} dB")


def refuses_an_attenuation_off_its_steps(subject: Subject) -> None:
    attenuator = subject.prepared()
    step_db, top_db = attenuator.steps()[0], top_step_db(attenuator)
    for db in (top_db + step_db, top_db - step_db / 2, math.nan):
        expect_refusal(attenuator.set_attenuation, db)


def names_its_waveform_and_refuses_what_it_cannot_make(subject: Subject) -> None:
    supply = subject.prepared()
    expect(supply.waveform() in ("quasi-square", "square", "sine"), "waveform() is not a choice")
    for volts, hz in ((_ABSURD, LINE_HZ), (math.nan, LINE_HZ), (SUPPLY_V, -1.0)):
        expect_refusal(supply.configure, volts, hz, LIMIT_A)


def arms_and_disarms_its_watchdog(subject: Subject) -> None:
    supply = subject.prepared()
    apply_mild_settings(subject, supply)
    if not isinstance(supply, Watchdog):
        raise SkipTest("it has no watchdog")
    with subject.watching() as arming:
        supply.arm_watchdog(30.0)
    with subject.watching() as disarming:
        supply.disarm_watchdog()
    expect(arming and disarming, "the watchdog was not set")


def refuses_an_impossible_current(subject: Subject) -> None:
    load = subject.prepared()
    for amps in (math.inf, -1.0, math.nan):
        expect_refusal(load.set_current, amps, SUPPLY_V)


def reads_a_likely_temperature(subject: Subject) -> None:
    celsius = subject.prepared().temperature()
    expect(-100 <= celsius <= 200, f"temperature() gave {celsius!r}")


def takes_a_set_point_straight_after_connecting(subject: Subject) -> None:
    subject.need_permission()
    chamber = subject.connected()
    for celsius in (AMBIENT_C + 1.5, AMBIENT_C):
        chamber.connect()
        chamber.set_temperature(celsius)
        expect(abs((held := chamber.set_point()) - celsius) < 0.1, f"{celsius} °C gave {held} °C")


def refuses_a_temperature_out_of_range(subject: Subject) -> None:
    subject.need_permission()  # a driver that clamps would move the chamber
    chamber = subject.prepared()
    for celsius in (-300.0, math.nan):
        expect_refusal(chamber.set_temperature, celsius)


def counts_its_positions_from_one(subject: Subject) -> None:
    switch = subject.prepared()
    for position in (2, 1):
        switch.select(position)
        expect((held := switch.position()) == position, f"position {position} gave {held}")
    expect_refusal(switch.select, 0)


CHECKS = {
    "generator": [refuses_a_frequency_or_level_out_of_range, starts_and_stops_the_reference_tone],
    "oscilloscope": [gives_a_whole_sweep_on_the_line_trigger],
    "spectrum_analyzer": [gives_a_spectrum_round_the_carrier],
    "voltmeter": [reads_volts],
    "power_analyzer": [reads_rms_values],
    "attenuator": [reaches_its_two_highest_steps, refuses_an_attenuation_off_its_steps],
    "supply": [names_its_waveform_and_refuses_what_it_cannot_make, arms_and_disarms_its_watchdog],
    "load": [refuses_an_impossible_current],
    "chamber": [
        reads_a_likely_temperature,
        takes_a_set_point_straight_after_connecting,
        refuses_a_temperature_out_of_range,
    ],
    "switch": [counts_its_positions_from_one],
}
