"""Bursts, 1/f noise and energy above 1 kHz, in traces made by arithmetic."""

from dataclasses import replace

import numpy as np
import pytest

from humbench.analysis.hum.disturbance import find_disturbance
from humbench.analysis.hum.harmonics import estimate_harmonics
from humbench.analysis.hum.waveform import measure_hum
from humbench.methods import one_db_delta
from humbench.plan.model import Bench, Filter
from humbench.sdk import Measurement, Setup
from support.waveforms import ENVELOPE_V, harmonics, in_db, trace

POLE = Filter(1000.0)
LONG = {"seconds": 65 / 60, "averages": 1}


def with_burst(made, at_s, level_db):
    into_s = np.arange(made.volts.size) * made.interval_s - at_s
    ring = np.sin(2 * np.pi * 400 * into_s) * (into_s > 0) * (into_s < 0.003)
    return replace(made, volts=made.volts + ring * ENVELOPE_V * 10 ** (level_db / 20) / 2)


def with_flicker(made, corner_hz, averages, seed):
    hz = np.fft.rfftfreq(8 * made.volts.size, made.interval_s)
    white = np.fft.rfft(np.random.default_rng([seed, 1]).normal(size=8 * made.volts.size))
    pink = np.fft.irfft(white * np.sqrt(corner_hz / np.maximum(hz, 2)) / (1 + 1j * hz / 1000))
    size_v = 1e-6 * np.sqrt(0.5 / made.interval_s / averages)
    return replace(made, volts=made.volts + size_v * pink[: made.volts.size])


def figures(made):
    step_v = ENVELOPE_V * (1 - 10 ** (-1 / 20))
    readings = {"va_v": 0.7, "vb_v": 0.7 - step_v, "expected_step_v": step_v}
    setup = Setup(60.0, Bench("", {}, 0.0, 1.0, POLE))
    return one_db_delta.analyse(Measurement(readings, {"hum": made}), setup)


@pytest.mark.parametrize("shape", ["sine", "saturation"])
def test_bursts_are_left_out_of_a_long_record(shape):
    record = trace(harmonics(shape, -70), 60, **LONG)
    for at_s in (0.002, 0.41, 0.81):
        record = with_burst(record, at_s, -35)
    hum = measure_hum(record, 60, POLE)
    assert hum.bursts == 3
    assert hum.cycles in (61, 62)
    assert in_db(hum.harmonic_v) == pytest.approx(-70, abs=0.3)
    assert in_db(hum.peak_to_peak_v) < -69
    assert find_disturbance(hum, None, POLE) is None


@pytest.mark.parametrize("at_s", [0.003, 0.015, 0.03, 0.044])
def test_a_burst_that_an_oscilloscope_averaged_in_is_taken_out_of_the_estimate(at_s):
    found = figures(with_burst(trace(harmonics("ripple", -70), 60), at_s, -66))
    assert found.flags == ["bursts"]
    assert found.harmonic_db == pytest.approx(-70, abs=0.3)
    assert found.hum_db > -68  # the standard's reading is what the screen shows


def test_hum_that_grows_for_a_while_is_no_burst():
    record = trace(harmonics("ripple", -60), 60, **LONG)
    record.volts[5000:7000] *= 3
    assert measure_hum(record, 60, POLE).bursts == 0


@pytest.mark.parametrize("options", [{}, LONG])
@pytest.mark.parametrize("hum_db", [-110, -70, -35])
def test_a_clean_trace_has_no_flags_for_them(hum_db, options):
    for seed in range(3 if options else 20):
        made = trace(harmonics("saturation", hum_db), 60.3, seed=seed, **options)
        assert not {"bursts", "above_1khz"} & set(figures(made).flags)


@pytest.mark.parametrize("options", [{}, {"seconds": 0.3, "averages": 4}])
def test_the_noise_that_is_stated_allows_for_flicker(options):
    def found(hum_db, seed):
        made = trace(harmonics("sine", hum_db), 60, seed=seed, **options)
        return measure_hum(with_flicker(made, 2000, options.get("averages", 64), seed), 60, POLE)

    hums = [found(-70, seed) for seed in range(40)]
    ratios = [(hum.harmonic_v - ENVELOPE_V * 10 ** (-70 / 20)) / hum.doubt_v for hum in hums]
    assert 0.5 < np.sqrt(np.mean(np.square(ratios))) < 1.1
    quiet = [found(-200, seed) for seed in range(40)]
    assert sum(hum.detected for hum in quiet) <= 1
    assert sum(bool(find_disturbance(hum, None, POLE)) for hum in quiet) <= 1


@pytest.mark.parametrize("hum_db", [-70, -76])
def test_the_noise_that_is_stated_covers_harmonics_near_the_noise(hum_db):
    number = np.arange(1, 17)
    truth = harmonics("ripple", hum_db) / number  # many are as large as the noise
    random, sigma_v = np.random.default_rng(0), 1e-6
    due_v = np.ptp(np.fft.irfft(np.r_[0, truth], 4096)) * 2048
    found = [
        estimate_harmonics(truth + sigma_v * random.normal(size=32).view(complex), sigma_v)
        for _ in range(100)
    ]
    assert np.mean([((it.peak_to_peak - due_v) / it.doubt) ** 2 for it in found]) < 1.1**2


@pytest.mark.parametrize("options", [{}, LONG])
@pytest.mark.parametrize("line_hz", [60, 59.5])
def test_energy_above_1_khz_is_measured_and_kept_out_of_the_estimate(line_hz, options):
    below = harmonics("sine", -60)
    above = abs(below[0]) / 6 * (np.arange(17, 61) % 2)
    found = figures(trace(np.r_[below, above], line_hz, **options))

    def seen_v(phasors):
        through = phasors / (1 + 1j * np.arange(1, 61) * line_hz / 1000)
        return np.ptp(np.fft.irfft(np.r_[0, through], 4096)) * 2048

    adds_db = found.hum_db - figures(trace(below, line_hz, **options)).hum_db
    assert adds_db > 2.5
    assert found.flags == ["above_1khz"]
    assert found.above_1khz["adds_db"] == pytest.approx(adds_db, abs=0.3)
    # Averaging a long record's cycles rounds a sharp spike off by half a decibel.
    level_db = in_db(seen_v(np.r_[0 * below, above])) - 0.5 * bool(options)
    assert found.above_1khz["level_db"] == pytest.approx(level_db, abs=0.3)
    assert found.harmonic_db == pytest.approx(-60, abs=0.15)
