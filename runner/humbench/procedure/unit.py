"""Clauses 9 and 10: the points of one unit, each between two good checks."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from humbench.analysis.formulas import other_line_hz
from humbench.analysis.judging import Floor
from humbench.analysis.verdicts import NEAR_FLOOR_DB
from humbench.bench.by_hand.requests import Interrupted
from humbench.bench.live import LiveBench
from humbench.bench.retry import Final
from humbench.plan.model import Point
from humbench.plan.needs import installed_methods
from humbench.plan.timing import cabling_numbers, point_seconds, waiting_seconds
from humbench.procedure.chains import Chain
from humbench.procedure.checks import CheckFailed, When, jumper_is_in
from humbench.procedure.fixtures import Fixtures, middle_frequency
from humbench.procedure.progress import Progress
from humbench.procedure.resuming import Earlier
from humbench.procedure.steering import Steering
from humbench.procedure.voiding import void, voiding
from humbench.results.format2.evaluate import evaluate_point
from humbench.results.format2.pickup import with_pickup
from humbench.results.format2.records import CheckResult, PointResult, place_of
from humbench.results.format2.wording import words_for
from humbench.sdk import Measurement

_MOST_TRIES = 3
_MOST_WARM_UPS = 3
_COOLED_TOLERANCES = 5.0  # a current this far off has not warmed the DUT as planned


def measure_unit(
    live: LiveBench,
    fixtures: Fixtures,
    progress: Progress,
    calibration: Chain,
    points: Sequence[Point],
    earlier: Earlier | None = None,
    is_enough: Callable[[], bool] = lambda: False,
) -> None:
    """With `earlier`, the first point is one that is finished, and is repeated as a check."""
    steering = Steering(live, fixtures)
    with live.prompter.heeded_by(steering):
        _Unit(live, fixtures, progress, calibration, earlier, is_enough, steering).measure(points)


def _stretch_of(point: Point) -> object:
    return point.path, point.temperature_c, point.supply_v


class _Unit:
    def __init__(
        self,
        live: LiveBench,
        fixtures: Fixtures,
        progress: Progress,
        calibration: Chain,
        earlier: Earlier | None,
        is_enough: Callable[[], bool],
        steering: Steering,
    ) -> None:
        self._steering = steering
        self._live, self._fixtures, self._progress = live, fixtures, progress
        self._calibration, self._earlier, self._is_enough = calibration, earlier, is_enough
        self._meter, self._checker = calibration.meter(live), calibration.checker(live)
        self._cablings = cabling_numbers(live.plan, live.bench)
        self._at: Point | None = None  # where the bench stands; None if it must be cabled anew
        self._warmed_a: float | None = None
        self._unchecked: dict[Point, PointResult] = {}
        self._check: CheckResult | None = None  # the last good one on this path
        self._is_the_dut = False
        self._left: deque[Point] = deque()  # after this stretch
        self._last_checked: dict[Point, PointResult] = {}
        self._is_owed_a_check = self._is_off = self._is_connected = False

    def measure(self, points: Sequence[Point]) -> None:
        left, again = self._left, self._steering.again
        left += points
        while again or (left and not self._is_enough()):
            self._point, stretch = (again or left)[0], deque[Point]()  # the last one begun
            while left and _stretch_of(left[0]) == _stretch_of(self._point):
                stretch.append(left.popleft())
            self._steering.begins_a_stretch()
            self._measure_stretch(stretch)
            left.extendleft(reversed(stretch))

    def _measure_stretch(self, points: deque[Point]) -> None:
        """Points of one path, temperature and voltage. What a check voids is measured again."""
        for tries in range(1, _MOST_TRIES + 1):
            try:
                with voiding(self._live, self._unchecked):
                    return self._measure_as_asked(points)
            except CheckFailed as failure:
                self._steering.voided(list(self._unchecked))
                self._progress.done -= len(self._unchecked)
                points.extendleft(reversed(self._unchecked))
                was_opening = self._check is None
                self._unchecked.clear()
                is_hopeless = failure.cause == "line" or (
                    was_opening and failure.cause != "fixture"
                )
                if is_hopeless or tries == _MOST_TRIES or not points:
                    if self._earlier and self._earlier.in_doubt:
                        void(self._live, self._earlier.in_doubt, failure.cause, str(failure))
                    raise
                self._live.logbook.find("check_failed", reason=str(failure))
                self._at = None if failure.cause == "fixture" else self._at
        return None

    def _measure_as_asked(self, points: deque[Point]) -> None:
        self._check, self._is_owed_a_check = None, False
        while True:
            try:
                self._redo()
                return self._measure(points)
            except Interrupted as request:
                self._steering.take(request, is_open=self._check is not None)

    def _measure(self, points: deque[Point]) -> None:
        live = self._live
        while self._has_more(points):
            point = points[0]
            if not self._check:
                self._arrive(point)
                self._open(point)
                self._steering.opened()
            if self._checker.is_due(point_seconds(live.plan, point)) and self._unchecked:
                self._close(point)
            elif point.current_a != live.power.held_a:
                self._checker.require_current()
            self._draw(point)
            self._point = point
            self._take(point, points)
            self._is_owed_a_check = True
            if points and self._is_enough():
                self._close(point)  # it may withdraw the verdict
        if self._is_owed_a_check:
            self._close(self._point)
        live.prompter.heed()
        # Here, so that at the prompt to switch off it is not too late for a request.
        following = self._steering.again or (not self._is_enough() and self._left)
        if not following or self._cablings[following[0].path] != self._cablings[self._point.path]:
            self._is_off = True
            self._fixtures.make_safe()

    def _has_more(self, points: deque[Point]) -> bool:
        """A point that is to be measured again goes first, if the bench stands for it."""
        self._live.prompter.heed()
        again = self._steering.again
        point = next((it for it in again if _stretch_of(it) == _stretch_of(self._point)), None)
        if point:
            again.remove(point)
            self._unchecked.pop(point, None)
            self._last_checked.pop(point, None)
            if point not in points:
                points.appendleft(point)
                self._progress.redo()
        return bool(point or (points and not self._is_enough()))

    def _redo(self) -> None:
        """Each order stands until it has been carried out, since this too may be interrupted."""
        live, redo = self._live, self._steering.redo
        if redo.closing and self._check:
            self._unchecked |= self._last_checked
            self._is_owed_a_check = True
            self._draw(self._point)
            self._close(self._point)
        elif redo.conditions and self._check:
            self._checker.require_current()
            if not live.chamber.still_holds():
                live.chamber.hold()
        redo.closing = redo.conditions = False
        if redo.pause:
            if self._is_owed_a_check:
                self._close(self._point)
            self._is_off, self._is_connected, self._check = True, False, None
            self._fixtures.pause()
        if redo.cables:
            self._is_off, self._is_connected = True, False
        if redo.opening or self._is_off:
            self._check = None
        redo.pause = redo.cables = redo.opening = False

    def _arrive(self, point: Point) -> None:
        """Bring the cables, the current and the temperature to this point's (9.1 to 9.3)."""
        live, plan, before = self._live, self._live.plan, self._at
        recable = before is None or self._cablings[before.path] != self._cablings[point.path]
        recable |= self._is_off
        if before is None or before.path != point.path:
            self._progress.stage("9", f"Measuring {point.path}")
        if recable and not self._is_connected:
            self._fixtures.connect_dut(plan.path(point.path))
            self._is_connected = True
        is_cold = recable or (before is not None and before.supply_v != point.supply_v)
        live.power.draw(point.supply_v, point.current_a)
        live.power.hold()
        warm_up, began_s = live.wait("warming up"), live.clock.now()
        if point.temperature_c is None:
            live.chamber.release()
        elif recable or point.temperature_c != live.chamber.target_c or live.chamber.has_drifted():
            live.chamber.bring_to(point.temperature_c)
        if is_cold:
            self._warmed_a = point.current_a
            warm_up.through(plan.warm_up_s)
        if live.clock.now() > began_s and (plan.warm_up_s or point.temperature_c is not None):
            self._require_warm()
        self._progress.waited(waiting_seconds(plan, live.bench, before, point, recabled=recable))
        self._at, self._is_off, self._is_connected = point, False, False

    def _require_warm(self) -> None:
        """After a wait the current is read again. If it fell away, the warm-up did not count."""
        live = self._live
        for _ in range(_MOST_WARM_UPS):
            is_warm = live.power.still_flows(_COOLED_TOLERANCES)
            live.power.hold()
            if is_warm or not live.plan.warm_up_s:
                return
            live.wait("warming up again").through(live.plan.warm_up_s)
        raise Final("The current does not hold through the warm-up. Check the load bank.")

    def _draw(self, point: Point) -> None:
        live, warmed_a = self._live, self._warmed_a
        if (
            live.plan.warm_up_s
            and point.current_a != live.power.held_a
            and point.current_a != warmed_a
        ):
            live.logbook.find("warm_up_current", warmed_a=warmed_a, current_a=point.current_a)
        live.power.draw(point.supply_v, point.current_a)

    def _open(self, point: Point) -> None:
        """The pickup comes first, since the carrier is still off."""
        path, pickup = self._live.plan.path(point.path), self._checker.read_pickup()
        self._calibration.set_level(self._fixtures, path)
        self._check = self._checked("opening", point, pickup)
        fixture = self._calibration.fixtures[point.path]
        self._is_the_dut = not fixture.is_like_the_jumper(self._check["through_db"])

    def _close(self, point: Point) -> None:
        if not self._is_the_dut:
            raise jumper_is_in()
        began_after = self._live.prompter.last.number
        self._check = self._checked("closing", point, True)
        self._steering.closed(began_after)
        self._is_owed_a_check, self._last_checked = False, dict(self._unchecked)
        pickup_db = self._check["pickup_db"]
        withdrawn = [
            place_of(its_point)
            for its_point, result in self._unchecked.items()
            if "hum" in installed_methods()[its_point.method].uses
            and with_pickup(result, pickup_db)["verdict"] != result["verdict"]
        ]
        self._unchecked.clear()
        if withdrawn:  # measuring them again would tell no more
            reason = words_for("ground_loop", {"count": len(withdrawn)})
            self._live.logbook.emit(
                {"event": "void", "cause": "pickup", "reason": reason, "points": withdrawn}
            )

    def _checked(self, when: When, point: Point, pickup: Measurement | bool) -> CheckResult:
        calibration, hz = self._calibration, middle_frequency(self._live.plan.path(point.path))
        readings = [result["readings"] for result in self._unchecked.values()]
        opening_db = self._check["through_db"] if self._check else None
        return self._checker.check(
            when,
            point.path,
            hz,
            calibration.tones[hz],
            pickup=pickup,
            hum_v=max((it.get("vpp_v") or it.get("vhum_v", 0.0) for it in readings), default=0.0),
            fixture_fault=partial(calibration.fixtures[point.path].fault, opening_db=opening_db),
        )

    def _take(self, point: Point, points: deque[Point]) -> None:
        live, plan, calibration = self._live, self._live.plan, self._calibration
        assert self._check
        earlier, started_s = self._earlier, live.clock.now()
        floor = earlier.floor if earlier else calibration.floor(plan, point)
        basis = calibration.basis(point, floor, self._check["pickup_db"])
        measurement, result = self._meter.measure_point(
            point,
            self._check,
            installed_methods()[point.method].acquire,
            partial(evaluate_point, point=point, plan=plan, bench=live.bench, basis=basis),
        )
        self._is_the_dut |= self._shows_a_dut(point, result, floor)
        if earlier:
            earlier.compare(live, measurement, result)
            self._earlier = None
            points.popleft()
            return
        with live.logbook.guard.held():
            self._unchecked[points.popleft()] = result
            live.logbook.publish(
                {"type": "point", "place": place_of(point), "result": result}, measurement
            )
        self._steering.finished(point)
        self._progress.done += 1
        self._progress.worked(point_seconds(plan, point), live.clock.now() - started_s)
        if "wrong_line" in result["flags"] and _is_above(
            result["hum_upper_bound_db"], floor, self._check["pickup_db"]
        ):
            raise CheckFailed(
                "line",
                f"The hum repeats at {other_line_hz(plan.line_hz):g} Hz, but the plan says "
                f"{plan.line_hz:g} Hz. Set the supply to that, or correct the plan.",
            )

    def _shows_a_dut(self, point: Point, result: PointResult, floor: Floor) -> bool:
        """By more hum than the jumper had, or by another gain at this frequency."""
        calibration, readings = self._calibration, result["readings"]
        if _is_above(result["hum_harmonic_db"] or result["hum_db"], floor, result["pickup_db"]):
            return True
        jumper_db = calibration.jumper_db.get(point.frequency_hz)
        fixture, through_db = (
            calibration.fixtures[point.path],
            calibration.through_db(readings),
        )
        return jumper_db is not None and not fixture.is_like_the_jumper(through_db, jumper_db)


def _is_above(hum_db: float | None, floor: Floor, pickup_db: float | None) -> bool:
    bench_db = max(floor.hum_db, pickup_db or floor.hum_db)
    return hum_db is not None and hum_db > bench_db + NEAR_FLOOR_DB
