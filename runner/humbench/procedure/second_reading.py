"""More readings of a screen, where a wrong digit or a slipping supply could make a false pass."""

from typing import Literal

from humbench.analysis.figures import FEW_SWEEPS
from humbench.analysis.formulas import REFERENCE_DEPTH, ratio_of
from humbench.analysis.tone import tone_gain
from humbench.bench.live import LiveBench
from humbench.plan.timing import HUM_WINDOW_S, TONE_WINDOW_S
from humbench.sdk.methods import Readings

_NEARLY = 1.2  # the limit in volts is rough, and one wrong digit can do this much unharmed
_LEAST_NOISE_SHARE = 0.5  # of the noise's peak-to-peak, that adds to the hum's in one sweep


def confirm_a_pass(
    live: LiveBench,
    readings: Readings,
    name: Literal["vpp_v", "vhum_v"],
    limit_db: float,
    carrier_v: float,
) -> None:
    """Of two readings the worse is kept. A DUT that is well within its limit needs none."""
    full_v, averages = carrier_v * live.bench.preamp_gain, live.plan.averages
    hum_v, limit_v = readings[name], full_v * ratio_of(limit_db)
    room_v = readings["unaveraged_v"] - _LEAST_NOISE_SHARE * readings["noise_v"]
    if hum_v < _NEARLY * limit_v < room_v:
        readings[name] = max(hum_v, live.scope.read_screen("line", HUM_WINDOW_S, averages))
        if averages > FEW_SWEEPS:
            readings["few_sweeps_v"] = live.scope.read_screen("line", HUM_WINDOW_S, FEW_SWEEPS)
    due_v, tone_v = (
        2 * REFERENCE_DEPTH * full_v * tone_gain(live.bench.filter),
        readings.get("vref_v"),
    )
    if tone_v and tone_v > _NEARLY * due_v and readings[name] > limit_v:
        with live.rf.modulated():
            readings["vref_v"] = min(
                tone_v, live.scope.read_screen("tone", TONE_WINDOW_S, averages)
            )
