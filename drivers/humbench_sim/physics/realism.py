"""What `realistic: true` stands for. A key that the bench file gives is left as it is."""

from collections.abc import Mapping
from typing import Any

_REALISTIC: dict[str, Any] = {
    "actual": {"coupling": 2.0, "oscilloscope_coupling": 10.0, "load_drift": -0.02},
    "generator": {"level_error": 0.05, "seam": 0.1},
    "flicker_corner": 100.0,
    "bursts": {"rate": 0.1},
    "trigger_jitter": 10e-6,
    "dut": {"spikes": 0.1, "phase_modulation": 0.2},
}


def with_realism(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    if not settings.get("realistic"):
        return settings
    groups = {
        key: {**usual, **settings.get(key, {})}
        for key, usual in _REALISTIC.items()
        if isinstance(usual, dict)
    }
    return {**_REALISTIC, **settings, **groups}
