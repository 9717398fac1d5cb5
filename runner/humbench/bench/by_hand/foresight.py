"""The steps that will follow once the level is right, so that one prompt can hold them all.

This is only a forecast. Where the procedure does otherwise, it costs a prompt and no more.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal

from humbench.analysis.check_signals import tone_rates_hz
from humbench.analysis.formulas import REFERENCE_DEPTH, REFERENCE_TONE_HZ
from humbench.plan.model import Plan
from humbench.plan.timing import HUM_WINDOW_S, TONE_WINDOW_S
from humbench.sdk import Prompt, Sweep

if TYPE_CHECKING:
    from humbench.bench.instruments import Instruments


def after_levelling(step: str, plan: Plan, instruments: "Instruments", dbm: float) -> list[Prompt]:
    """For the procedure's step of this name, beginning with the voltmeter's reading."""
    parts = next((parts for name, parts in _PARTS.items() if _is_named(step, name)), ())
    roles = ["generator", "voltmeter", *["oscilloscope"] * (step != "8.5")]
    if not (parts and all(map(instruments.is_manual, roles))):
        return []
    rehearsal = _Rehearsal(plan, instruments, roles, dbm)
    for part in (_Rehearsal.voltmeter, *parts):
        part(rehearsal)
    while rehearsal.steps[-1].action != "read":
        rehearsal.steps.pop()
    return rehearsal.steps


def _is_named(step: str, name: str) -> bool:
    return step.partition(" at ")[0] == name


class _Rehearsal:
    """An operator who only takes notes, for twins of the manual instruments."""

    def __init__(
        self, plan: Plan, instruments: "Instruments", roles: Sequence[str], dbm: float
    ) -> None:
        self.steps: list[Prompt] = []
        self._plan, self._dbm = plan, dbm
        self._twins = {role: instruments[role].twin(self) for role in roles}

    def tell(self, prompt: Prompt) -> None:
        self.steps.append(prompt)

    def ask(self, prompt: Prompt) -> float:
        self.steps.append(prompt)
        return 0.0

    def voltmeter(self) -> None:
        self._twins["voltmeter"].read()

    def step_down(self) -> None:
        self._twins["generator"].set_level(round(self._dbm - 1.0, 2))
        self.voltmeter()

    def one_sweep(self) -> None:
        self._screen("line", HUM_WINDOW_S, 1)

    def hum(self) -> None:
        self.one_sweep()
        self._screen("line", HUM_WINDOW_S, self._plan.averages)

    def tone(self) -> None:
        self._tone(REFERENCE_TONE_HZ, TONE_WINDOW_S)

    def low_tone(self) -> None:
        self._tone(tone_rates_hz(self._plan.line_hz, by_hand=True)[1], HUM_WINDOW_S)

    def period(self) -> None:
        self._twins["oscilloscope"].read_period()

    def tone_off(self) -> None:
        self._twins["generator"].stop_am()

    def _tone(self, rate_hz: float, window_s: float) -> None:
        self._twins["generator"].start_am(REFERENCE_DEPTH, rate_hz)
        self._screen("tone", window_s, self._plan.averages)

    def _screen(self, trigger: Literal["line", "tone"], window_s: float, averages: int) -> None:
        self._twins["oscilloscope"].read_peak_to_peak(Sweep(trigger, window_s, 0, averages))


_DO = _Rehearsal
_PARTS: dict[str, Sequence[Callable[[_Rehearsal], None]]] = {
    "8.5": [_DO.step_down],
    "8.6": [_DO.tone, _DO.period, _DO.tone_off, _DO.step_down],
    "8.7": [_DO.one_sweep],
    "the check": [_DO.tone, _DO.low_tone],
    "the floor": [_DO.hum, _DO.step_down],
    "the one-db-delta measurement": [_DO.hum, _DO.step_down],
    "the differential-voltage measurement": [_DO.tone, _DO.tone_off, _DO.hum],
}
