"""The order of a run: calibrate on the DUT, measure the floor on the jumper, then the points."""

from collections.abc import Sequence
from functools import partial

from humbench.analysis.figures import Measurement
from humbench.bench import spectrum
from humbench.bench.live import LiveBench
from humbench.bench.retry import Final, Implausible
from humbench.plan.model import Method, Point, SignalPath
from humbench.plan.timing import (
    cabling_numbers,
    estimate,
    floor_places,
    method_seconds,
    waiting_seconds,
)
from humbench.procedure.calibration import (
    OPERATING_POINT_V,
    Calibration,
    find_calibration_voltage,
    verify_calibration,
)
from humbench.procedure.diagnosis import floor_fault
from humbench.procedure.fixtures import Fixtures
from humbench.procedure.methods import METHODS
from humbench.procedure.progress import Progress
from humbench.results.format2.points import point_fields
from humbench.results.recorder import Recorder


class Sequencer:
    def __init__(self, station: LiveBench, recorder: Recorder) -> None:
        self._station, self._recorder = station, recorder
        self._fixtures = Fixtures(station)
        self._paths = {path.name: path for path in station.plan.paths}
        self._points = list(recorder.results.remaining)
        self._estimate = estimate(station.plan, station.bench, self._points)
        results = recorder.results
        self._progress = Progress(
            station.logbook, self._estimate, len(results.points), results.planned
        )

    def run(self) -> None:
        if not self._points:
            return
        path = self._paths[self._points[0].path]
        calibration = self._calibrate(path)
        self._measure_floor(calibration, path)
        self._measure_points(calibration, self._points)

    def _calibrate(self, path: SignalPath) -> Calibration:
        station, hz = self._station, _middle_frequency(path)
        self._progress.stage("8.4", "Setting the RF levels")
        self._fixtures.connect_dut(path)
        station.power.on()
        self._fixtures.set_level(path, hz, OPERATING_POINT_V)
        self._progress.stage("8.5", "Finding the 100 mV step")
        calibration = station.attempt("8.5", partial(find_calibration_voltage, station, hz))
        self._progress.stage("8.6", "Verifying with 0.5 % AM at 400 Hz")
        station.attempt("8.6", partial(verify_calibration, station, calibration, path, hz))
        self._progress.worked(self._estimate.calibration_s)
        return calibration

    def _measure_floor(self, calibration: Calibration, like: SignalPath) -> None:
        station, plan = self._station, self._station.plan
        self._progress.stage("8.7", "Measuring the floor through the jumper")
        self._fixtures.connect_jumper(like)
        places = floor_places(plan, self._points)
        depth_known_at = set()
        for amps, hz in places:
            if amps is not None:
                station.power.draw(amps)  # 8.7.2
            measurement = self._measure("one-db-delta", calibration, hz)  # 8.7.3 to 8.7.9
            floor = station.logbook.note("floor", measurement, frequency_hz=hz, current_a=amps)
            station.logbook.emit("floor", **floor)
            if floor["judged_db"] > plan.max_floor_db:
                raise Final(floor_fault(floor["judged_db"], plan.max_floor_db, hz, amps))
            wants_depth = "differential-voltage" in plan.methods and hz not in depth_known_at
            if wants_depth and spectrum.has_analyzer(station):
                depth = station.attempt("the AM depth", partial(self._depth, calibration, hz))
                station.logbook.note("depth", depth, frequency_hz=hz)
                depth_known_at.add(hz)
            self._progress.worked(self._estimate.floor_s / len(places))

    def _depth(self, calibration: Calibration, hz: float) -> Measurement:
        self._station.rf.tune(hz)
        return spectrum.measure_depth(self._station, self._station.rf.level_to(calibration.voltage))

    def _measure_points(self, calibration: Calibration, points: Sequence[Point]) -> None:
        station, clock = self._station, self._station.instruments.clock
        cabling = cabling_numbers(station.plan, station.bench)
        for before, point in zip([None, *points], points, strict=False):
            recable = before is None or cabling[before.path] != cabling[point.path]
            self._arrive(calibration, before, point, recable=recable)
            started_s = clock.now()
            measurement = self._measure(point.method, calibration, point.frequency_hz)
            with station.logbook.guard.held():
                entry = station.logbook.note("point", measurement, **point_fields(point))
                station.logbook.emit("point", **entry)
            self._recorder.refresh_result()
            self._progress.done += 1
            self._progress.worked(
                method_seconds(station.plan, point.method), clock.now() - started_s
            )

    def _arrive(
        self, calibration: Calibration, before: Point | None, point: Point, *, recable: bool
    ) -> None:
        """Bring the cables, the current and the temperature to this point's (9.1 to 9.3)."""
        station, plan, path = self._station, self._station.plan, self._paths[point.path]
        new_path = before is None or before.path != point.path
        if new_path:
            self._progress.stage("9", f"Measuring {path.name}")
        if recable:
            self._fixtures.connect_dut(path)
        station.power.draw(point.current_a)
        powered_s = station.instruments.clock.now()
        if point.temperature_c is not None and (
            recable or point.temperature_c != station.climate.target_c
        ):
            station.climate.bring_to(point.temperature_c)
        if recable:
            station.watch.wait(
                powered_s + plan.warm_up_s - station.instruments.clock.now(), "warming up"
            )
        self._progress.waited(waiting_seconds(plan, station.bench, before, point, recabled=recable))
        if new_path:
            self._fixtures.set_level(path, _middle_frequency(path), calibration.voltage)

    def _measure(self, method: Method, calibration: Calibration, hz: float) -> Measurement:
        station = self._station

        def measure() -> Measurement:
            station.power.hold()
            if station.climate.has_drifted():
                station.climate.await_target()
            measurement = METHODS[method](station, calibration, hz)
            station.vouch_for(measurement)
            if station.power.has_drifted(times=2) or station.climate.has_drifted():
                raise Implausible("The current or the temperature drifted during the measurement.")
            return measurement

        return station.attempt(f"the {method} measurement at {hz / 1e6:g} MHz", measure)


def _middle_frequency(path: SignalPath) -> float:
    """8.4.2: the one most surely within the DUT's range."""
    return sorted(path.frequencies_hz)[len(path.frequencies_hz) // 2]
