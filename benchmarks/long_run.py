"""A run of 10,000 points against one of 1,000, report included. Exits 1 if a target is missed.

Usage: python benchmarks/long_run.py   (POSIX only)

The virtual bench is served by another process, on its virtual clock. Two averages keep it quick;
the runner does the same work for any number.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import harness
from support.commands import COMMAND, Process
from support.rig import TAP, bench_text, plan_text

PORTS = [f"tap{number}" for number in range(1, 9)]
PLAN = {
    "dut": TAP | {"ports": TAP["ports"] | dict.fromkeys(PORTS, "rf")},
    "paths": [{"from": "in", "to": port} for port in PORTS],
    "currents": [f"{amps} A" for amps in (6, 8, 10, 12, 14)],
    "temperatures": [f"{celsius} C" for celsius in range(25, 30)],
    "averages": 2,
    "max_floor": "-60 dB",
}
POINTS_A_FREQUENCY = 8 * 5 * 5


def run(folder, points):
    """Seconds, the runner's processor seconds, and its peak memory in MB."""
    frequencies = [f"{20 * (n + 1)} MHz" for n in range(points // POINTS_A_FREQUENCY)]
    (folder / "plan.yaml").write_text(plan_text(frequencies=frequencies, **PLAN), encoding="utf-8")
    words = [*COMMAND, "run", "plan.yaml", "--bench", "served.yaml", "--out", str(points)]
    started_s = time.perf_counter()
    process = subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime, peak_mb


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "bench.yaml").write_text(bench_text({}), encoding="utf-8")
        with Process(
            "sim", "--bench", folder / "bench.yaml", "--out", folder / "served.yaml"
        ) as sim:
            sim.until("serving")
            found = {points: run(folder, points) for points in (1000, 10_000)}
    for points, (seconds, own_s, peak_mb) in found.items():
        print(f"{points:6} points: {seconds:.0f} s, the runner's {own_s:.0f} s, {peak_mb:.0f} MB")
    targets, ratio, peak_mb = harness.Targets(), found[10_000][1] / found[1000][1], found[10_000][2]
    targets.show(f"Ten times the points take {ratio:.1f} times as long", "11 at most", ratio <= 11)
    targets.show(f"Peak memory: {peak_mb:.0f} MB", "under 150 MB", peak_mb < 150)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
