"""Kill runs outright at random moments, and resume them. Exits 1 if a point is lost or repeated.

Usage: python benchmarks/kills.py [--kills N]
"""

import argparse
import random
import sys
import time

import harness
from humbench import api
from support.commands import Process, frequencies, start, stored_result
from support.rig import Rig

POINTS = 12
PLAN = {"frequencies": frequencies(POINTS), "averages": 16, "max_floor": "-70 dB"}
KILLS_A_RUN = 2
EVENTS = 75  # about as many as a whole run sends
LONGEST_DELAY_S = 0.06


def trial(seed):
    """Where each kill fell, and every promise that was broken."""
    draw, shown, moments = random.Random(seed), [], []
    with Rig({"seed": seed}) as rig:
        folder = rig.folder / "run"
        for session in range(KILLS_A_RUN + 1):
            with Process("resume", folder) if session else start(rig, **PLAN) as run:
                if session < KILLS_A_RUN:
                    moments.append(_kill(run, draw, EVENTS - 4 * len(shown)))
                code = run.finish()[0]
                shown += run.named("point")
        stored = list(map(_point, stored_result(rig)["points"]))
        places = [point["frequency_hz"] for point in shown]
        promises = {
            f"exit {code}": code == 0,
            "a point was shown twice": len(places) == len(set(places)),
            "a shown point was lost or changed": all(_point(each) in stored for each in shown),
            "a point is missing or repeated": sorted(point["frequency_hz"] for point in stored)
            == [(50 + number) * 1e6 for number in range(POINTS)],
            "does not verify": not api.verify(folder).differences,
            "left on, or recabled live": not (rig.left_on or rig.world.abuse.live_recablings),
        }
    return list(filter(None, moments)), [broken for broken, kept in promises.items() if not kept]


def _kill(run, draw, events):
    """The last event before the kill, or None if the run had ended."""
    list(zip(range(draw.randint(1, events)), run, strict=False))
    closing = run.events[-1]["event"] == "safe_state"  # the report and the seal take longer
    time.sleep(draw.uniform(0, LONGEST_DELAY_S * (20 if closing else 1)))
    run.kill()
    list(run)
    return None if run.named("end") else run.events[-1]["event"]


def _point(event):
    """Less the flag that a point gains when a kill cuts it off from its closing check."""
    point = {key: value for key, value in event.items() if key not in ("event", "simulated")}
    return point | {"flags": [flag for flag in point["flags"] if flag != "unchecked"]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    wanted = parser.parse_args().kills
    moments, runs, failures = [], 0, 0
    while len(moments) < wanted:
        seeds = range(runs, runs + -(-(wanted - len(moments)) // KILLS_A_RUN))
        for seed, (killed, broken) in zip(seeds, harness.in_parallel(trial, seeds), strict=True):
            moments, runs, failures = moments + killed, runs + 1, failures + bool(broken)
            if broken:
                print(f"seed {seed}: {broken}", flush=True)
    print("Last event before the kill:", {name: moments.count(name) for name in set(moments)})
    print(f"{len(moments)} kills in {runs} runs, {failures} with a broken promise")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
