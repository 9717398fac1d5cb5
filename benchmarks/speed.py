"""Seconds a point in real time, against plain_script.py. Exits 1 if a target is missed.

Usage: python benchmarks/speed.py

The virtual bench is served by another process, so this one's processor time is the runner's.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import harness
import plain_script
from humbench import api
from support.commands import Process
from support.rig import REFERENCE_FILTER, bench_text, plan_text

FREQUENCIES_HZ = [mhz * 1e6 for mhz in (5, 50, *range(100, 1001, 100))]
LEAST_SPEEDUPS = {"standard": 1.2, "fast": 4}


class OwnTime:
    """Processor time, and the time spent waiting for the disk."""

    def __init__(self):
        self._waited_s, self._fsync = 0.0, os.fsync

    def fsync(self, descriptor):
        started_s = time.perf_counter() - time.process_time()
        self._fsync(descriptor)
        self._waited_s += time.perf_counter() - time.process_time() - started_s

    def now(self):
        return time.process_time() + self._waited_s


def a_point(moments):
    """From the first point's end to the last one's, so that no set-up is counted."""
    return (moments[-1] - moments[0]) / (len(moments) - 1)


def run_humbench(folder, acquisition):
    frequencies = [f"{hz} Hz" for hz in FREQUENCIES_HZ]
    plan = folder / "plan.yaml"
    plan.write_text(plan_text(acquisition=acquisition, frequencies=frequencies), encoding="utf-8")
    own, marks = OwnTime(), []

    def mark(event):
        if event["event"] == "point":
            marks.append((event["hum_db"], time.perf_counter(), own.now()))

    with mock.patch("os.fsync", own.fsync):
        outcome = api.run(plan, folder / "served.yaml", out=folder / acquisition, on_event=mark)
    assert outcome.exit_code == 0
    return zip(*marks, strict=True)


def main():
    targets = harness.Targets()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        bench = folder / "bench.yaml"
        bench.write_text(bench_text({"clock": "real"}, filter=REFERENCE_FILTER), encoding="utf-8")
        with Process("sim", "--bench", bench, "--out", folder / "served.yaml") as served:
            resources = served.until("serving")["resources"]
            script_db, moments = zip(*plain_script.measure(resources, FREQUENCIES_HZ), strict=True)
            script_s = a_point(moments)
            print(f"Plain script: {script_s:.2f} s a point")
            for acquisition, least in LEAST_SPEEDUPS.items():
                hum_db, moments, own = run_humbench(folder, acquisition)
                point_s, own_s = a_point(moments), a_point(own)
                apart_db = statistics.mean(hum_db) - statistics.mean(script_db)
                figure = (
                    f"{acquisition}: {point_s:.2f} s a point, {script_s / point_s:.2f} times as "
                    f"fast; hum {apart_db:+.2f} dB from the script's"
                )
                targets.show(figure, f"{least} times", script_s / point_s >= least)
                if acquisition == "standard":
                    figure = f"The runner's own time: {own_s * 1000:.0f} ms, {own_s / point_s:.1%}"
                    targets.show(figure, "under 2 %", own_s / point_s < 0.02)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
