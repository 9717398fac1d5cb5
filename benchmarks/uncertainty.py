"""Whether the stated uncertainty is honest, on realistic benches drawn within their tolerances.

Usage: python benchmarks/uncertainty.py [BENCHES] [--way NAME]... [--jobs N]

Each bench makes one run under `decision: guarded`, with the default tolerances and no coupling
declared. The DUT is up to 1 dB over its limit, so every pass is a false one. A bench that a check
stops gives no figure, and another is drawn. A run that is judged by the harmonic estimate is
judged again by the standard's figure, from its stored traces. Exits 1 if a target is missed.
"""

import argparse
import random
import statistics
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import drawn
import harness
from humbench.analysis.judging import Floor
from humbench.plan.points import point_key
from humbench.record.traces import load_measurement
from humbench.results.format2.evaluate import Basis, evaluate_point
from humbench.results.format2.replay import plan_and_bench
from support.rig import BOTH, REFERENCE_FILTER, Rig, supply_at

ALL_SHAPES = (*drawn.SHAPES, "trapezoid")
# No figure rests on these, and a person costs less to simulate than an instrument that is polled.
POWER_BY_HAND = {"supply": "manual", "load": "manual", "power_analyzer": "manual", "chamber": None}


@dataclass(frozen=True)
class Way:
    plan: dict
    instruments: dict = field(default_factory=dict)
    shapes: tuple = ALL_SHAPES
    dut: dict = field(default_factory=dict)
    hums_db: tuple = (-68, -50)
    simulation: object = lambda draw: {}  # further keys, drawn for this way


WAYS = {
    "detector": Way({"method": BOTH, "estimator": "harmonic"}),
    "fast": Way({"method": BOTH, "estimator": "harmonic", "acquisition": "fast"}),
    # The one case in which sidebands give a figure, not bounds.
    "sidebands": Way(
        {"method": "sidebands", "acquisition": "fast"},
        {"spectrum_analyzer": "keysight-xseries", "generator": "manual", "voltmeter": "manual"},
        ("sine",),
        {"spikes": 0, "phase_modulation": 0},
    ),
    "envelope": Way(
        {"method": "envelope"},
        {"spectrum_analyzer": "keysight-xseries"},
        simulation=lambda draw: {
            "analyzer": {"noise": "-130 dBc", "linearity": f"{draw.uniform(-0.2, 0.2):.4f} dB"},
            "line": {"offset": f"{draw.uniform(-0.5, 0.5):.3f} Hz"},
        },
    ),
    "manual generator": Way({"method": BOTH, "estimator": "harmonic"}, {"generator": "manual"}),
    "manual oscilloscope": Way({"method": BOTH}, {"oscilloscope": "manual"}),
}


class Seen(NamedTuple):
    method: str
    error_db: float
    uncertainty_db: float
    passed: bool


def trial(name, number):
    """The points of one bench, or why it was stopped."""
    way, draw = WAYS[name], random.Random(f"{name} {number}")
    hum_db = round(draw.uniform(*way.hums_db), 2)
    dut = {"hum": f"{hum_db} dB", "shape": draw.choice(way.shapes), **way.dut}
    simulation = drawn.within_tolerances(draw) | {"dut": dut} | way.simulation(draw)
    generator = {"generator": draw.choice(["keysight-mxg", "rs-smb100a", "rigol-dsg800"])}
    plan = {
        "supply": supply_at(draw.choice([50, 60])),
        "limits": [{"max": f"{hum_db - draw.uniform(0.01, 1):.2f} dB"}],
        "decision": "guarded",
    }
    instruments = POWER_BY_HAND | generator | way.instruments
    with Rig(simulation, instruments, filter=REFERENCE_FILTER) as rig:
        ran = rig.run(**plan | way.plan)
        points = [(it["method"], it) for it in ran.points]
        if way.plan.get("estimator") == "harmonic":
            points = [(f"{method}, harmonic", it) for method, it in points] + [
                (f"{method}, standard", _by_the_standard(ran, it)) for method, it in points
            ]
    if ran.result["status"] != "complete":
        return ran.reason[:60]
    return [
        Seen(method, it["judged_db"] - hum_db, it["uncertainty_db"], it["verdict"] == "pass")
        for method, it in points
    ]


def _by_the_standard(ran, point):
    plan, bench = plan_and_bench(ran.folder, ran.result)
    floor = Floor(point["floor_db"], point["floor_harmonic_db"])
    tone_error_db = ran.result["calibrations"][0]["tone_error_db"]
    basis = Basis(floor, tone_error_db, chain=next(iter(ran.result["chains"]), None))
    taken, place = load_measurement(ran.folder, point), point_key(point, plan.supply_v)
    return evaluate_point(taken, place, replace(plan, estimator="standard"), bench, basis)


def campaign(name, benches, jobs=1):
    """The points by method, and why any bench was stopped."""
    points, stops, count, measured = defaultdict(list), Counter(), 0, 0
    while measured < benches and stops.total() <= benches:
        numbers = range(count, count + benches - measured)
        for found in drawn.in_parallel(partial(trial, name), numbers, jobs):
            count += 1
            if isinstance(found, str):
                stops[found] += 1
                continue
            measured += 1
            for seen in found:
                points[seen.method].append(seen)
            if not measured % 50:
                so_far = {
                    m: f"{share_inside(it):.1%} {rms_ratio(it):.2f}" for m, it in points.items()
                }
                print(f"{name}, after {measured}: {so_far}", file=sys.stderr)
    return points, stops


def share_inside(points):
    return statistics.mean(abs(it.error_db) <= it.uncertainty_db for it in points)


def rms_ratio(points):
    """Of each error to its standard uncertainty."""
    return statistics.mean((2 * it.error_db / it.uncertainty_db) ** 2 for it in points) ** 0.5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benches", nargs="?", type=int, default=500)
    parser.add_argument("--way", action="append", choices=WAYS)
    parser.add_argument("--jobs", type=int, default=1)
    arguments, targets = parser.parse_args(), harness.Targets()
    for name in arguments.way or WAYS:
        by_method, stops = campaign(name, arguments.benches, arguments.jobs)
        print(f"{name}: {arguments.benches} benches; {stops.total()} more stopped {dict(stops)}")
        for method, points in by_method.items():
            sizes_db = [it.uncertainty_db for it in points]
            inside, ratio = share_inside(points), rms_ratio(points)
            passed = statistics.mean(it.passed for it in points)
            print(
                f"  {method}: U {statistics.median(sizes_db):.2f} dB in the median, "
                f"{statistics.mean(sizes_db):.2f} in the mean; mean error "
                f"{statistics.mean(it.error_db for it in points):+.2f} dB"
            )
            targets.show(f"    truth inside {inside:.1%}", "93 % or more", inside >= 0.93)
            targets.show(f"    errors' rms over u {ratio:.2f}", "0.7 to 1.1", 0.7 <= ratio <= 1.1)
            targets.show(f"    false passes {passed:.1%}", "under 2.5 %", passed < 0.025)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
