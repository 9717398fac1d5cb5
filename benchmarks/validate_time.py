"""`humbench validate` on an example plan, against loading its libraries. Exits 1 past 1.5 times.

Usage: python benchmarks/validate_time.py [ROUNDS]

The two take turns, so that a busy machine slows both, and their medians are compared.
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

MOST_RATIO = 1.5
PLAN = Path(__file__).resolve().parent.parent / "plans" / "tap.yaml"
COMMANDS = {
    "humbench validate": [sys.executable, "-m", "humbench", "validate", str(PLAN)],
    "import yaml, jsonschema, rich": [sys.executable, "-c", "import yaml, jsonschema, rich"],
}


def seconds_for(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main(rounds: int = 21) -> int:
    for command in COMMANDS.values():
        seconds_for(command)  # writes the bytecode and warms the disk's cache
    times = [[seconds_for(command) for command in COMMANDS.values()] for _ in range(rounds)]
    medians = [statistics.median(column) for column in zip(*times, strict=True)]
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"{name:<30} {median * 1000:6.0f} ms")
    ratio = medians[0] / medians[1]
    print(f"{'ratio':<30} {ratio:6.2f} (at most {MOST_RATIO}; medians of {rounds})")
    return int(ratio > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
