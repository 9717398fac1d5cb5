"""The envelope method on the realistic bench, with default tolerances and -130 dBc/Hz of noise.

Usage: python benchmarks/envelope.py

The combiners' own hum adds to the DUT's whatever the method, so each figure is given for silent
combiners, and for the bench's usual ones. `uncertainty.py --way envelope` has the coverage.
Exits 1 if a target is missed with silent combiners.
"""

import itertools
import statistics
import sys

import harness
from support.analyzer_rig import AnalyzerRig
from support.rig import Rig, supply_at

SHAPES = ("sine", "ripple", "saturation", "trapezoid")
CASES = list(itertools.product(SHAPES, (60, 50)))
SILENT = {"floor": "-140 dB"}
BENCH = {"realistic": True, "analyzer": {"noise": "-130 dBc"}}


def points(hum_db, combiners=SILENT, cases=CASES, repeats=1, **dut):
    """The analyzer is a Keysight on a 60 Hz line, and a Rohde & Schwarz on a 50 Hz one."""
    found = []
    for seed, (shape, line_hz) in enumerate(cases):
        unit = {"seed": seed, "dut": {"hum": f"{hum_db} dB", "shape": shape, **dut}}
        analyzer = {"spectrum_analyzer": "keysight-xseries" if line_hz == 60 else "rs-fsv"}
        frequencies = [f"{50 + 100 * number} MHz" for number in range(repeats)]
        with AnalyzerRig(BENCH | combiners | unit, analyzer) as rig:
            ran = rig.run(supply=supply_at(line_hz), frequencies=frequencies)
        assert ran.exit_code == 0, ran.reason
        found += ran.points
    return found


def worst(found, key):
    return max(point[key] for point in found)


def mean_error_db(found, hum_db):
    return statistics.mean(point["hum_db"] for point in found) - hum_db


def shift_by_phase_db(cases=CASES):
    """The same noise both times, so that the difference is the phase modulation's."""
    plain, turned = (points(-60, cases=cases, phase_modulation=ratio) for ratio in (0, 1))
    return max(abs(a["hum_db"] - b["hum_db"]) for a, b in zip(plain, turned, strict=True))


def calibration_s(methods):
    """On the bench's clock, for one floor, until the DUT goes back in."""
    ended_s = []
    with Rig(BENCH, {"spectrum_analyzer": "keysight-xseries"}, test_point_loss="5.7 dB") as rig:
        ran = rig.run(
            lambda event: event.get("clause") == "9" and ended_s.append(rig.world.now()),
            method=methods,
        )
    assert ran.exit_code == 0, ran.reason
    return ended_s[0]


def main():
    targets = harness.Targets()
    at_68, at_85 = points(-68), points(-85, repeats=4)
    most_db, error_db = worst(at_68, "uncertainty_db"), mean_error_db(at_85, -85)
    by_shape = [mean_error_db(at_85[8 * n : 8 * n + 8], -85) for n in range(len(SHAPES))]
    floors_db, shift_db = [it["floor_db"] for it in at_68 + at_85], shift_by_phase_db()
    floor_db, over = statistics.median(floors_db), sum(db > -105 for db in floors_db)
    targets.show(f"Worst uncertainty at -68 dB: {most_db:.2f} dB", "0.3 dB", most_db <= 0.3)
    print(f"  {statistics.median(it['uncertainty_db'] for it in at_68):.2f} dB in the median")
    targets.show(f"Mean error at -85 dB: {error_db:+.2f} dB", "0.3 dB", abs(error_db) <= 0.3)
    print("  " + ", ".join(f"{it} {db:+.2f}" for it, db in zip(SHAPES, by_shape, strict=True)))
    targets.show(f"Floor: {floor_db:.1f} dB in the median", "-105 dB", floor_db <= -105)
    print(f"  {over} of {len(floors_db)} over -105 dB; the worst is {max(floors_db):.1f} dB")
    targets.show(
        f"Phase modulation as large as the AM moves it by {shift_db:.3f} dB at most",
        "0.1 dB",
        shift_db <= 0.1,
    )
    usual = {hum_db: points(hum_db, {}) for hum_db in (-60, -68, -85)}
    print(
        f"With the usual combiners at 10 A, a floor of {worst(usual[-68], 'floor_db'):.1f} dB: "
        f"worst uncertainty {worst(usual[-60], 'uncertainty_db'):.2f} dB at -60 dB and "
        f"{worst(usual[-68], 'uncertainty_db'):.2f} dB at -68 dB; mean error at -85 dB "
        f"{mean_error_db(usual[-85], -85):+.2f} dB"
    )
    added_s = calibration_s(["one-db-delta", "envelope"]) - calibration_s(["one-db-delta"])
    targets.show(
        f"Calibration with one floor: {calibration_s(['envelope']):.1f} s alone, or "
        f"{added_s:.1f} s added to the detector's",
        "under 10 s added",
        added_s < 10,
    )
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
