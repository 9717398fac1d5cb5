"""A long lot of the production plan: does a unit's time, or the memory, grow? Exits 1 if so.

Usage: python benchmarks/long_lot.py [UNITS]   (Linux only; 1,000 units need 2 GB of disk)

The virtual bench is served by another process, on its virtual clock. The time is the runner's
processor time, sealing included, so that a busy machine does not pass for growth.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

import harness
from support.commands import Process

WARM_UP = 0.1  # of the units, while caches fill


def usage(pid):
    """Processor seconds, resident megabytes and open files."""
    fields = Path(f"/proc/{pid}/stat").read_text(encoding="ascii").rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    megabytes = int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    return seconds, megabytes, len(list(Path(f"/proc/{pid}/fd").iterdir()))


def run(folder, bench, units):
    marks, sealed = [], 0
    plan = harness.ROOT / "plans/production.yaml"
    with Process("lot", plan, "--bench", bench, "--out", folder) as lot:
        for event in lot:
            lot.events.clear()
            sealed += event["event"] == "unit"
            if event.get("action") == "identify":
                marks.append(usage(lot.pid))
                lot.answer(f"ok {event['id']} {'done' if len(marks) > units else len(marks)}")
    assert sealed == units
    return marks


def main():
    units = int(sys.argv[1]) if sys.argv[1:] else 1000
    with tempfile.TemporaryDirectory() as scratch:
        served, bench = Path(scratch, "served.yaml"), harness.ROOT / "plans/benches/sim-lot.yaml"
        with Process("sim", "--bench", bench, "--out", served) as sim:
            sim.until("serving")
            marks = run(Path(scratch, "lot"), served, units)
    tenth, targets = round(units * WARM_UP), harness.Targets()
    early, late = marks[tenth : 2 * tenth + 1], marks[-tenth - 1 :]
    early_s, late_s = ((part[-1][0] - part[0][0]) / tenth for part in (early, late))
    targets.show(
        f"A unit takes {early_s:.2f} s in the second tenth, and {late_s:.2f} s in the last",
        "no growth",
        late_s < 1.2 * early_s,
    )
    for name, column, slack in (("Memory in MB", 1, 5), ("Open files", 2, 2)):
        before, after = (statistics.median(it[column] for it in part) for part in (early, late))
        targets.show(
            f"{name}: {before:.0f}, then {after:.0f}", "no growth", after <= before + slack
        )
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
