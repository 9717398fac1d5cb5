import numpy as np
import pytest

from humbench.analysis.hum.recovery import is_steady, without_recovery
from humbench.sdk import Trace

INTERVAL_S = 50e-6


def hum_and_times(line_hz, window_s=0.1):
    at_s = np.arange(round(window_s / INTERVAL_S)) * INTERVAL_S
    turns = 2 * np.pi * line_hz * at_s
    return 0.02 * np.sin(turns + 1) + 0.01 * np.sin(2 * turns), at_s


@pytest.mark.parametrize("window_s", [0.1, 1.08])
@pytest.mark.parametrize("line_hz", [50, 60])
@pytest.mark.parametrize("corners_hz", [(2, 10), (0.3, 7), (3.5, 15)])
def test_a_recovery_ten_times_the_hum_leaves_the_averaged_cycle_alone(
    window_s, line_hz, corners_hz
):
    hum, at_s = hum_and_times(line_hz, window_s)
    slow, fast = (np.exp(-2 * np.pi * hz * at_s) for hz in corners_hz)
    record = Trace(hum + 0.4 * slow - 0.15 * fast, INTERVAL_S, 0.0, 0.8)
    left = without_recovery(record, line_hz).volts - hum
    cycle = round(1 / line_hz / INTERVAL_S)
    averaged = left[: left.size // cycle * cycle].reshape(-1, cycle).mean(axis=0)
    assert np.ptp(averaged) < 0.005 * np.ptp(hum)


def test_hum_on_a_line_that_is_off_its_frequency_is_not_taken_for_recovery():
    hum, _ = hum_and_times(59.5)
    left = without_recovery(Trace(hum, INTERVAL_S, 0.0, 0.1), 60).volts
    assert left @ hum / (hum @ hum) == pytest.approx(1, abs=0.005)


def test_a_cycle_without_noise_is_not_steady():
    noise = np.random.default_rng(1).normal(0, 0.004, 2000)
    assert is_steady(Trace(noise, INTERVAL_S, 0.0, 0.1), 60)
    noise[:300] = 0
    assert not is_steady(Trace(noise, INTERVAL_S, 0.0, 0.1), 60)
