"""Whether the stated uncertainty is honest, on benches drawn within their tolerances.

Usage: python benchmarks/uncertainty.py [BENCHES]

Each bench runs both methods once, under `decision: guarded`, with the default tolerances. The DUT
is up to 1 dB over its limit, so every pass is a false one. A bench whose errors add up to more
than 8.6 allows gives no figure, and another is drawn. Exits 1 if a target is missed.
"""

import random
import sys
from collections import defaultdict

import harness
from support.rig import BOTH, REFERENCE_FILTER, Rig, supply_at


def trial(seed):
    draw = random.Random(seed)

    def within(half_width):
        return draw.uniform(-half_width, half_width)

    hum_db = round(draw.uniform(-70, -50), 2)
    simulation = {
        "seed": seed,
        "dut": {"hum": f"{hum_db} dB", "shape": draw.choice(["sine", "ripple", "saturation"])},
        "floor": f"{draw.uniform(-100, -82):.1f} dB",
        "floor_phase": draw.uniform(0, 180),
        "detector": {"linearity": f"{within(0.1):.4f} dB"},
        "actual": {
            "step": f"{1 + within(0.1):.4f} dB",
            "am_depth": f"{0.5 * (1 + within(0.1)):.4f} %",
            "voltmeter": f"{within(0.1):.4f} %",
            "preamp_gain": 100 * (1 + within(0.02)),
            "oscilloscope": f"{within(3):.3f} %",
            "filter_corner": f"{1000 * (1 + within(0.1)):.0f} Hz",
            "coupling": f"{draw.uniform(0.1, 3):.2f} Hz",
        },
    }
    plan = {
        "method": BOTH,
        "supply": supply_at(draw.choice([50, 60])),
        "limits": [{"max": f"{hum_db - draw.uniform(0.01, 1):.2f} dB"}],
        "estimator": ("standard", "harmonic")[seed % 2],
        "decision": "guarded",
    }
    with Rig(simulation, filter=REFERENCE_FILTER) as rig:
        ran = rig.run(**plan)
    assert ran.result["status"] == "complete" or ran.reason.startswith("8.6"), (seed, ran.reason)
    return [
        (
            f"{point['method']}, {plan['estimator']}",
            abs(point["judged_db"] - hum_db) <= point["uncertainty_db"],
            point["verdict"] == "pass",
            point["uncertainty_db"],
            (2 * (point["judged_db"] - hum_db) / point["uncertainty_db"]) ** 2,
        )
        for point in ran.points
    ]


def main(benches=500):
    groups, drawn, measured = defaultdict(list), 0, 0
    while measured < benches:
        for points in harness.in_parallel(trial, range(drawn, drawn + benches - measured)):
            drawn, measured = drawn + 1, measured + bool(points)
            for name, *point in points:
                groups[name].append(point)
                groups["all points"].append(point)
    print(f"{measured} benches measured; 8.6 stopped {drawn - measured} more")
    targets = harness.Targets()
    for name, points in sorted(groups.items()):
        inside, passed, mean_db, squared = (
            sum(column) / len(points) for column in zip(*points, strict=True)
        )
        figure = f"{name} ({len(points)}): mean U {mean_db:.2f} dB, truth inside {inside:.1%}"
        targets.show(figure, "93 to 99 %", 0.93 <= inside <= 0.99)
        print(f"  rms of error over standard uncertainty {squared**0.5:.2f}")
        targets.show(f"  false passes {passed:.1%}", "under 2.5 %", passed < 0.025)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
