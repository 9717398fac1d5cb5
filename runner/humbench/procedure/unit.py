"""Clauses 9 and 10: the points of one unit, on a bench that is calibrated."""

from collections.abc import Sequence
from functools import partial

from humbench.bench.live import LiveBench
from humbench.plan.model import Point
from humbench.plan.needs import installed_methods
from humbench.plan.timing import cabling_numbers, method_seconds, waiting_seconds
from humbench.procedure.calibration import Calibration
from humbench.procedure.fixtures import Fixtures, middle_frequency
from humbench.procedure.measuring import Meter
from humbench.procedure.progress import Progress
from humbench.results.format2.evaluate import evaluate_point
from humbench.results.format2.records import place_of


def measure_unit(
    live: LiveBench,
    fixtures: Fixtures,
    progress: Progress,
    calibration: Calibration,
    points: Sequence[Point],
) -> None:
    plan, bench, clock = live.plan, live.bench, live.instruments.clock
    paths, cabling = {path.name: path for path in plan.paths}, cabling_numbers(plan, bench)
    meter = Meter(live, calibration.detector, calibration.am_depth)
    for before, point in zip([None, *points], points, strict=False):
        path, new_path = paths[point.path], before is None or before.path != point.path
        recable = before is None or cabling[before.path] != cabling[point.path]
        if new_path:
            progress.stage("9", f"Measuring {path.name}")
        if recable:
            fixtures.connect_dut(path)
        _arrive(live, point, recabled=recable)
        progress.waited(waiting_seconds(plan, bench, before, point, recabled=recable))
        if new_path:
            fixtures.set_level(path, middle_frequency(path), calibration.detector.voltage)

        started_s, basis = clock.now(), calibration.basis(plan, point)
        measurement, result = meter.measure(
            f"the {point.method} measurement",
            point.frequency_hz,
            installed_methods()[point.method].acquire,
            partial(evaluate_point, point=point, plan=plan, bench=bench, basis=basis),
        )
        live.logbook.publish(
            {"type": "point", "place": place_of(point), "result": result}, measurement
        )
        progress.done += 1
        progress.worked(method_seconds(plan, point.method), clock.now() - started_s)


def _arrive(live: LiveBench, point: Point, *, recabled: bool) -> None:
    """Bring the current and the temperature to this point's (9.2, 9.3)."""
    clock, celsius = live.instruments.clock, point.temperature_c
    live.power.draw(point.current_a)
    powered_s = clock.now()
    if celsius is not None and (recabled or celsius != live.climate.target_c):
        live.climate.bring_to(celsius)
    if recabled:
        live.watch.wait(powered_s + live.plan.warm_up_s - clock.now(), "warming up")
