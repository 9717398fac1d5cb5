"""What a typed reading should be near. One that is not is asked for once more, and then believed.

The supervisor does the same for the current and the temperature, before it trips.
"""

import math
from dataclasses import dataclass

from humbench.analysis.formulas import (
    CALIBRATION_STEP_V,
    REFERENCE_DEPTH,
    REFERENCE_TONE_HZ,
    ratio_of,
    step_fraction,
)
from humbench.parsing.units import format_quantity
from humbench.plan.model import Bench
from humbench.sdk import Prompt

_MOST_DETECTOR_V = 5.0
_LINEAR_V = 0.3  # below this, a diode's output does not follow its input
_ELSEWHERE = 1.6  # how far another frequency may move the carrier
# As hum figures. By step: these two should show nothing but noise, averaged and in one sweep.
_QUIET_DB = {"the check for pickup": (-math.inf, -65.0), "8.7": (-78.0, -55.0)}
_HUM_DB = (-math.inf, -30.0)
_RANGES = {
    ("oscilloscope", "period"): (0.9 / REFERENCE_TONE_HZ, 1.1 / REFERENCE_TONE_HZ),
    ("spectrum_analyzer", "level"): (-160.0, 30.0),
    ("test_point", "level"): (10.0, 80.0),
}


@dataclass(frozen=True)
class Drive:
    """What the detector is given."""

    hz: float | None
    dbm: float
    attenuation_db: float
    drop_v: float


class Plausible:
    def __init__(self, bench: Bench) -> None:
        self._full_v = CALIBRATION_STEP_V / step_fraction(bench.step_db) * bench.preamp_gain
        self._drive: Drive | None = None
        self._seen: tuple[Drive, float] | None = None
        self._aim_v: float | None = None
        self._shows_a_tone = False

    def driven(self, drive: Drive) -> None:
        self._drive = drive

    def start_afresh(self, aim_v: float | None = None) -> None:
        """Earlier readings of the voltmeter no longer tell. A person may have set it to an aim."""
        self._seen, self._aim_v = None, aim_v

    def note(self, step: Prompt, reading: float | None = None) -> None:
        if step.quantity in ("line_sweep", "tone_sweep"):
            self._shows_a_tone = step.quantity == "tone_sweep"
        elif step.role == "voltmeter" and self._drive and reading is not None:
            self._seen, self._aim_v = (self._drive, abs(reading)), None

    def doubt(self, step: Prompt, reading: float, during: str) -> str | None:
        if not (bounds := self._bounds(step, during)):
            return None
        low, high = bounds
        if low <= (abs(reading) if step.role == "voltmeter" else reading) <= high:
            return None

        def shown(value: float) -> str:
            return format_quantity(float(f"{value:.3g}"), step.unit or "")

        likely = f"{shown(low)} to {shown(high)}" if low else f"up to {shown(high)}"
        return (
            f"{shown(reading)} is unlikely, where {likely} is usual; look again, and type what "
            "you see, even if it is the same"
        )

    def _bounds(self, step: Prompt, during: str) -> tuple[float, float] | None:
        if step.role == "voltmeter":
            return self._detector_bounds()
        if step.quantity != "peak_to_peak":
            return _RANGES.get((step.role or "", step.quantity or ""))
        if self._shows_a_tone:
            tone_v = 2 * REFERENCE_DEPTH * self._full_v
            return 0.4 * tone_v, 1.6 * tone_v
        least_db, most_db = _QUIET_DB.get(during, _HUM_DB)
        return ratio_of(least_db) * self._full_v, ratio_of(most_db) * self._full_v

    def _detector_bounds(self) -> tuple[float, float]:
        if self._aim_v:
            return self._aim_v / _ELSEWHERE, self._aim_v * _ELSEWHERE
        if self._seen and (now := self._drive):
            then, then_v = self._seen
            rise_db = now.dbm - now.attenuation_db - then.dbm + then.attenuation_db
            due_v = (then_v + now.drop_v) * ratio_of(rise_db) - now.drop_v
            if min(then_v, due_v) > _LINEAR_V:
                if now.hz != then.hz:
                    return due_v / _ELSEWHERE**2, due_v * _ELSEWHERE**2
                reach_v = 0.03 * then_v + 0.3 * abs(due_v - then_v)
                return due_v - reach_v, due_v + reach_v
        return 0.0, _MOST_DETECTOR_V
