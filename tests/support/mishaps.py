"""Mishaps that strike a rig at a named moment of a run, and the ways of measuring."""

import time

from humbench_sim.faults import Fault

QUICK = {"averages": 8, "max_floor": "-60 dB"}
TWO_POINTS = QUICK | {"frequencies": ["50 MHz", "100 MHz"]}
BAD_DUT = {"dut": {"hum": "-46 dB", "shape": "sine", "current_slope": "7 dB"}}  # -50.1 at 10 A
TIGHT = {"limits": [{"max": "-54 dB"}]}


def by_hand(*roles):
    return dict.fromkeys(roles, "manual")


POWER_BY_HAND = by_hand("supply", "load", "power_analyzer")
ALL_BY_HAND = POWER_BY_HAND | by_hand("generator", "oscilloscope", "voltmeter", "attenuator")
ANALYZER = {"spectrum_analyzer": "keysight-xseries"}
# The plan's keys, and the instruments.
WAYS = {
    "delta": ({}, {}),
    "fast": ({"acquisition": "fast"}, {}),
    "adaptive": ({"acquisition": "adaptive", "averages": 16}, {}),
    "differential": ({"method": "differential-voltage"}, {}),
    "sidebands": ({"method": "sidebands"}, ANALYZER),
    "envelope": ({"method": "envelope"}, ANALYZER),
    "manual delta": ({}, ALL_BY_HAND),
    "manual differential": ({"method": "differential-voltage"}, ALL_BY_HAND),
}


def is_point(event):
    return event["event"] == "point"


def is_opening(event):
    """The check before a path's first point. The one that follows 8.6 has no current."""
    return event["event"] == "check" and event["when"] == "opening" and bool(event["current_a"])


def is_wait(event):
    return event["event"] == "wait"


def once(is_due, act):
    """A listener that acts at the first such event."""
    done = []

    def on_event(event):
        if not done and is_due(event):
            done.append(event)
            act()

    return on_event


def strike(rig, kind, after_s=0.0, **sizes):
    rig.lab.faults.pending.append(Fault(kind, at=rig.world.now() + after_s, **sizes))


def surge_now(rig):
    """A virtual clock stands still by itself, and an analyzer's reading would never age."""
    strike(rig, "surge")
    rig.lab.clock.advance(rig.world.now() + 0.5)


def striking(rig, is_due, kind, after_s=0.0, **sizes):
    return once(is_due, lambda: strike(rig, kind, after_s, **sizes))


def interrupt():
    raise KeyboardInterrupt


def verdicts(ran):
    return [point["verdict"] for point in ran.points]


def causes(ran):
    return [event["cause"] for event in ran.named("void")]


def codes(ran):
    return {finding["code"] for finding in ran.result["findings"]}


def comes_true(condition, within_s=90.0):
    until_s = time.monotonic() + within_s
    while not condition() and time.monotonic() < until_s:
        time.sleep(0.02)
    return condition()
