import numpy as np
import pytest

from humbench.analysis.hum.averaging_loss import lost_hum_v
from humbench.analysis.hum.disturbance import find_disturbance
from humbench.analysis.hum.waveform import measure_hum
from humbench.analysis.signals import response
from humbench.analysis.tone import measure_tone
from humbench.plan.model import Filter
from humbench.sdk import Trace
from support.waveforms import SHAPES, harmonics, in_db, trace

POLE = Filter(1000.0)
LONG = {"seconds": 1.1, "averages": 1}


@pytest.mark.parametrize("line_hz", [50, 60])
@pytest.mark.parametrize("shape", SHAPES)
def test_harmonic_estimate_is_unbiased_at_minus_80_db(shape, line_hz):
    truth = harmonics(shape, -80, line_hz)
    found = [measure_hum(trace(truth, line_hz, seed=seed), line_hz, POLE) for seed in range(20)]
    assert np.mean([in_db(hum.harmonic_v) for hum in found]) == pytest.approx(-80, abs=0.3)
    assert all(hum.detected for hum in found)


def test_noise_inflates_the_peak_to_peak_but_no_hum_gives_a_bound_ten_db_lower():
    found = [measure_hum(trace([], 60, seed=seed), 60, POLE) for seed in range(20)]
    standard = np.mean([in_db(hum.peak_to_peak_v) for hum in found])
    assert standard == pytest.approx(-89, abs=1)
    assert np.mean([in_db(hum.harmonic_v) for hum in found]) < standard - 10
    assert sum(hum.detected for hum in found) <= 1


@pytest.mark.parametrize("shape", SHAPES)
def test_an_upper_bound_lies_above_the_hum_that_it_missed(shape):
    found = [measure_hum(trace(harmonics(shape, -106), 60, seed=s), 60, POLE) for s in range(20)]
    bounds = [in_db(hum.harmonic_v) for hum in found if not hum.detected]
    assert len(bounds) >= 5
    assert min(bounds) > -106


@pytest.mark.parametrize("options", [{}, LONG])
@pytest.mark.parametrize("off_hz", [-0.5, 0.5])
def test_a_line_off_its_frequency_is_followed(off_hz, options):
    hum = measure_hum(trace(harmonics("saturation", -60), 50 + off_hz, **options), 50, POLE)
    assert hum.line_hz == pytest.approx(50 + off_hz, abs=0.03)
    assert in_db(hum.harmonic_v) == pytest.approx(-60, abs=0.1)


def test_a_very_long_record_follows_a_drifting_line():
    record = trace(harmonics("saturation", -60), 60, seconds=12, averages=1, drift=0.01)
    hum = measure_hum(record, 60, POLE)
    assert hum.cycles > 700
    assert in_db(hum.harmonic_v) == pytest.approx(-60, abs=0.1)


def test_the_frequency_search_makes_no_hum_out_of_noise():
    found = [measure_hum(trace([], 60, seed=seed, **LONG), 60, POLE) for seed in range(10)]
    assert {hum.line_hz for hum in found} == {60}
    assert not any(hum.detected for hum in found)


def test_a_flat_trace_gives_finite_figures():
    hum = measure_hum(Trace(np.zeros(1000), 5e-5, 0.0, 0.004), 60, POLE)
    assert 0 < hum.harmonic_v < 1e-6
    assert 0 < hum.peak_to_peak_v < 1e-6
    assert not hum.detected


@pytest.mark.parametrize(
    ("declared", "hz", "loss_db"),
    [
        (Filter(1000.0), 400, 0.645),
        (Filter(1000.0, 2), 1000, 6.021),
        (Filter(1000.0, 4, "butterworth"), 1000, 3.010),
        (Filter(1000.0, 2, "butterworth"), 2000, 12.304),
        (Filter(1e9, high_pass_hz=10.0), 60, 0.119),
    ],
)
def test_filter_response(declared, hz, loss_db):
    gain = response(declared, np.array([float(hz)]))[0]
    assert -20 * np.log10(abs(gain)) == pytest.approx(loss_db, abs=0.001)


@pytest.mark.parametrize("line_hz", [50, 60])
def test_the_tone_is_fitted_clear_of_strong_hum(line_hz):
    ripple = harmonics("ripple", -37, line_hz)
    hum = measure_hum(trace(ripple, line_hz), line_hz, POLE)
    sweep = trace(ripple, line_hz, averages=1, tones=[(400, 0.0046)])
    tone = measure_tone(sweep, line_hz, POLE, hum)
    assert tone.amplitude_v == pytest.approx(0.0046, rel=0.005)
    assert tone.hz == pytest.approx(400, abs=0.5)


@pytest.mark.parametrize("hz", [37, 217, 433])
def test_a_disturbance_that_averaging_hides_is_found(hz):
    truth, tones = harmonics("sine", -65), [(hz, 0.00046)]
    sweep = trace(truth, 60, averages=1, tones=tones, seed=1)
    from_sweep = find_disturbance(measure_hum(trace(truth, 60), 60, POLE), sweep, POLE)
    record = measure_hum(trace(truth, 60, tones=tones, **LONG), 60, POLE)
    for found in (from_sweep, find_disturbance(record, None, POLE)):
        assert found.hz == pytest.approx(hz, abs=6)
        assert in_db(found.peak_to_peak_v) == pytest.approx(-60, abs=1)


@pytest.mark.parametrize("hum_db", [-120, -80, -40])
def test_noise_and_hum_are_no_disturbance(hum_db):
    truth = harmonics("saturation", hum_db)
    hum = measure_hum(trace(truth, 60), 60, POLE)
    sweeps = [trace(truth, 60, averages=1, seed=seed) for seed in range(1, 30)]
    assert not any(find_disturbance(hum, sweep, POLE) for sweep in sweeps)


def test_a_harmonic_is_listed_at_its_size_or_not_at_all():
    truth = harmonics("sine", -70)
    found = np.array(
        [measure_hum(trace(truth, 60, seed=s), 60, POLE).amplitudes_v for s in range(20)]
    )
    assert found[:, 0] == pytest.approx(abs(truth[0]), rel=0.03)
    assert np.count_nonzero(found[:, 1:]) <= 3  # of 300 that hold only noise


@pytest.mark.parametrize("options", [{}, LONG])
@pytest.mark.parametrize("line_hz", [50, 60])
@pytest.mark.parametrize("shape", SHAPES)
def test_an_average_that_lost_a_decibel_is_told_from_one_that_lost_none(shape, line_hz, options):
    def lost_v(single_db, average_db, seed):
        single = trace(harmonics(shape, single_db, line_hz), line_hz, averages=1, seed=seed)
        average = trace(harmonics(shape, average_db, line_hz), line_hz, seed=seed + 99, **options)
        return lost_hum_v(average, single, line_hz, POLE)

    assert in_db(lost_v(-50, -51, 0)) == pytest.approx(-50, abs=0.2)
    assert [lost_v(db, db, -db) for db in range(-100, -40, 5)] == [None] * 12
