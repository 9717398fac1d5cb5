"""How long a plan takes. A person's time is left out."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from humbench.plan.model import Bench, Plan, Point
from humbench.plan.needs import installed_methods, methods_using, needs_detector
from humbench.plan.points import cablings, limit_for
from humbench.plan.wiring import jumper_is_powered

HUM_WINDOW_S = 0.05  # 5 ms/div (8.7.4)
TONE_WINDOW_S = 0.01  # 1 ms/div (8.3)
FIRST_LOOK_S = 0.1  # 10 ms/div, which every oscilloscope has
FEWEST_CYCLES = 8  # in a long record

_LOOK_GROWTH = 4  # each look halves the noise
_TONE_SWEEP_S = 0.0125
_LEVEL_AND_RANGE_S = 0.28
_FIND_THE_CARRIER_S = 0.1
_CALIBRATION_S = 1.6
_RESPONSE_S, _CURVE_S = 2.6, 0.4  # for a bench that can measure itself
_SPECTRUM_S = 2.3
_CURRENT_CHANGE_S = 1.1
_POWER_ON_S = 0.8
_CHECK_S = 0.7  # before and after each path, temperature or voltage
_TONES_S = 0.45  # a check without the pickup, before and after the floor
_SLOW_LINE = 1.01
_ARRIVED_WITHIN_C = 1.0
_CHAMBER_C_PER_S = 3 / 60


@dataclass(frozen=True)
class Timing:
    calibration_s: float
    floor_s: float
    points_s: float
    waiting_s: float

    @property
    def total_s(self) -> float:
        return self.calibration_s + self.floor_s + self.points_s + self.waiting_s


def look_cycles(plan: Plan) -> list[int]:
    """The line cycles of each look that an adaptive point may take. The last is all it may have."""
    looks, cycles = [], round(FIRST_LOOK_S * plan.line_hz)
    while cycles <= plan.averages / 2:
        looks.append(cycles)
        cycles *= _LOOK_GROWTH
    return [*looks, plan.averages]


def look_s(plan: Plan, cycles: int) -> float:
    return cycles / plan.line_hz if cycles < plan.averages else long_record_s(plan)


def long_record_s(plan: Plan) -> float:
    """A little more than is averaged, since the line may be slow."""
    return max(plan.averages, FEWEST_CYCLES) * _SLOW_LINE / plan.line_hz


def point_seconds(plan: Plan, point: Point) -> float:
    """With margin to spare, which is the usual case, an adaptive point ends at its first look."""
    is_brief = plan.acquisition == "adaptive" and limit_for(plan, point) is not None
    return method_seconds(plan, point.method, is_brief=is_brief and len(look_cycles(plan)) > 1)


def method_seconds(plan: Plan, method: str, *, is_brief: bool = False) -> float:
    seconds = {
        "hum": FIRST_LOOK_S if is_brief else _hum_seconds(plan),
        "tone": HUM_WINDOW_S if is_brief else _reference_seconds(plan),
        "sidebands": _SPECTRUM_S,
        "envelope": FIRST_LOOK_S if is_brief else long_record_s(plan),
    }
    start_s = _LEVEL_AND_RANGE_S if needs_detector(plan) else _FIND_THE_CARRIER_S
    return start_s + sum(seconds[use] for use in installed_methods()[method].uses)


def floor_place(plan: Plan, point: Point) -> tuple[float | None, float]:
    """8.7's current and frequency for a point. A jumper that may not carry power has no current."""
    return point.current_a if jumper_is_powered(plan.jumper_dut) else None, point.frequency_hz


def floor_places(plan: Plan, points: Iterable[Point]) -> list[tuple[float | None, float]]:
    places = {floor_place(plan, point) for point in points}
    return sorted(places, key=lambda place: (place[0] or 0.0, place[1]))


def cabling_numbers(plan: Plan, bench: Bench) -> dict[str, int]:
    groups = cablings(plan, tuple(bench.switch_ports))
    return {path.name: number for number, paths in enumerate(groups) for path in paths}


def waiting_seconds(
    plan: Plan, bench: Bench, before: Point | None, point: Point, *, recabled: bool
) -> float:
    """Chamber, soak and warm-up ahead of this point. A new voltage is a new power-on."""
    climate_s = 0.0
    previous_c = before.temperature_c if before else None
    if point.temperature_c is not None and point.temperature_c != previous_c:
        span_c = abs(point.temperature_c - (bench.ambient_c if previous_c is None else previous_c))
        climate_s = max(span_c - _ARRIVED_WITHIN_C, 0.0) / _CHAMBER_C_PER_S + plan.soak_s
    repowered = recabled or (before is not None and before.supply_v != point.supply_v)
    return max(climate_s, plan.warm_up_s if repowered else 0.0)


def estimate(plan: Plan, bench: Bench, points: Sequence[Point]) -> Timing:
    if not points:
        return Timing(0.0, 0.0, 0.0, 0.0)
    by_detector = needs_detector(plan)
    spectrum_s = _SPECTRUM_S * (by_detector and "spectrum_analyzer" in bench.instruments)
    places = floor_places(plan, points)
    each_s = (_LEVEL_AND_RANGE_S + _hum_seconds(plan)) * by_detector
    if methods_using(plan, "envelope"):
        each_s += _FIND_THE_CARRIER_S + long_record_s(plan)
    floor_s = len(places) * each_s + _POWER_ON_S + _TONES_S
    floor_s += _CURRENT_CHANGE_S * len({amps for amps, _ in places if amps})
    if methods_using(plan, "tone"):
        floor_s += spectrum_s * len({hz for _, hz in places})

    cabling = cabling_numbers(plan, bench)
    points_s = waiting_s = 0.0
    for before, point in zip([None, *points], points, strict=False):
        recabled = before is None or cabling[before.path] != cabling[point.path]
        last = before or point
        repowered = recabled or last.supply_v != point.supply_v
        reloaded = point.current_a and (repowered or last.current_a != point.current_a)
        moved = (last.path, last.temperature_c) != (point.path, point.temperature_c)
        points_s += point_seconds(plan, point) + _POWER_ON_S * repowered
        points_s += 2 * _CHECK_S * (repowered or moved)
        points_s += _CURRENT_CHANGE_S if reloaded else 0.0
        waiting_s += waiting_seconds(plan, bench, before, point, recabled=recabled)
    calibration_s = _CALIBRATION_S + _TONES_S + _reference_seconds(plan) * by_detector + spectrum_s
    by_hand = {role for role, entry in bench.instruments.items() if entry.driver == "manual"}
    calibration_s += _RESPONSE_S * by_detector * by_hand.isdisjoint(("generator", "oscilloscope"))
    calibration_s += _CURVE_S * by_detector * by_hand.isdisjoint(("generator", "voltmeter"))
    return Timing(calibration_s, floor_s, points_s, waiting_s)


def _hum_seconds(plan: Plan) -> float:
    if plan.acquisition != "standard":
        return long_record_s(plan)
    # Each sweep waits for the next line cycle.
    return plan.averages * (math.floor(HUM_WINDOW_S * plan.line_hz + 1e-9) + 1) / plan.line_hz


def _reference_seconds(plan: Plan) -> float:
    return 0.2 + plan.averages * _TONE_SWEEP_S
