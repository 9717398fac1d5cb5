"""Seconds a point and a unit in real time, against plain_script.py. Exits 1 on a miss.

Usage: python benchmarks/speed.py [--virtual] [ROW...]

The rows are standard, fast, lot, couplings and manual; all take under four minutes. Another
process serves the bench, where each message takes 3 ms. `--virtual` is for a busy computer: it
adds this thread's processor time to a virtual clock's, and leaves out the waits for the disk.
"""

import argparse
import contextlib
import os
import statistics
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from unittest import mock

import harness
import plain_script
from humbench import api
from humbench_sim.attachment import Attachment
from support.commands import Process
from support.rig import REFERENCE_FILTER, bench_text, plan_text

PRODUCTION = harness.ROOT / "plans/production.yaml"
STEADY_HZ = [mhz * 1e6 for mhz in (100, 200, 300, 400)]
DOUBLING_HZ = [5e6 * 2**times for times in range(8)]
THREE_DB_A_POINT = {"dut": {"hum": "-58 dB", "frequency_slope": "-10 dB"}}
COUPLINGS = {"actual": {"coupling": "2 Hz", "oscilloscope_coupling": "10 Hz"}}
BY_HAND = dict.fromkeys(("supply", "load", "power_analyzer"), "manual")
UNITS = 3
ROOMY_DB = 6.0


class Served(contextlib.ExitStack):
    """A bench in another process, and the time by which it is judged."""

    def __init__(self, is_virtual, simulation=None, instruments=None):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        settings = {"clock": "virtual" if is_virtual else "real", "latency": "3 ms"}
        text = bench_text(settings | (simulation or {}), instruments, filter=REFERENCE_FILTER)
        source, self.bench = self.write("bench.yaml", text), self.folder / "served.yaml"
        process = self.enter_context(Process("sim", "--bench", source, "--out", self.bench))
        self.resources = process.until("serving")["resources"]
        self.now = time.perf_counter
        if is_virtual:
            attachment = Attachment(self.resources["control"], None)
            self.callback(attachment.close)
            self.now = lambda: attachment.clock.now() + time.thread_time()

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name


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


def run_script(served, frequencies_hz):
    """Seconds a point, and the mean hum."""
    marks = [(db, served.now()) for db in plain_script.measure(served.resources, frequencies_hz)]
    hum_db, moments = zip(*marks, strict=True)
    return a_point(moments), statistics.mean(hum_db)


def run_plan(served, acquisition, frequencies_hz):
    """Seconds a point, how many of them were the runner's own, and the hum."""
    frequencies = [f"{hz} Hz" for hz in frequencies_hz]
    plan = served.write("plan.yaml", plan_text(acquisition=acquisition, frequencies=frequencies))
    own, marks = OwnTime(), []

    def mark(event):
        if event["event"] == "point":
            marks.append((served.now(), own.now(), event["hum_db"]))

    with mock.patch("os.fsync", own.fsync):
        outcome = api.run(plan, served.bench, out=served.folder / "run", on_event=mark)
    assert outcome.exit_code == 0
    moments, own_moments, hum_db = zip(*marks, strict=True)
    return a_point(moments), a_point(own_moments), hum_db


def run_lot(served):
    """From the second unit on: each roomy point's seconds, and each unit's seconds and prompts."""
    serials, marks = iter(f"S{number}" for number in range(UNITS)), []
    outcome = api.lot(
        PRODUCTION,
        served.bench,
        out=served.folder / "lot",
        on_event=lambda event: marks.append((served.now(), event)),
        answer=lambda prompt: next(serials, "done"),
    )
    assert outcome.exit_code == 0
    scans = [index for index, (_, it) in enumerate(marks) if it.get("action") == "identify"]
    points_s, units_s, prompts = [], [], []
    for first, last in pairwise(scans[1:]):
        unit = marks[first:last]
        units_s.append(marks[last][0] - marks[first][0])
        prompts.append(sum(it["event"] == "prompt" for _, it in unit))
        ends = [(at_s, it) for at_s, it in unit if it["event"] in ("check", "point")]
        points_s += [
            at_s - before_s
            for (before_s, _), (at_s, it) in pairwise(ends)
            if it["event"] == "point" and it["margin_db"] >= ROOMY_DB
        ]
    return statistics.mean(points_s), statistics.mean(units_s), max(prompts)


class Rows:
    def __init__(self, is_virtual):
        self.targets, self._is_virtual = harness.Targets(), is_virtual
        with Served(is_virtual) as served:
            self._script_s, self._script_db = run_script(served, STEADY_HZ)
        print(f"Plain script: {self._script_s:.2f} s a point", flush=True)

    def standard(self):
        with Served(self._is_virtual) as served:
            point_s, own_s, hum_db = run_plan(served, "standard", STEADY_HZ)
        apart_db = statistics.mean(hum_db) - self._script_db
        self._compare(f"Standard, {apart_db:+.2f} dB from the script's hum", point_s, 1.2)
        figure = f"The runner's own time: {own_s * 1000:.0f} ms, {own_s / point_s:.1%}"
        self.targets.show(figure, "under 2 %", own_s / point_s < 0.02)

    def fast(self):
        with Served(self._is_virtual, THREE_DB_A_POINT) as served:
            script_s, _ = run_script(served, DOUBLING_HZ[:5])
        with Served(self._is_virtual, THREE_DB_A_POINT) as served:
            point_s, _, _ = run_plan(served, "fast", DOUBLING_HZ)
        self._compare("Fast, with hum that changes 3 dB a point", point_s, 4, script_s)

    def lot(self):
        with Served(self._is_virtual) as served:
            point_s, unit_s, prompts = run_lot(served)
        self._compare("Adaptive, in a lot", point_s, 15)
        self._show_unit("a programmable bench", unit_s, prompts, 1)

    def couplings(self):
        """The script is timed without them: they could only slow it."""
        with Served(self._is_virtual, COUPLINGS) as served:
            point_s, unit_s, _ = run_lot(served)
        self._compare(f"The same with couplings ({unit_s:.1f} s a unit)", point_s, 10)

    def manual(self):
        with Served(self._is_virtual, None, BY_HAND) as served:
            _, unit_s, prompts = run_lot(served)
        self._show_unit("a manual supply, load and analyzer", unit_s, prompts, 8)

    def _compare(self, name, point_s, least, script_s=None):
        times = (script_s or self._script_s) / point_s
        figure = f"{name}: {point_s:.3f} s a point, {times:.2f} times as fast"
        self.targets.show(figure, f"{least} times", times >= least)

    def _show_unit(self, bench, unit_s, prompts, most_prompts):
        self.targets.show(f"A ten-point unit on {bench}: {unit_s:.1f} s", "8 s", unit_s <= 8)
        self.targets.show(f"Its prompts: {prompts}", most_prompts, prompts <= most_prompts)


def main():
    names = ["standard", "fast", "lot", "couplings", "manual"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--virtual", action="store_true")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(names))
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(names):
        parser.error(f"there is no row {min(unknown)!r}; there are {', '.join(names)}")
    rows = Rows(arguments.virtual)
    for name in arguments.rows or names:
        getattr(rows, name)()
    return rows.targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
