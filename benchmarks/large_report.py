"""Time, size and memory of each report of a 10,000-point run. Exits 1 past 30 s or 10 MB.

Usage: python benchmarks/large_report.py [RUN]

Without RUN it records one, with 40 charts' worth of conditions and a trace for each point.
"""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

MOST_SECONDS, MOST_MEGABYTES = 30, 10
PLAN = """\
version: 1
name: Large run
dut:
  model: TAP-8
  ports: {in: rf+power, out: rf+power, t1: rf, t2: rf, t3: rf, t4: rf, t5: rf, t6: rf, t7: rf}
  power: {from: in, to: out}
  max_current: 15 A
paths: [PATHS]
method: one-db-delta
supply: {voltage: 90 V, frequency: 60 Hz}
level: {input: 50 dBmV, max_input: 56 dBmV}
currents: [6 A, 8 A, 10 A, 12 A, 15 A]
temperatures: [-40 C, 0 C, 25 C, 40 C, 60 C]
frequencies: [{start: 20 MHz, stop: 1000 MHz, step: 20 MHz}]
limits: [{max: -60 dB}, {max: -65 dB, band: 50-870 MHz, current: 12 A}]
""".replace(
    "PATHS",
    ", ".join(f"{{from: in, to: {p}}}" for p in ["out", "t1", "t2", "t3", "t4", "t5", "t6", "t7"]),
)

# The process's own high-water mark; Linux alone tells it apart from its parent's.
REPORT = """\
import pathlib, re, sys, time
from humbench.report.formats import write_report
status = pathlib.Path("/proc/self/status")
print(write_report(*sys.argv[1:]).stat().st_size, time.process_time())
print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan")
"""


def record_run(folder):
    from support.made_runs import make_run

    def hum_db(point):
        slope_db = 4 * math.log10(point.frequency_hz / 5e6)
        return -58 - slope_db + 1.5 * (point.current_a - 12) + point.temperature_c / 30

    return make_run(folder, hum_db, plan=PLAN, traces=True, simulated=True)


def main(arguments):
    within = True
    with tempfile.TemporaryDirectory() as scratch:
        run = arguments[0] if arguments else record_run(Path(scratch) / "run")
        print("format  seconds  processor  file MB  peak MB")
        for name in ("html", "pdf", "csv", "xlsx", "junit"):
            started = time.perf_counter()
            output = subprocess.check_output([sys.executable, "-c", REPORT, run, scratch, name])
            seconds = time.perf_counter() - started
            size, busy_s, peak_kib = map(float, output.split())
            sizes = f"{size / 1e6:8.1f} {peak_kib * 1024 / 1e6:8.0f}"
            print(f"{name:6} {seconds:8.1f} {busy_s:10.1f} {sizes}")
            within &= seconds < MOST_SECONDS and size < MOST_MEGABYTES * 1e6
    return 0 if within else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
