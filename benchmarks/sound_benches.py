"""What the checks cost a sound bench: false alarms, and time. Exits 1 if a target is missed.

Each bench is drawn evenly within the default tolerances, and measures two points of a good DUT
with the standard's 64 averages. Every other one is realistic too.
Machine time is the virtual clock's at the end of plans/tap.yaml, on the tests' programmable rig,
whose operator takes no time.
"""

import argparse
import functools
import os
import random
import sys
from collections import Counter

import drawn
import harness
from humbench import api
from mishaps import any_way_of_measuring
from support.rig import Rig

# What machine_seconds() returns with the code, the rig and the plan of release 0.1.0 (d2bc7b6).
RELEASE_TAP_S = 181.62
MOST_ALARMS, MOST_ADDED_TIME = 0.01, 0.10


def simulation_within_tolerances(draw, corner_hz):
    def within(half_width):
        return draw.uniform(-half_width, half_width)

    return {
        "seed": draw.getrandbits(31),
        "dut": {
            "hum": f"{draw.uniform(-75, -52):.1f} dB",
            "shape": draw.choice(drawn.SHAPES),
            "current_slope": f"{draw.uniform(0, 12):.1f} dB",
            "frequency_slope": f"{draw.uniform(-3, 1):.1f} dB",
        },
        "floor": f"{draw.uniform(-100, -82):.1f} dB",
        "floor_phase": draw.uniform(0, 180),
        "line": {"offset": f"{within(0.1):.3f} Hz"},
        "detector": {
            "linearity": f"{within(0.1):.4f} dB",
            "polarity": draw.choice(["negative", "positive"]),
        },
        "actual": {
            "step": f"{1 + within(0.1):.4f} dB",
            "am_depth": f"{0.5 * (1 + within(0.1)):.4f} %",
            "voltmeter": f"{within(0.1):.4f} %",
            "preamp_gain": 100 * (1 + within(0.02)),
            "oscilloscope": f"{within(3):.3f} %",
            "filter_corner": f"{corner_hz * (1 + within(0.1)):.0f} Hz",
            "coupling": f"{draw.uniform(0.1, 3):.2f} Hz",
            "load": f"{within(3):.2f} %",
            "spectrum_analyzer": f"{within(0.3):.3f} dB",
        },
    }


def trial(number, seed=1):
    """The kind of bench, and why it was stopped or voided, if it was."""
    draw = random.Random(f"sound {seed} {number}")
    bench = drawn.BENCHES[number % len(drawn.BENCHES)]
    plan, instruments = any_way_of_measuring(draw, bench)
    corner_hz = draw.choice([1000, 3000])
    simulation = simulation_within_tolerances(draw, corner_hz)
    simulation["realistic"] = bool(number % 2)
    keys = {"filter": {"corner": f"{corner_hz} Hz", "order": 1}, "test_point_loss": "20 dB"}
    frequencies = [f"{it} MHz" for it in draw.sample([5, 50, 200, 600, 1000], 2)]
    with Rig(simulation, instruments, **keys) as rig:
        ran = rig.run(frequencies=frequencies, **plan)
    alarms = [f"voided: {event}" for event in ran.named("void")]
    if ran.result["status"] != "complete":
        alarms.append(f"stopped: {ran.reason}")
    return bench, [f"{plan['method']}, {plan['acquisition']}: {alarm}" for alarm in alarms]


def machine_seconds():
    with Rig() as rig:
        outcome = api.run(harness.ROOT / "plans/tap.yaml", rig.bench, out=rig.folder / "run")
        assert outcome.result["status"] == "complete"
        return rig.world.now()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--only", type=int, nargs="+", metavar="RUN", help="repeat these runs")
    given = parser.parse_args()
    numbers, alarmed = given.only or range(given.runs), Counter()
    trials = drawn.in_parallel(functools.partial(trial, seed=given.seed), numbers, given.jobs)
    for number, (bench, alarms) in zip(numbers, trials, strict=True):
        alarmed[bench] += bool(alarms)
        if alarms:
            heading = f"python benchmarks/sound_benches.py --seed {given.seed} --only {number}"
            print(f"{heading}  ({bench})", *alarms, sep="\n    ", flush=True)
    targets = harness.Targets()
    if numbers:
        share = alarmed.total() / len(numbers)
        figure = f"{alarmed.total()} of {len(numbers)} stopped or voided, {share:.1%}"
        targets.show(figure, f"under {MOST_ALARMS:.0%}", share < MOST_ALARMS)
    seconds = machine_seconds()
    added = seconds / RELEASE_TAP_S - 1
    figure = f"plans/tap.yaml: {seconds:.1f} s, {added:+.1%} on the release"
    targets.show(figure, f"under {MOST_ADDED_TIME:+.0%}", added < MOST_ADDED_TIME)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
