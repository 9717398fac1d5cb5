"""One channel of an exported waveform, and what a user can say to settle how it is read."""

from dataclasses import dataclass

from humbench.analysis.signals import Reals


@dataclass(frozen=True)
class Hints:
    channel: str | None = None
    interval_s: float | None = None
    scale_v: float | None = None  # what 1 in the file stands for
    decimal: str | None = None  # "point" or "comma"


@dataclass(frozen=True, eq=False)
class Capture:
    values: Reals
    interval_s: float
    in_volts: bool  # or else in converter counts
    channel: str
    channels: list[str]
    notes: list[str]  # what was assumed or left out
    full_scale: int | None = None  # of a sound file, in its own values

    @property
    def duration_s(self) -> float:
        return self.values.size * self.interval_s
