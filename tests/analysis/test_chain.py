"""The detector's curve, the chain's response and their budget, on readings made by arithmetic."""

from dataclasses import replace

import numpy as np
import pytest

from humbench.analysis.chain import curve as detector
from humbench.analysis.chain.response import SeenRate, fit_response, seen_rate
from humbench.methods import differential_voltage, one_db_delta
from humbench.plan.model import Bench, Filter
from humbench.sdk import Measurement, Setup
from support.waveforms import ENVELOPE_V, harmonics, in_db, trace

LEVELS_DB = np.arange(4.0, -6, -1)
DROP_V = 0.2
VA = ENVELOPE_V - DROP_V
POLE = Filter(1000.0)
RATES_HZ = np.array([690.0, 1230, 390, 210, 90, 18, 10])


def linear(levels_db):
    return ENVELOPE_V * 10 ** (levels_db / 20) - DROP_V


def curve_of(volts, attenuated=None):
    return detector.fit_curve(LEVELS_DB, -volts, VA, 1.0, 0.1, attenuated)


# A parabola is exact for two of these. The others are at the edge of `detector_linearity`.
@pytest.mark.parametrize(("power", "share"), [(1, 1e-6), (2, 1e-6), (0.8, 0.0116), (1.2, 0.0116)])
def test_the_slope_of_a_power_law_is_found_at_each_voltage(power, share):
    curve = curve_of(VA * 10 ** (power * LEVELS_DB / 20))
    for va in (VA, 0.7 * VA):
        assert detector.carrier_v(curve, -va) == pytest.approx(power * va, rel=share)
    step_v = VA * (1 - 10 ** (-power / 20))
    assert detector.step_v(curve, -VA, 1.0) == pytest.approx(step_v, rel=share)
    assert curve["curvature"] == pytest.approx((power - 1) / 2, abs=0.02)


@pytest.mark.parametrize("which", range(LEVELS_DB.size))
def test_a_tenth_of_a_decibel_in_one_level_stays_under_a_tenth(which):
    curve = curve_of(linear(LEVELS_DB + 0.1 * (np.arange(LEVELS_DB.size) == which)))
    assert abs(in_db(curve["carrier_v"])) < 0.1
    assert curve["seams"] == []


@pytest.mark.parametrize("below_db", [3.5, 0.5, -2.5])
def test_a_seam_is_found_and_taken_out(below_db):
    curve = curve_of(linear(LEVELS_DB - 0.4 * (below_db > LEVELS_DB)))
    assert curve["seams"] == [{"level_dbm": below_db, "jump_db": pytest.approx(0.4, abs=0.001)}]
    assert curve["carrier_v"] == pytest.approx(ENVELOPE_V, rel=1e-4)


def test_steps_that_all_err_one_way_are_shown_up_by_the_attenuator():
    top_db = 1.08 * LEVELS_DB[0]
    curve = curve_of(linear(1.08 * LEVELS_DB), (9.0, linear(top_db - 9)))
    assert curve["attenuator_error_db"] == pytest.approx(10 / 1.08 - 10, abs=0.05)
    assert 0.6 < in_db(curve["carrier_v"]) < 2 * curve["doubt_db"]


@pytest.mark.parametrize(
    "volts",
    [
        np.minimum(linear(LEVELS_DB), VA),
        linear(LEVELS_DB + 0.45 * (-1) ** np.arange(LEVELS_DB.size)),
        linear(LEVELS_DB)[::-1],
        np.zeros(LEVELS_DB.size),
    ],
)
def test_readings_that_follow_no_curve_give_none(volts):
    assert curve_of(volts) is None


def tones(low_pass, couplings_hz, rates_hz=RATES_HZ, random=None):
    gains = low_pass(1j * rates_hz) * np.prod(
        [1 / (1 + c / (1j * rates_hz)) for c in couplings_hz], 0
    )
    gains_db = 20 * np.log10(np.abs(gains)) + 7
    gains_db += random.normal(0, 0.015, rates_hz.size) if random else 0
    return [SeenRate(hz, db, 0.002) for hz, db in zip(rates_hz, gains_db, strict=True)]


@pytest.mark.parametrize("corner_hz", [650, 1350, 3000])
@pytest.mark.parametrize("couplings_hz", [(0.03, 0.03), (2, 10), (0.03, 10), (5, 5), (3, 30)])
def test_the_filter_and_the_couplings_are_found(corner_hz, couplings_hz):
    found = fit_response(tones(lambda s: 1 / (1 + s / corner_hz), couplings_hz), POLE, 0.1)
    assert found["corner_hz"] == pytest.approx(corner_hz, rel=0.01)
    assert abs(sum(found["couplings_hz"]) - sum(couplings_hz)) < 2.5 * found["coupling_doubt_hz"]
    assert found["coupling_doubt_hz"] < 1.2


def test_a_filter_of_another_order_is_named():
    def butterworth(s):
        return 1 / (1 + 2**0.5 * s / 1200 + (s / 1200) ** 2)

    found = fit_response(tones(butterworth, (2, 10)), POLE, 0.1)
    assert (found["order"], found["shape"]) == (2, "butterworth")
    assert found["corner_hz"] == pytest.approx(1200, rel=0.01)


def test_without_slow_tones_the_couplings_are_doubted():
    found = fit_response(tones(lambda s: 1 / (1 + s / 800), (2, 10), RATES_HZ[:5]), POLE, 0.1)
    assert found["corner_hz"] == pytest.approx(800, rel=0.01)
    assert abs(sum(found["couplings_hz"]) - 12) < found["coupling_doubt_hz"] * 2 < 10
    assert found["coupling_doubt_hz"] > 1.5


def test_too_few_tones_or_a_notch_give_no_response():
    plain = tones(lambda s: 1 / (1 + s / 1000), (2, 10))
    assert fit_response(plain[:3], POLE, 0.1) is None
    assert fit_response([*plain[:3], replace(plain[3], gain_db=-5), *plain[4:]], POLE, 0.1) is None


def test_a_tone_is_read_beside_strong_hum_and_only_at_its_own_rate():
    sweep = trace(harmonics("saturation", -40), 60, seconds=0.1, averages=1, tones=[(90, 0.0046)])
    due_db = 20 * np.log10(0.0046 / np.hypot(1, 0.09))
    assert seen_rate(sweep, 90, 60).gain_db == pytest.approx(due_db, abs=0.02)
    assert seen_rate(sweep, 210, 60) is None


def drawn_point(method, random, seed):
    """One point of -60 dB on a bench whose every error is drawn within its default tolerance."""

    def off(half_width, size=None):
        return random.uniform(-half_width, half_width, size)

    meter, gain = 1 + off(0.001), 100 * (1 + off(0.02))
    levels_db = LEVELS_DB * (1 + off(0.1) / 9) + off(0.1, LEVELS_DB.size)
    curve = detector.fit_curve(LEVELS_DB, meter * linear(levels_db), meter * VA, 1.0, 0.1)
    gain *= 10 ** (off(0.1) / 20)  # the detector, away from where it was calibrated
    hum = harmonics("ripple", -60)

    def seen(range_error, **options):
        made = trace(hum, 60, seed=seed, **options)
        return replace(made, volts=made.volts * gain * (1 + range_error))

    # The budget gives the oscilloscope one error for the hum's range, and none for the tone's.
    traces = {"hum": seen(off(0.03))}
    if method is differential_voltage:
        tone = [(400, 0.005 * (1 + off(0.1)) * ENVELOPE_V)]
        traces["reference_sweep"] = seen(0, averages=1, tones=tone)
    step_v = VA - linear(-1.0)
    readings = {"va_v": meter * VA, "vb_v": meter * (VA - step_v), "expected_step_v": step_v}
    bench = Bench("", {}, 0.0, 100.0, replace(POLE, high_pass_hz=1e-6))
    found = method.analyse(Measurement(readings, traces), Setup(60.0, bench, curve=curve))
    del found.budget.entries["filter"]  # the filter here is exact
    return found.harmonic_db + 60, found.budget.expanded_db


@pytest.mark.parametrize("method", [one_db_delta, differential_voltage])
def test_the_budget_agrees_with_a_monte_carlo(method):
    random = np.random.default_rng(1)
    errors_db, stated_db = np.array([drawn_point(method, random, n) for n in range(200)]).T
    assert np.sqrt(np.mean((2 * errors_db / stated_db) ** 2)) == pytest.approx(1, abs=0.12)
    assert np.mean(np.abs(errors_db) <= stated_db) > 0.93
    assert np.median(stated_db) < 0.45
