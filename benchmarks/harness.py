"""What the benchmarks share. Import it first: it puts the tests' rig on the path."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / "tests"), str(ROOT)]


def in_parallel(work, cases):
    """The results in order, with a count on standard error."""
    cases = list(cases)
    with ProcessPoolExecutor() as pool:
        for done, result in enumerate(pool.map(work, cases), start=1):
            if sys.stderr.isatty():
                print(f"{done}/{len(cases)}", end="\r", file=sys.stderr)
            yield result


class Targets:
    """Prints each figure beside its target, and remembers a miss for the exit code."""

    def __init__(self):
        self.exit_code = 0

    def show(self, figure, target, met):
        self.exit_code |= not met
        print(f"{figure}  (target: {target}{'' if met else '; MISSED'})", flush=True)
