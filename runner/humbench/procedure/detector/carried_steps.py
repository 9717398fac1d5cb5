"""When an adaptive point needs no 1 dB step of its own (9.9).

The step shows the carrier's size, which the calibration also gives, and that nothing compresses.
A DUT that compresses has less gain, and passes less of the check's tone. So a step is carried
over only to a DUT that is, in both, like the one through which it was read.
"""

from dataclasses import dataclass

ALIKE_DB = 0.25


@dataclass(frozen=True)
class Likeness:
    tone_db: float  # the tone's error at the opening check
    tilt_db: float  # the gain at this frequency, against that at the check


class CarriedSteps:
    """Each step is kept as a share of the one that the calibration predicts."""

    def __init__(self) -> None:
        self._read: dict[tuple[str, float], tuple[float, Likeness]] = {}

    def learn(self, path: str, hz: float, share: float, dut: Likeness) -> None:
        self._read[path, hz] = share, dut

    def forget(self, path: str, hz: float) -> None:
        self._read.pop((path, hz), None)

    def share(self, path: str, hz: float, dut: Likeness) -> float | None:
        if (path, hz) not in self._read:
            return None
        share, then = self._read[path, hz]
        apart_db = max(abs(dut.tone_db - then.tone_db), abs(dut.tilt_db - then.tilt_db))
        return share if apart_db <= ALIKE_DB else None
