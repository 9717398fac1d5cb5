"""The device under test: its gain, and how its hum follows current, frequency and temperature."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from humbench.sdk import DutOutline, PathOutline
from humbench_sim.physics import shapes

REFERENCE_A = 15.0
_REFERENCE_HZ = 50e6
_REFERENCE_C = 25.0
_UNPOWERED_GAIN_DB = -50.0
_AMPLIFIER_WATTS = 12.0
_INPUT_HEADROOM_DB = 4.0
_TYPICAL = {
    "passive": {
        "shape": "saturation",
        "hum": -63.0,
        "current_slope": 9.0,
        "frequency_slope": -3.0,
        "temperature_slope": 0.4,
    },
    "amplifier": {
        "shape": "ripple",
        "hum": -66.0,
        "current_slope": 0.5,
        "frequency_slope": 0.5,
        "temperature_slope": -0.3,
    },
}
_TAP = DutOutline(
    ports={"in": "rf+power", "out": "rf+power"},
    power_from="in",
    power_to="out",
    max_current_a=None,
    paths=(PathOutline("in>out", 50.0, None, math.inf),),
    supply_v=90.0,
    line_hz=60.0,
)


class Dut:
    """What the settings leave open is made to suit the plan's outline."""

    def __init__(self, settings: Mapping[str, Any], outline: DutOutline | None) -> None:
        self.outline = outline = outline or _TAP
        self.paths = {path.name: path for path in outline.paths}
        self.is_amplifier = settings.get("kind", _likely_kind(outline)) == "amplifier"
        typical = _TYPICAL["amplifier" if self.is_amplifier else "passive"]
        if "hum" in settings:  # a figure that is asked for holds everywhere
            typical = {**dict.fromkeys(typical, 0.0), "shape": typical["shape"]}
        self._law: dict[str, Any] = {**typical, **settings}
        self.offset_db = 0.0  # of this unit, from the rest of its lot
        self.shape: str = self._law["shape"]
        self.phase_over_amplitude = cmath.rect(
            settings.get("phase_modulation", 0.0), math.radians(settings.get("phase_lead", 30.0))
        )
        self.own_a = _AMPLIFIER_WATTS / outline.supply_v if self.is_amplifier else 0.0

    def harmonics(self, line_hz: float) -> shapes.Phasors:
        return shapes.harmonics(self.shape, line_hz, self._law.get("spikes", 0.0))

    def gain_db(self, path: str, hz: float, *, powered: bool) -> float:
        if self.is_amplifier and not powered:
            return _UNPOWERED_GAIN_DB
        return self._flat_gain_db(self.paths[path]) - 0.8 * math.sqrt(hz / 1e9)

    def lowest_output_dbmv(self) -> float:
        return min(
            path.output_dbmv or (path.input_dbmv or 0.0) + self._flat_gain_db(path)
            for path in self.outline.paths
        )

    def hum_db(self, hz: float, amps: float, celsius: float) -> float:
        law = self._law
        return float(
            law["hum"]
            + self.offset_db
            + law["current_slope"] * math.log2(max(amps, 1e-3) / REFERENCE_A)
            + law["frequency_slope"] * math.log10(hz / _REFERENCE_HZ)
            + law["temperature_slope"] * (celsius - _REFERENCE_C) / 10
        )

    def _flat_gain_db(self, path: PathOutline) -> float:
        if "gain" in self._law:
            return float(self._law["gain"])
        if path.output_dbmv is not None:
            return path.output_dbmv - path.max_input_dbmv + _INPUT_HEADROOM_DB
        if self.is_amplifier:
            return 15.0
        through = all(self.outline.ports.get(port) != "rf" for port in path.name.split(">"))
        return -0.7 if through else -17.0


def _likely_kind(outline: DutOutline) -> str:
    gains = any((path.output_dbmv or -math.inf) > path.max_input_dbmv for path in outline.paths)
    consumes = outline.power_to is None or "power" in outline.ports.values()
    return "amplifier" if gains or consumes else "passive"
