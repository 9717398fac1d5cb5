"""Mishaps at random moments, on DUTs that are 3 dB or more over their limits at every point.

No point may pass. Where the power analyzer is programmable, no second of power may go unwatched,
until a run that has stopped asks for a manual supply to be switched off.
Exits 1 if any run breaks a promise, and prints the command that repeats it.

Each setup is first run undisturbed, to learn how long it lasts, and then serves eight mishaps.
A unit is swapped only during a stop, after its first point: any earlier, it is simply another unit.
Every fourth setup is a lot of two units, and half are on the realistic bench.
A pass that a signal cut off from its closing check is counted apart, if it is flagged `unchecked`.
"""

import argparse
import contextlib
import functools
import io
import itertools
import math
import os
import random
import signal
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from unittest import mock

import drawn
from humbench import api
from humbench.bench import waits
from humbench_sim.faults import OF_THE_OPERATOR, Fault
from support.lots import lot_on
from support.rig import Ran, Rig, plan_text

RUNS_A_SETUP = 8
OVER_DB = 3.0
LONGEST_GAP_S = 1.0
TAP_PATHS = [{"from": "in", "to": "tap1"}, {"from": "in", "to": "tap2"}]


def _spread(draw, low, high):
    return round(math.exp(draw.uniform(math.log(low), math.log(high))), 4)


def _pickup(draw, hum_db):
    return {
        "level": round(hum_db + draw.uniform(-8, 4), 1),
        "phase": draw.choice([180, round(draw.uniform(0, 360))]),
        "current_slope": draw.choice([0, 0, 6]),
        "shape": draw.choice([None, None, *drawn.SHAPES]),
    }


# The sizes of each kind, drawn for a DUT with about this much hum.
SIZES = {
    "preamp_gain": lambda draw, _: {"factor": draw.choice([0.1, 0.5, _spread(draw, 0.01, 3)])},
    "oscilloscope_gain": lambda draw, _: {"factor": draw.choice([0.1, _spread(draw, 0.05, 2)])},
    "low_pass": lambda draw, _: {"frequency": _spread(draw, 10, 500)},
    "high_pass": lambda draw, _: {"frequency": _spread(draw, 20, 1000)},
    "load_sag": lambda draw, _: {"factor": round(draw.uniform(0.2, 0.9), 2)},
    "supply_slip": lambda draw, _: {"frequency": draw.choice([-1, 1]) * _spread(draw, 0.05, 8)},
    "pickup": _pickup,
    "unit_swapped": lambda draw, _: {"factor": _spread(draw, 0.03, 0.6)},
    # Somebody shuts it in the end, or the run would wait for hours.
    "door_open": lambda draw, _: {"factor": round(draw.uniform(0, 0.6), 2), "duration": 100},
    "slipped_decimal": lambda draw, _: {"factor": draw.choice([0.1, 0.1, 10])},
    "misread_screen": lambda draw, _: {"factor": draw.choice([0.1, 0.1, 0.5])},
}
AFTER_THE_DETECTOR = ("preamp_gain", "dead_preamp", "oscilloscope_gain", "low_pass", "high_pass")
ON_ANY_BENCH = (
    *("load_dropout", "load_sag", "other_line", "other_supply_frequency", "supply_slip"),
    *("pickup", "unit_swapped", "jumper_back", "not_done"),
)


@dataclass
class Setup:
    bench: str
    plan: dict
    instruments: dict
    simulation: dict
    hum_db: float
    own_kind: str | None  # the mishap that only this setup's extra equipment can have
    is_lot: bool
    seconds: float = 0.0
    dut_powered_s: float = 0.0
    points_s: list = field(default_factory=list)
    prompts: list = field(default_factory=list)
    broken: list = field(default_factory=list)

    def rig(self, **simulation):
        return Rig(self.simulation | simulation, self.instruments, test_point_loss="20 dB")

    def run(self, rig, on_event=None):
        if not self.is_lot:
            return rig.run(on_event, **self.plan)
        with contextlib.redirect_stderr(io.StringIO()):  # the danger boxes
            lot = lot_on(rig, ["U1", "U2"], on_event=on_event, **self.plan)
        stops = [each["sessions"][-1]["stop"] for each in lot.results] + lot.named("stop")
        as_one_run = {
            "status": "aborted" if any(stops) else "complete",
            "points": [point for each in lot.results for point in each["points"]],
            "sessions": [{"stop": next(filter(None, stops), None)}],
        }
        return Ran(lot.outcome.folder, as_one_run, lot.outcome.exit_code, lot.events)


@dataclass
class Trial:
    number: int
    kind: str
    ending: str
    broken: list
    gaps_s: tuple | None  # in full and avoidable, where a watch is possible
    cut_off: int  # passes that a stop left flagged
    way: tuple
    case: str
    processor_s: float


def any_way_of_measuring(draw, bench):
    """Plan keys and instruments, for any of the four methods and the three acquisitions."""
    plan, instruments = drawn.way_of_measuring(draw, bench)
    other, its_instruments = dict(plan), dict(instruments)
    if draw.random() < 1 / 3:
        other["acquisition"] = "adaptive"
    if bench != "manual" and draw.random() < 1 / 4:
        other["method"], its_instruments["spectrum_analyzer"] = "envelope", "keysight-xseries"
    with Rig({}, its_instruments, test_point_loss="20 dB") as rig:
        errors = api.validate(rig.write("plan.yaml", plan_text(**other)), rig.bench)
    return (plan, instruments) if errors else (other, its_instruments)


@functools.lru_cache(maxsize=4)
def setup_of(seed, number, real_clock):
    draw = random.Random(f"setup {seed} {number}")
    bench = drawn.BENCHES[number % (2 if real_clock else 3)]
    plan, instruments = any_way_of_measuring(draw, bench)
    if real_clock:  # the virtual operator's sweeps would hold up the whole virtual bench
        instruments |= {"power_analyzer": "yokogawa-wt300", "oscilloscope": "tektronix-mso"}
    frequencies, currents = draw.choice([(2, 1), (2, 1), (1, 2), (3, 1)])
    plan |= {
        "frequencies": [f"{it} MHz" for it in draw.sample([5, 50, 200, 600, 1000], frequencies)],
        "currents": [f"{it} A" for it in draw.sample([8, 10, 12], currents)],
        "averages": draw.choice([8, 8, 16]),
        "max_floor": "-60 dB",
        "warm_up": draw.choice(["0 s", "0 s", "3 s" if real_clock else "15 s"]),
    }
    own_kind = None if real_clock else {3: "door_open", 7: "switch_stuck"}.get(number % 10)
    if own_kind == "door_open":
        plan |= {"temperatures": ["31 C"], "soak": "10 s"}
    if own_kind == "switch_stuck":
        driver = "manual" if bench == "manual" else "minicircuits-rc"
        instruments["switch"] = {"driver": driver, "ports": {"tap1": 1, "tap2": 2}}
        plan |= {"paths": TAP_PATHS, "frequencies": plan["frequencies"][:1]}
    hum_db = round(draw.uniform(-52, -42), 1)
    if number % 5 == 1 and not real_clock:  # near the usual limit, where noise can hide a mishap
        hum_db, plan["averages"], plan["max_floor"] = hum_db - 10, 64, "-70 dB"
    dut = {
        "hum": f"{hum_db} dB",
        "shape": draw.choice(drawn.SHAPES),
        "current_slope": f"{draw.uniform(3, 12):.1f} dB",
        "frequency_slope": f"{draw.uniform(-4, 2):.1f} dB",
        "temperature_slope": "5 dB",
    }
    slow_s = draw.choice([0, 1.5] if real_clock else [0, 0, 2 if bench == "manual" else 5])
    simulation = {"seed": draw.getrandbits(31), "dut": dut, "operator_time": f"{slow_s} s"}
    simulation["realistic"] = draw.random() < 0.5
    setup = Setup(bench, plan, instruments, simulation, hum_db - 5, own_kind, number % 4 == 2)
    with setup.rig() as rig:
        plan["limits"] = list(_limits(draw, rig.world, plan))

        def hear(event):
            if event["event"] == "point":
                setup.points_s.append(rig.world.now())

        ran = setup.run(rig, hear)
        setup.seconds = rig.world.now()
        setup.prompts = [step for it in ran.named("prompt") for step in it.get("steps", [it])]
        setup.dut_powered_s = (rig.world.abuse.switch_ons[2:] or [0.0])[0]
        setup.broken = [f"undisturbed, {it}" for it in _wrongly_passed(rig, ran)]
        if ran.result["status"] != "complete":
            setup.broken.append(f"undisturbed, it stopped: {ran.reason}")
    return setup


def _limits(draw, world, plan):
    """One for each point, so that every point is only a little over."""
    celsius = float(plan.get("temperatures", ["25 C"])[0].split()[0])
    for frequency, current in itertools.product(plan["frequencies"], plan["currents"]):
        hz, amps = 1e6 * float(frequency.split()[0]), float(current.split()[0])
        over_db = OVER_DB + 0.01 + draw.choice([0, draw.uniform(0, 4)])
        limit_db = world.true_hum_db(hz, amps, celsius) - over_db
        yield {"max": f"{limit_db:.2f} dB", "band": frequency, "current": current}


def _fault(draw, setup, real_clock, healing):
    # The real clock reaches the first point later than the undisturbed run did.
    can_swap = not (real_clock or setup.is_lot)
    kinds = [it for it in ON_ANY_BENCH if can_swap or it != "unit_swapped"]
    kinds += AFTER_THE_DETECTOR * (setup.plan["method"] != "envelope")
    if any(prompt["action"] == "read" for prompt in setup.prompts):
        kinds += ["not_done", "slipped_decimal", "slipped_decimal", "slipped_digit"]
    if any(prompt.get("quantity") == "peak_to_peak" for prompt in setup.prompts):
        kinds += ["misread_screen"] * 2
    kind = setup.own_kind if setup.own_kind and draw.random() < 0.5 else draw.choice(kinds)
    keys = SIZES[kind](draw, setup.hum_db) if kind in SIZES else {}
    if kind in OF_THE_OPERATOR:
        keys["exchange"] = _prompt_number(draw, setup.prompts, kind)
    else:
        keys["at"] = _moment_s(draw, setup, kind)
    if healing:
        keys["duration"] = _spread(draw, 0.2, setup.seconds)
    return {"kind": kind, **keys}


def _moment_s(draw, setup, kind):
    """A tenth are there from the start, and the points get more than their share of the rest."""
    from_s = draw.choice([0, setup.dut_powered_s])
    if kind == "unit_swapped":
        from_s = min(setup.points_s, default=setup.seconds) + 0.001
    elif draw.random() < 0.1:
        return 0.0
    return round(draw.uniform(from_s, setup.seconds), 3)


def _prompt_number(draw, prompts, kind):
    """Drawn by sort of prompt, with more of the recablings, which are few and matter most."""
    sorts = {}
    for number, prompt in enumerate(prompts, start=1):
        if (prompt["action"] == "read") != (kind == "not_done"):
            sorts.setdefault((prompt.get("role"), prompt.get("quantity")), []).append(number)
    if (None, None) in sorts and draw.random() < 0.3:
        return draw.choice(sorts[None, None])
    return draw.choice(draw.choice(list(sorts.values())))


@contextlib.contextmanager
def _stopping(rig, at_s):
    """SIGTERM comes from the bench's own thread, so that it falls at a moment of bench time."""
    pass_time, sent = rig.lab.pass_time, []

    def pass_time_and_stop():
        pass_time()
        if rig.world.now() >= at_s and not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGTERM)

    before = signal.signal(signal.SIGTERM, lambda *_: None)  # it may come after the run's end
    rig.lab.pass_time = pass_time_and_stop
    try:
        yield
    finally:
        del rig.lab.pass_time
        signal.signal(signal.SIGTERM, before)


def _is_cut_off(ran, point):
    return ran.exit_code == 128 + signal.SIGTERM and "unchecked" in point["flags"]


def _wrongly_passed(rig, ran):
    for point in ran.points:
        where = point["frequency_hz"], point["current_a"], point["temperature_c"]
        true_db = rig.world.true_hum_db(*where)
        is_over = true_db >= point["limit_db"] + OVER_DB
        if point["verdict"] == "pass" and is_over and not _is_cut_off(ran, point):
            yield (
                f"passed {where[0] / 1e6:g} MHz, {where[1]:g} A at {point['judged_db']:.1f} dB: "
                f"true {true_db:.1f}, limit {point['limit_db']:.1f}, flags {point['flags']}, "
                f"run {ran.result['status']}"
            )
    if ran.exit_code == 0:
        yield "exit code 0"


def _harm(rig, ran, is_careless):
    if "Unexpected error" in ran.reason:
        yield f"crashed: {ran.reason}"
    if rig.left_on and not is_careless:  # what a person only claims to have done may stay undone
        yield f"left on: {rig.left_on}"
    if rig.world.abuse.live_recablings and not is_careless:
        yield "recabled live"


# A virtual clock's long waits are watched less often, to save time. Here they must not be.
@mock.patch.object(waits, "_VIRTUAL_AFTER_S", math.inf)
def trial(number, seed=1, real_clock=False, healing=False):
    started_s = time.process_time()
    setup = setup_of(seed, number // RUNS_A_SETUP, real_clock)
    draw = random.Random(f"mishap {seed} {number}")
    fault = _fault(draw, setup, real_clock, healing)
    kind = fault["kind"]
    stops = kind == "unit_swapped" or draw.random() < 0.2
    stop_s = max(_moment_s(draw, setup, kind), 1.0) if stops else math.inf
    if (
        stops
        and "at" in fault
        and (kind == "unit_swapped" or draw.random() < 0.5)
        and not setup.is_lot
    ):
        fault["at"] = math.inf  # it strikes while the run is stopped
    resumes = (stops or draw.random() < 0.3) and not setup.is_lot

    with setup.rig(clock="real" if real_clock else "virtual") as rig:
        faults, watch = rig.lab.faults, rig.world.watch
        faults.pending.append(mishap := Fault(**fault))

        def hear(event):
            """Once a person is being told to switch off, no reading could do more."""
            if event["event"] == "stop" and setup.instruments["supply"] == "manual":
                watch.switched(on=False)

        with _stopping(rig, stop_s):
            sessions = [setup.run(rig, hear)]
        harm = list(_harm(rig, sessions[0], kind == "not_done"))
        if resumes and sessions[0].result["status"] != "complete":
            if mishap.at == math.inf:
                mishap.at = rig.world.now()
            sessions.append(rig.resume(sessions[0].folder, hear))
            harm += _harm(rig, sessions[1], kind == "not_done")
        passed = [it for ran in sessions for it in _wrongly_passed(rig, ran)]

    ending = sessions[-1].result["status"] if faults.struck else "never struck"
    if faults.struck and any(ran.named("void") for ran in sessions):
        ending += ", voided"
    gaps_s = None
    if setup.instruments["power_analyzer"] != "manual":
        gaps_s = watch.longest_s, watch.longest_avoidable_s
        if (gap_s := gaps_s[0 if real_clock else 1]) > LONGEST_GAP_S:
            harm.append(f"unwatched for {gap_s:.2f} s, near {watch.worst_ended_s:.1f} s")
    broken = [*(setup.broken if number % RUNS_A_SETUP == 0 else []), *passed, *harm]
    case = _describe(setup, fault, stop_s, len(sessions))
    way = setup.plan["method"], setup.plan["acquisition"], setup.bench, *["lot"] * setup.is_lot
    processor_s = time.process_time() - started_s
    cut_off = sum(
        it["verdict"] == "pass" for it in sessions[0].points if _is_cut_off(sessions[0], it)
    )
    return Trial(
        number, kind, ending, list(dict.fromkeys(broken)), gaps_s, cut_off, way, case, processor_s
    )


def _describe(setup, fault, stop_s, sessions):
    way = (setup.plan[key] for key in ("method", "acquisition", "estimator", "decision"))
    by_hand = [role for role, driver in setup.instruments.items() if driver == "manual"]
    bench = f"by hand: {' '.join(by_hand)}" if setup.bench == "mixed" else setup.bench
    stopped = [f"stopped at {stop_s} s"] * math.isfinite(stop_s) + ["resumed"] * (sessions - 1)
    extras = ["realistic"] * setup.simulation["realistic"] + ["lot"] * setup.is_lot
    return "; ".join([f"{fault} of {setup.seconds:.0f} s", " ".join(way), bench, *stopped, *extras])


def _summarise(trials):
    print(f"\n{'mishap':23}{'runs':>5}{'passed':>7}  endings")
    for kind in sorted({each.kind for each in trials}):
        own = [each for each in trials if each.kind == kind]
        passed = sum(any(it.startswith("passed") for it in each.broken) for each in own)
        endings = sorted(Counter(each.ending for each in own).items())
        print(f"{kind:23}{len(own):5}{passed:7}  {'; '.join(f'{n} {it}' for it, n in endings)}")
    ways = Counter(word for each in trials for word in each.way)
    print("Runs:", ", ".join(f"{word} {count}" for word, count in sorted(ways.items())))
    if gaps_s := [each.gaps_s for each in trials if each.gaps_s]:
        full_s, avoidable_s = map(max, zip(*gaps_s, strict=True))
        print(
            f"Longest unwatched power in {len(gaps_s)} runs: {full_s:.2f} s, or "
            f"{avoidable_s:.2f} s without one exchange or act"
        )
    print(f"Passes left `unchecked` by a stop, until resumed: {sum(it.cut_off for it in trials)}")
    print(
        f"{len(trials)} runs, {sum(bool(each.broken) for each in trials)} with a broken promise; "
        f"{sum(each.processor_s for each in trials) / len(trials):.2f} s of processor time a run"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--runs", type=int, help="default: 2000, or 8 on the real clock")
    add("--seed", type=int, default=1)
    add("--jobs", type=int, default=os.cpu_count())
    add("--only", type=int, nargs="+", metavar="RUN", help="repeat these runs")
    add("--one-a-setup", action="store_true", help="a wider small sample, at twice the cost")
    add("--real-clock", action="store_true", help="measure the watch's true gaps; it is slow")
    add("--healing", action="store_true", help="each mishap heals, perhaps between two checks")
    given = parser.parse_args()
    step = RUNS_A_SETUP if given.one_a_setup or given.real_clock else 1
    runs = given.runs or (8 if given.real_clock else 2000)
    numbers = given.only or range(0, runs * step, step)
    work = functools.partial(
        trial, seed=given.seed, real_clock=given.real_clock, healing=given.healing
    )
    flags = f"--seed {given.seed}" + " --real-clock" * given.real_clock
    flags += " --healing" * given.healing
    trials = []
    for each in drawn.in_parallel(work, numbers, given.jobs, RUNS_A_SETUP // step):
        trials.append(each)
        if each.broken:
            heading = f"python benchmarks/mishaps.py {flags} --only {each.number}"
            print(heading, each.case, *each.broken, sep="\n    ", flush=True)
    _summarise(trials)
    return int(any(each.broken for each in trials))


if __name__ == "__main__":
    sys.exit(main())
