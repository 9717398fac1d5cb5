"""The bench as a method sees it, where there is no detector."""

from typing import Literal, NoReturn

from humbench.bench.live import LiveBench
from humbench.bench.retry import Final
from humbench.bench.rf.analyzer_levels import AnalyzerLevels
from humbench.procedure.measuring import BaseMeter
from humbench.sdk import Measurement


class AnalyzerMeter(BaseMeter):
    def __init__(self, live: LiveBench, levels: AnalyzerLevels) -> None:
        super().__init__(live)
        self._levels = levels

    def begin(self, *, may_stay_low: bool = False) -> Measurement:
        return self._levels.begin(self._hz)

    def read_hum(self, into: Measurement, name: Literal["vpp_v", "vhum_v"] = "vpp_v") -> None:
        _refuse("read_hum")

    def read_step(self, into: Measurement) -> None:
        _refuse("read_step")

    def read_tone(self, into: Measurement) -> None:
        _refuse("read_tone")


def _refuse(call: str) -> NoReturn:
    raise Final(f"A method calls {call}, which needs a detector, but its `uses` does not say so.")
