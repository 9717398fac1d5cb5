"""A diode envelope detector."""

import math
from dataclasses import dataclass

_BEND_ABOUT_V = 0.9


@dataclass
class Detector:
    polarity: str = "negative"
    drop: float = 0.2
    knee: float = 0.03
    corner: float = 2.5e9
    linearity: float = 0.0  # dB by which its slope at Va exceeds that across a 1 dB step
    dead: bool = False

    def output_v(self, envelope_v: float, hz: float) -> float:
        if self.dead:
            return 0.0
        seen_v = envelope_v / math.hypot(1, hz / self.corner)
        # Va lies 0.5 dB above the middle of the step.
        bent_v = _BEND_ABOUT_V * (seen_v / _BEND_ABOUT_V) ** (1 + self.linearity / 0.5)
        volts = self._conducted(bent_v) - self._conducted(0.0)
        return -volts if self.polarity == "negative" else volts

    def volts_per_modulation(self, envelope_v: float, hz: float) -> float:
        """The small-signal response: the change of output for a relative change of envelope."""
        higher, lower = (self.output_v(envelope_v * share, hz) for share in (1.001, 0.999))
        return (higher - lower) / 0.002

    def _conducted(self, volts: float) -> float:
        above = (volts - self.drop) / self.knee
        return self.knee * (max(above, 0.0) + math.log1p(math.exp(-abs(above))))
