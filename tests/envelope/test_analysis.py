"""The envelope's figures, on I/Q records that are made here from their definition."""

import math

import numpy as np
import pytest

from humbench.analysis.envelope.demodulation import demodulate
from humbench.methods.envelope import METHOD
from humbench.plan.model import Bench, Filter, Tolerances
from humbench.sdk import IqRecord, Measurement, Setup

RATE_HZ = 6250
CYCLE = np.linspace(0, 2 * np.pi, 4096, endpoint=False)


def sine(angle):
    return np.sin(angle) / 2


def ripple(angle):
    def wave(at):
        return np.sin(2 * at) + np.sin(4 * at + 0.5) / 2 + np.sin(12 * at) / 6

    return wave(angle) / np.ptp(wave(CYCLE))


def swing(hum_db):
    """5.2 divides by the carrier's peak, not its mean."""
    return 1 / (10 ** (-hum_db / 20) - 0.5)


def figures(am, pm=None, *, seconds=1.08, noise_dbc=-130, seed=0, tolerances=None, rate_hz=RATE_HZ):
    """`am` and `pm` are functions of time."""
    at_s = np.arange(round(seconds * rate_hz)) / rate_hz
    volts = (1 + am(at_s)) * np.exp(1j * (2 * np.pi * 37 * at_s + (pm(at_s) if pm else 0)))
    white = np.random.default_rng(seed).standard_normal(2 * at_s.size).view(complex)
    volts = 0.1 * (volts + white * math.sqrt(10 ** (noise_dbc / 10) * rate_hz / 2))
    envelope, phase, offset_hz = demodulate(IqRecord(volts, 1 / rate_hz))
    assert offset_hz == pytest.approx(37, abs=0.5)
    bench = Bench("", {}, 0.0, 0.0, Filter(0.0), tolerances=tolerances or Tolerances())
    return METHOD.analyse(Measurement({}, {"envelope": envelope, "phase": phase}), Setup(60, bench))


def hum(hum_db, shape=ripple, hz=60.0):
    return lambda at_s: swing(hum_db) * shape(2 * np.pi * hz * at_s)


@pytest.mark.parametrize("shape", [sine, ripple])
@pytest.mark.parametrize(("hum_db", "hz"), [(-20, 60), (-60, 57.3), (-70, 62.6)])
@pytest.mark.parametrize("seconds", [0.11, 1.08])
def test_it_finds_the_line_and_reads_the_hum(shape, hum_db, hz, seconds):
    found = figures(hum(hum_db, shape, hz), seconds=seconds, noise_dbc=-145)
    assert found.hum_db == pytest.approx(hum_db, abs=0.05)
    assert found.readings["line_hz"] == pytest.approx(hz, abs=0.02)
    assert found.flags == []


@pytest.mark.parametrize("rate_hz", [6250, 7812.5, 12500])
def test_what_lies_above_1_khz_does_not_count_and_960_hz_counts_in_full(rate_hz):
    def am(at_s):
        above = sum(hum(-50, sine, hz)(at_s) for hz in (1020, 1500, 1560, 2160))
        return hum(-60, sine, 960)(at_s) + above

    assert figures(am, rate_hz=rate_hz).hum_db == pytest.approx(-60, abs=0.05)


@pytest.mark.parametrize("times", [1, 30])
def test_phase_modulation_is_reported_and_leaves_the_hum_alone(times):
    found = figures(hum(-60), lambda at_s: times * 1e-3 * ripple(2 * np.pi * 60 * at_s + 1))
    assert found.hum_db == pytest.approx(-60, abs=0.03)
    assert found.readings["phase_modulation_deg"] == pytest.approx(0.0573 * times, rel=0.01)
    assert found.readings["phase_modulation_db"] == pytest.approx(
        20 * math.log10(times * 1e-3), abs=0.05
    )


def test_noise_alone_is_a_bound_with_no_line_and_no_phase_modulation():
    for seed in range(5):
        found = figures(np.zeros_like, seed=seed)
        assert (found.flags, found.least_db) == (["upper_bound"], -math.inf)
        assert -114 < found.hum_db < -105
        assert found.readings["noise_dbc_hz"] == pytest.approx(-130, abs=0.6)
        assert found.readings["phase_modulation_db"] is None
        assert "line_hz" not in found.readings


def test_a_burst_is_left_out():
    def am(at_s):
        return hum(-80)(at_s) + 3e-3 * np.sin(2 * np.pi * 300 * at_s) * (abs(at_s - 0.4) < 0.004)

    found = figures(am)
    assert (found.hum_db, found.flags) == (pytest.approx(-80, abs=0.15), [])


def test_a_line_that_drifts_loses_nothing_in_a_long_record():
    found = figures(lambda at_s: hum(-60)(at_s + 0.004 / 60 * at_s**2), seconds=8.6)
    assert (found.hum_db, found.flags) == (pytest.approx(-60, abs=0.05), [])


def test_hum_that_is_there_half_the_time_is_bounded_by_its_worst():
    found = figures(lambda at_s: hum(-60)(at_s) * (at_s > 0.5))
    assert "averaging_loss" in found.flags
    assert found.most_db == pytest.approx(-60, abs=0.1)


def test_a_stray_tone_is_not_taken_for_the_fourth_harmonic_of_a_slow_line():
    found = figures(lambda at_s: hum(-70, sine)(at_s) + hum(-55, sine, 235)(at_s))
    assert (found.hum_db, found.flags) == (pytest.approx(-70, abs=0.5), ["unlocked_disturbance"])
    assert found.disturbance == pytest.approx({"frequency_hz": 235, "level_db": -55}, abs=0.3)


@pytest.mark.parametrize("seconds", [0.11, 1.08])
@pytest.mark.parametrize("shape", [sine, ripple])
@pytest.mark.parametrize("hz", [47, 50, 54, 65])
def test_hum_from_a_supply_at_another_frequency_is_never_too_good(hz, shape, seconds):
    found = figures(hum(-50, shape, hz), seconds=seconds)
    assert found.most_db == pytest.approx(-50, abs=0.1)
    assert ("wrong_line" in found.flags) == (hz == 50)


@pytest.mark.parametrize(("hum_db", "declared_db"), [(-60, None), (-88, 0.05)])
def test_the_budget_agrees_with_a_monte_carlo(hum_db, declared_db):
    """One where the analyzer's linearity leads, and one where noise does."""
    draw, errors, stated = np.random.default_rng(1), [], []
    for seed in range(50):
        off_db = (declared_db or 0.2) * draw.uniform(-1, 1)
        tolerances = Tolerances(iq_linearity_db=declared_db)
        found = figures(hum(hum_db + off_db), seconds=0.25, seed=seed, tolerances=tolerances)
        errors.append(found.hum_db - hum_db)
        stated.append(found.budget.expanded_db / 2)
    assert 0.7 <= math.hypot(*errors) / math.hypot(*stated) <= 1.15
    assert found.budget.assumed == ["iq_linearity"] * (declared_db is None)
