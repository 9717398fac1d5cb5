"""Count the operator's prompts, slip at every reading, and make requests at random moments.

Usage: python benchmarks/by_hand.py [--runs N]
"""

import argparse
import random
import sys

import yaml

import harness
from humbench import api
from support.people import ALL_BY_HAND, POWER_BY_HAND, Someone, slipping, steps_of
from support.rig import DRIVERS, Rig

TAP = yaml.safe_load((harness.ROOT / "plans/production.yaml").read_text(encoding="utf-8"))
LOUD = {"dut": {"hum": "-50 dB"}}  # so that a screen's noise is no part of the error
ONE_POINT = {"temperatures": ["30 C"], "averages": 16}
VARIED = ONE_POINT | {
    "paths": [{"from": "in", "to": "out"}, {"from": "in", "to": "tap1"}],
    "currents": ["5 A", "10 A"],
    "warm_up": "2 s",
    "soak": "1 s",
}
REQUESTS = ("pause", "correct", "correct", "retest in doubt", "retest unit", "retest 1")
MOST_REQUESTS = 6
MOST_ERROR_DB = 1.0


def ten_points(merged):
    with Rig({}, ALL_BY_HAND, operator="person") as rig:
        prompts = Someone(rig, merged=merged).run(**TAP).named("prompt")
        briefing = api.explain(rig.folder / "plan.yaml", rig.bench)
    explained = briefing.merged_prompts if merged else briefing.single_prompts
    readings = sum(step["action"] == "read" for it in prompts for step in steps_of(it))
    return len(prompts), f"{len(prompts)} prompts, {readings} readings; explain: {explained.run}"


def second_unit(by_hand, merged):
    with Rig({}, by_hand, operator="person") as rig:
        prompts = Someone(rig, merged=merged, serials="AB").lot(**TAP).named("prompt")
    _, second, last = (n for n, it in enumerate(prompts) if it["action"] == "identify")
    return last - second


def judged(instead, plan, by_hand=ALL_BY_HAND, merged=True):
    """The number of prompts, and what went wrong."""
    with Rig(LOUD, by_hand, operator="person") as rig:
        ran = Someone(rig, instead, merged=merged).run(**plan)
        errors_db = [abs(it["hum_db"] - rig.true_db(it)) for it in ran.points]
        abuse = rig.world.abuse
        promises = {
            f"it stopped: {ran.reason}": not ran.reason,
            "no pass": ran.result["verdict"] == "pass",
            "a wrong figure": max(errors_db, default=0) <= MOST_ERROR_DB,
            "a point without its check": all("unchecked" not in it["flags"] for it in ran.points),
            "left on, or recabled live": not (rig.left_on or abuse.live_recablings),
            "overdriven": abuse.input_over_limit_db <= 0,
            "does not verify": not api.verify(ran.folder).differences,
        }
    return ran.named("prompt"), [broken for broken, kept in promises.items() if not kept]


def requests(seed):
    draw, made = random.Random(seed), []
    merged, share = seed % 2 == 0, 1 if seed % 4 < 2 else 0.6
    by_hand = {role: "manual" for role in DRIVERS if draw.random() < share}

    def instead(prompt, right):
        is_due = draw.random() < (0.06 if merged else 0.02) and len(made) < MOST_REQUESTS
        if is_due and prompt["action"] != "explain":
            made.append(draw.choice(REQUESTS))
            return made[-1]
        return None

    return judged(instead, VARIED, by_hand, merged)[1], len(made)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40, help="with requests")
    runs, targets = parser.parse_args().runs, harness.Targets()
    count, words = ten_points(merged=True)
    targets.show(f"Ten points, all by hand: {words}", "under 80", count < 80)
    print(f"The same, a step at a time: {ten_points(merged=False)[1]}")
    for name, by_hand, merged, most in (
        ("programmable", {}, False, 1),
        ("manual power", POWER_BY_HAND, True, 8),
        ("manual power, a step at a time", POWER_BY_HAND, False, 8),
    ):
        count = second_unit(by_hand, merged)
        targets.show(f"Prompts for a lot's unit, {name}: {count}", most, count <= most)

    usual = judged(None, ONE_POINT)[0]
    readings = sum(step["action"] == "read" for it in usual for step in steps_of(it))
    slips = {
        (number, factor): judged(slipping(number, factor), ONE_POINT)
        for number in range(readings)
        for factor in (10, 0.1)
    }
    spoilt = {slip: broken for slip, (_, broken) in slips.items() if broken}
    extra = max(len(prompts) for prompts, _ in slips.values()) - len(usual)
    words = f"{len(slips)} slipped decimal points, each costing at most {extra} prompts"
    targets.show(f"{words}: {len(spoilt)} spoilt the run {spoilt or ''}", 0, not spoilt)

    trials = {seed: requests(seed) for seed in range(runs)}
    spoilt = {seed: broken for seed, (broken, _) in trials.items() if broken}
    made = sum(count for _, count in trials.values())
    targets.show(
        f"{made} requests in {runs} runs: {len(spoilt)} spoilt {spoilt or ''}", 0, not spoilt
    )
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
