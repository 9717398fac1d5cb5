"""Each kind of fault at every exchange of a short plan. Exits 1 if any run breaks a promise.

Usage: python benchmarks/fault_campaign.py [--long] [--sample N] [--seed S] [--transport T]
                                          [ROLE=DRIVER ...]

--long adds the differential method and a temperature.
"""

import argparse
import faulthandler
import random
import sys
from collections import Counter
from functools import partial

import harness
from humbench.results.verify import verify_run
from humbench_sim.faults import OF_LINKS, OF_REPLIES
from support.rig import BOTH, Rig

# The hum follows the current and the frequency steeply, so a reading at the wrong one shows.
DUT = {"hum": "-44 dB", "shape": "sine", "current_slope": "12 dB", "frequency_slope": "-6 dB"}
SHORT = {"averages": 8, "max_floor": "-60 dB"}
LONG = SHORT | {"method": BOTH, "temperatures": ["26 C"], "soak": "1 s"}
TOLERANCE_DB = {"hum_db": 0.75, "hum_harmonic_db": 0.2}  # 8 averages let hum leak into Vref
SWITCH_ONS = 3  # to calibrate, for the floor, and for the points
HANG_S = 120
LINKS = {name: {"transport": name} for name in ("socket", "vxi11", "hislip", "serial")}
LINKS["one-client"] = {"one_client": "1 s"}


def cases(plan=LONG, instruments=None):
    """A fault of a reply strikes only where there is one, and a lost trigger only at an arming."""
    with Rig({"dut": DUT}, instruments) as rig:
        assert rig.run(**plan).exit_code == 0
        heard = list(rig.lab.heard)
    for number, (role, command) in enumerate(heard, start=1):
        is_answered = "?" in command or role == "attenuator"
        arms = role == "oscilloscope" and any(w in command for w in ("SING", "DIG", "RUN"))
        for kind in (*OF_LINKS, *OF_REPLIES * is_answered, *["no_trigger"] * arms):
            yield kind, number, role, command


def trial(case, plan=LONG, instruments=None, transport="socket"):
    """How the run ended, and every promise that it broke."""
    kind, number, *_ = case
    faults = [{"kind": kind, "exchange": number}]
    simulation = {"dut": DUT, "faults": faults, **LINKS[transport]}
    timeout = "0.5 s" if transport == "serial" else "0.1 s"  # it reads a trace byte by byte
    with Rig(simulation, instruments, timeout=timeout) as rig:
        ran = rig.run(**plan)
        session, abuse = ran.result["sessions"][-1], rig.world.abuse
        told = {each["role"] for each in session["safe_state"] if each["state"] == "unconfirmed"}
        wrong = [
            (key, point[key])
            for point in ran.points
            for key, tolerance in TOLERANCE_DB.items()
            if abs(point[key] - rig.true_db(point)) > tolerance
        ]
        promises = {
            f"left on: {rig.left_on}": set(rig.left_on) <= (told & rig.lab.dead),
            f"wrong number: {wrong}": not wrong,
            "power came back by itself": len(abuse.switch_ons) <= SWITCH_ONS,
            "recabled live": not abuse.live_recablings,
            "overdriven": abuse.input_over_limit_db <= 0 and abuse.amps <= 15,
            f"crashed: {ran.reason}": "traceback" not in (session["stop"] or {}),
            "aborted, yet passed": ran.exit_code == 0 or ran.result["verdict"] != "pass",
            "does not verify": not verify_run(ran.folder).differences,
        }
        ending = "never struck" if rig.lab.faults.pending else ran.result["status"]
    return ending, [broken for broken, kept in promises.items() if not kept]


def _guarded_trial(case, plan, instruments, transport):
    faulthandler.dump_traceback_later(HANG_S, exit=True)
    try:
        return trial(case, plan, instruments, transport)
    finally:
        faulthandler.cancel_dump_traceback_later()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", dest="plan", action="store_const", const=LONG, default=SHORT)
    parser.add_argument("--sample", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--transport", choices=LINKS, default="socket")
    parser.add_argument("drivers", nargs="*")
    arguments = parser.parse_args()
    instruments = dict(each.split("=") for each in arguments.drivers)
    chosen = list(cases(arguments.plan, instruments))
    print(f"{chosen[-1][1]} exchanges, {len(chosen)} cases", flush=True)
    if arguments.sample:
        chosen = random.Random(arguments.seed).sample(chosen, arguments.sample)
    tally, failures = Counter(), 0
    guarded = partial(
        _guarded_trial, plan=arguments.plan, instruments=instruments, transport=arguments.transport
    )
    results = harness.in_parallel(guarded, chosen)
    for case, (ending, broken) in zip(chosen, results, strict=True):
        tally[case[0], ending] += 1
        failures += bool(broken)
        if broken:
            print(case, broken, flush=True)
    for (kind, ending), count in sorted(tally.items()):
        print(f"{kind:12} {ending:14} {count}")
    print(f"{len(chosen)} runs, {failures} with a broken promise")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
