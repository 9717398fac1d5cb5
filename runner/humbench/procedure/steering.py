"""What a pause, a correction or a retest comes to, in a calibration and among a unit's points.

A correction never just replaces a number: whatever rested on the answer is done again.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from humbench.bench.by_hand.questions import Answered
from humbench.bench.by_hand.requests import Corrected, Interrupted, Paused, Refused
from humbench.bench.live import LiveBench
from humbench.plan.model import Point
from humbench.plan.points import expand
from humbench.procedure.fixtures import Fixtures
from humbench.results.format2.records import place_of

Value = TypeVar("Value")

_CORRECTED = "The operator corrected an answer."


def restarting(live: LiveBench, fixtures: Fixtures, calibrate: Callable[[], Value]) -> Value:
    """A request that comes before the floors has the calibration begun again."""
    found: list[Value] = []
    with live.prompter.heeded_by(_Calibrating(live.prompter.last.number)):
        _in_turn(live, fixtures, [lambda: found.append(calibrate()), fixtures.make_safe], None)
    return found[-1]


def in_turn(live: LiveBench, fixtures: Fixtures, steps: Sequence[Callable[[], object]]) -> None:
    """Each step sets its own power. A correction goes back to the one that had the answer."""
    _in_turn(live, fixtures, steps, live.prompter.last.number)


def _in_turn(
    live: LiveBench, fixtures: Fixtures, steps: Sequence[Callable[[], object]], first: int | None
) -> None:
    """The correction of an answer up to number `first` is left to the caller."""
    began_after: list[int] = []  # the number of the last answer, as each step began
    index, is_paused = 0, False
    while index < len(steps):
        try:
            if is_paused:
                fixtures.pause()
                is_paused = False
            began_after += [live.prompter.last.number] * (len(began_after) == index)
            live.prompter.heed()
            steps[index]()
            index += 1
        except Paused:
            is_paused = True
        except Corrected as request:
            answer = request.answer
            if first is not None and answer.number <= first:
                raise
            _withdraw(live, fixtures, answer)
            if answer.has("read", "power_analyzer"):
                live.power.ask_again()
            index = max(sum(after < answer.number for after in began_after) - 1, 0)
            del began_after[index + 1 :]


def _withdraw(live: LiveBench, fixtures: Fixtures, answer: Answered) -> None:
    """Put it on the record, and have whatever the answer confirmed asked for again."""
    live.logbook.find("corrected", answer=answer.line, number=answer.number)
    live.instruments.hands.forget_what_is_open()
    for role in {step.role for step in answer.steps if step.role and step.action == "set"}:
        live.instruments.forget(role)
    if answer.has("set", "load"):
        live.power.ask_again()
    if answer.has("connect"):
        fixtures.doubt()


@dataclass(frozen=True)
class _Calibrating:
    began_after: int

    def allow_correction(self, answer: Answered) -> None:
        if answer.number <= self.began_after and not answer.has("set"):
            raise Refused("that answer came before this calibration, and cannot be corrected now")

    def allow_retest(self, which: int | str | None) -> str:
        raise Refused("no point is being measured yet; to redo the last answer, type correct")

    def retest(self, which: int | str | None, reason: str) -> None:
        self.allow_retest(which)


@dataclass
class Redo:
    """What the unit must do before its next point."""

    pause: bool = False
    cables: bool = False
    conditions: bool = False  # read the current and the temperature again
    opening: bool = False
    closing: bool = False


class Steering:
    """For one unit. The unit says what it has finished, and takes its orders from `redo`."""

    def __init__(self, live: LiveBench, fixtures: Fixtures) -> None:
        self.redo = Redo()
        self.again: deque[Point] = deque()  # to be measured before anything else
        self._live, self._fixtures = live, fixtures
        self._finished: dict[Point, int] = {}  # each with the number of the last answer by then
        self._began = self._opened = self._closed = self._now
        self._closing_began: int | None = None

    def begins_a_stretch(self) -> None:
        self._began, self._closing_began = self._now, None

    def opened(self) -> None:
        self._opened, self._closing_began = self._now, None

    def finished(self, point: Point) -> None:
        self._finished.pop(point, None)
        self._finished[point] = self._now
        if point in self.again:  # asked for once more while it was under way
            self.again.remove(point)

    def closed(self, began_after: int) -> None:
        self._closing_began, self._closed = began_after, self._now

    def voided(self, points: Sequence[Point]) -> None:
        for point in points:
            self._finished.pop(point, None)

    def allow_correction(self, answer: Answered) -> None:
        if answer.has("read") and answer.number <= self._began:
            raise Refused(
                "that reading belongs to a check that is over; if you doubt it, retest the unit"
            )

    def allow_retest(self, which: int | str | None) -> str:
        points = self._chosen(which)
        return "the unit" if which == "unit" else f"point {self._planned().index(points[0]) + 1}"

    def retest(self, which: int | str | None, reason: str) -> None:
        self._measure_again(self._chosen(which), reason)

    def take(self, request: Interrupted, *, is_open: bool) -> None:
        """A serial's correction is raised again, for the lot. `is_open`: it has been checked."""
        if not isinstance(request, Corrected):
            self.redo.pause = True
            if is_open:
                self._live.prompter.notify("Pausing, once the points so far have had their check.")
            return
        answer, redo = request.answer, self.redo
        if answer.has("identify"):
            raise request
        _withdraw(self._live, self._fixtures, answer)
        if answer.has("set", "chamber") or (answer.has("read", "chamber") and not is_open):
            self._live.chamber.target_c, redo.opening = None, True
        if answer.has("read", "power_analyzer") and not is_open:
            self._live.power.ask_again()
        since = [point for point, number in self._finished.items() if number >= answer.number]
        was_closing = self._closing_began is not None and (
            self._closing_began < answer.number <= self._closed
        )
        is_a_condition = answer.has("read", "power_analyzer", "chamber")
        if answer.has("read", "power_analyzer") and not answer.has("set"):
            gone = self._at_a_current_that_is_gone()
            since, was_closing = since + gone, was_closing and not gone
        self._measure_again(since, _CORRECTED)
        redo.cables |= answer.has("connect")
        redo.closing |= was_closing and answer.has("read")
        redo.conditions |= is_a_condition and is_open and not (was_closing or answer.has("set"))
        redo.opening |= self._began < answer.number <= self._opened

    @property
    def _now(self) -> int:
        return self._live.prompter.last.number

    def _at_a_current_that_is_gone(self) -> list[Point]:
        """The load is being changed or switched off, so their current cannot be read again."""
        mine = [point for point, number in self._finished.items() if number >= self._opened]
        if self._live.power.held_a is not None or not mine:
            return []
        return [point for point in mine if point.current_a == mine[-1].current_a]

    def _planned(self) -> list[Point]:
        return expand(self._live.plan, tuple(self._live.bench.switch_ports))

    def _chosen(self, which: int | str | None) -> list[Point]:
        if not self._finished:
            raise Refused("no point of this unit has been measured yet")
        if which is None:
            return [next(reversed(self._finished))]
        planned = self._planned()
        if isinstance(which, str):
            return [point for point in planned if point in self._finished]
        if not 1 <= which <= len(planned):
            raise Refused(f"there is no point {which}; the plan has {len(planned)}")
        if planned[which - 1] not in self._finished:
            raise Refused(f"point {which} has not been measured since this calibration")
        return [planned[which - 1]]

    def _measure_again(self, points: Sequence[Point], reason: str) -> None:
        if points := list(dict.fromkeys(points)):
            places = list(map(place_of, points))
            self._live.logbook.publish({"type": "retest", "reason": reason, "points": places})
            self.again += [point for point in points if point not in self.again]
