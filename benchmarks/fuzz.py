"""Hand damaged files to the readers. Exits 1 if any gives a traceback, a warning or a wrong exit.

Usage: python benchmarks/fuzz.py [READER...] [--cases N] [--first SEED]
                                 [--captures FOLDER] [--runs FOLDER...]

A seed gives the same file again: repeat a finding with `--first SEED --cases 1`.
"""

import argparse
import functools
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import harness  # noqa: F401
from support import fuzzing

SLOW_S = 5


def campaign(name, case, seeds):
    outcomes, findings, started = Counter(), {}, time.process_time()
    for seed in seeds:
        before = time.process_time()
        with tempfile.TemporaryDirectory() as scratch:
            try:
                outcomes[f"exit {case(seed, Path(scratch))}"] += 1
            except Exception as error:
                outcomes["faults"] += 1
                frames = traceback.extract_tb(error.__traceback__)
                frame = next((f for f in frames[::-1] if "humbench" in f.filename), frames[-1])
                findings.setdefault(f"{frame.filename}:{frame.lineno}", (seed, repr(error)[:150]))
        if (spent := time.process_time() - before) > SLOW_S:
            print(f"{name}: seed {seed} took {spent:.0f} s")
    counts = ", ".join(f"{outcome}: {count}" for outcome, count in sorted(outcomes.items()))
    print(f"{name}: {counts}; {time.process_time() - started:.0f} s of processor time")
    for place, (seed, error) in findings.items():
        print(f"  seed {seed}: {error}\n    at {place}", flush=True)
    return len(findings)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("readers", nargs="*", metavar="READER")
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--captures", type=Path, help="damage this folder's files instead")
    parser.add_argument("--runs", type=Path, nargs="+", help="damage copies of these runs instead")
    arguments = parser.parse_args()
    files = sorted(arguments.captures.iterdir()) if arguments.captures else []
    scratch = tempfile.TemporaryDirectory()
    runs = arguments.runs or fuzzing.stored_runs() + fuzzing.fresh_runs(Path(scratch.name)) * 10
    cases = {
        "capture": functools.partial(
            fuzzing.capture_case, originals=[file.read_bytes() for file in files]
        ),
        "sheet": fuzzing.sheet_case,
        "run": functools.partial(fuzzing.run_case, originals=runs),
    }
    seeds = range(arguments.first, arguments.first + arguments.cases)
    with scratch:
        found = sum(campaign(name, cases[name], seeds) for name in arguments.readers or cases)
    return int(found > 0)


if __name__ == "__main__":
    sys.exit(main())
