from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from humbench.bench.rf.hum_source import HumSource
from humbench.sdk import Trace

AT_S = np.arange(1000) * 1e-4
TONE_V = 0.45 * np.sin(2 * np.pi * 400 * AT_S)


def leaving_the_rail(at_s, swing_v):
    since_s = np.maximum(AT_S - at_s, 0)
    return (since_s > 0) * TONE_V + swing_v * (1 - np.exp(-since_s / 0.016))


@pytest.mark.parametrize(
    "cut_short",
    [leaving_the_rail(0.012, 0.8), leaving_the_rail(0.05, 0.1)],
    ids=["early, with a swing", "late, with none"],
)
def test_a_check_whose_tone_an_overload_cut_short_is_swept_again(cut_short):
    instruments = mock.MagicMock(bench=SimpleNamespace(preamp_gain=100))
    sweeps = [Trace(volts, 1e-4, 0.0, 2.0) for volts in (cut_short, TONE_V)]
    instruments["oscilloscope"].finish.side_effect = sweeps
    source = HumSource(SimpleNamespace(line_hz=60), instruments, mock.Mock(), mock.Mock())
    assert source.ranged("check", 0.1) is sweeps[1]
