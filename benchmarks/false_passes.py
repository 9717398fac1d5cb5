"""How often adaptive acquisition passes a DUT that is 0.5 dB over its limit. Exits 1 on a miss.

Usage: python benchmarks/false_passes.py [UNITS]

Each case is a lot of 25-point units on an exact virtual bench with the reference noise. The
default of 10 units makes 3,000 points.
"""

import itertools
import sys
from collections import Counter

import harness
from support.lots import lot_on
from support.rig import REFERENCE_FILTER, Rig, supply_at

OVER_DB = 0.5
FREQUENCIES = [f"{50 + 10 * number} MHz" for number in range(25)]
WAVEFORMS = [("saturation", 60), ("sine", 50)]
CASES = list(itertools.product(["standard", "harmonic"], [-60, -70, -78], WAVEFORMS))


def run_case(job):
    seed, units, (estimator, limit_db, (shape, line_hz)) = job
    hum_db, serials = limit_db + OVER_DB, [f"S{number}" for number in range(units)]
    simulation = {"seed": seed, "floor": "-130 dB", "dut": {"hum": "-60 dB", "shape": shape}}
    with Rig(simulation, filter=REFERENCE_FILTER) as rig:
        lot = lot_on(
            rig,
            serials,
            dict.fromkeys(serials, hum_db),
            acquisition="adaptive",
            averages=64,
            estimator=estimator,
            supply=supply_at(line_hz),
            frequencies=FREQUENCIES,
            limits=[{"max": f"{limit_db} dB"}],
        )
    points = lot.named("point")
    assert len(points) == units * len(FREQUENCIES)
    return Counter(
        points=len(points),
        passed=sum(it["verdict"] == "pass" for it in points),
        failed=sum(it["verdict"] == "fail" for it in points),
        cycles=sum(it["cycles"] for it in points),
        covered=sum(abs(it["judged_db"] - hum_db) <= it["uncertainty_db"] for it in points),
    )


def main():
    units, total = int(sys.argv[1]) if sys.argv[1:] else 10, Counter()
    jobs = [(seed, units, case) for seed, case in enumerate(CASES)]
    for (estimator, limit_db, (shape, line_hz)), found in zip(
        CASES, harness.in_parallel(run_case, jobs), strict=True
    ):
        total += found
        print(
            f"{estimator}, {limit_db} dB, {shape} at {line_hz} Hz: {found['passed']} passed and "
            f"{found['failed']} failed of {found['points']}; "
            f"{found['cycles'] / found['points']:.0f} cycles a point",
            flush=True,
        )
    print(f"Truth inside the uncertainty: {total['covered'] / total['points']:.1%}")
    targets = harness.Targets()
    figure = f"False passes: {total['passed']} in {total['points']}"
    targets.show(figure, "under 1 in 1,000", total["passed"] * 1000 < total["points"])
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
