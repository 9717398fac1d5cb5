"""Time and memory of `analyze` on ten million samples. Exits 1 past 15 s or 1 GB.

Usage: python benchmarks/large_capture.py [LAYOUT...]

It writes each layout's file, of up to 400 MB, to the temporary folder. Memory is measured on Linux.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

import harness  # noqa: F401
from support import native_files

SAMPLES, BLOCK = 10_000_000, 100_000
MOST_SECONDS, MOST_MEGABYTES = 15, 1000
HUM_DB = -60.0
CARRIER_V = 100 * 0.1 / (1 - 10 ** (-1 / 20))
# Heading, row, sample interval, decimal mark.
LAYOUTS = {
    "sweep": ("Time (s),CH1 (V)", "{:.9e},{:.6e}", 1e-8, "."),
    "record": ("Zeit (s);Kanal A (V)", "{:.5f};{:.8f}", 5e-5, ","),
    "rounded": ("t/s U/V", "{:.2E} {:.6e}", 1e-6, "."),
}
BINARY = ("bin", "isf", "wav")
ANALYZE = """\
import sys, time
from pathlib import Path
from humbench.cli import main
code = main(["analyze", sys.argv[1], "--plot", sys.argv[1] + ".png", "--json",
             "--va", "800mV", "--vb", "700mV", "--gain", "100", *sys.argv[2:]])
status = Path("/proc/self/status")
print(status.read_text("ascii").split("VmHWM:")[1].split()[0] if status.exists() else "nan")
print(time.process_time())
sys.exit(code)
"""


def write_capture(path, heading, row, interval_s, mark):
    noise = np.random.default_rng(0)
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write(heading + "\n")
        for first in range(0, SAMPLES, BLOCK):
            times = (first + np.arange(BLOCK)) * interval_s
            volts = CARRIER_V * 10 ** (HUM_DB / 20) / 2 * np.sin(2 * np.pi * 60 * times)
            volts += noise.normal(0, 1e-4, BLOCK)
            text = "\n".join(map(row.format, times.tolist(), volts.tolist()))
            file.write(text.replace(".", mark) + "\n")


def write_binary(path, name):
    """Returns the options that the file needs."""
    volts = np.sin(2 * np.pi * 60 * native_files.INTERVAL_S * np.arange(SAMPLES))
    volts *= CARRIER_V * 10 ** (HUM_DB / 20) / 2
    volts += np.random.default_rng(0).normal(0, 1e-3, SAMPLES)
    if name == "wav":
        soundfile.write(path, volts, round(1 / native_files.INTERVAL_S), "FLOAT", format="WAV")
        return ["--scale", "1V"]
    if name == "isf":
        path.write_bytes(native_files.tek_isf(counts=np.round(volts / native_files.STEP_V)))
        return []
    path.write_bytes(native_files.keysight_bin(b"RG03", [(f"CH{n}", [volts]) for n in "1234"]))
    return ["--channel", "4"]


def main(names):
    within = True
    print(f"layout   file MB  seconds  processor  peak MB  harmonic dB (true: {HUM_DB})")
    for name in names or [*LAYOUTS, *BINARY]:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "capture"
            if name in BINARY:
                options = write_binary(path, name)
            else:
                options = []
                write_capture(path, *LAYOUTS[name])
            started = time.perf_counter()
            output = subprocess.check_output([sys.executable, "-c", ANALYZE, path, *options])
            seconds = time.perf_counter() - started
            result, peak_kib, busy = output.splitlines()
            size, peak = path.stat().st_size / 1e6, float(peak_kib) * 1024 / 1e6
        hum_db = json.loads(result)["hum_harmonic_db"]
        print(f"{name:8} {size:7.0f} {seconds:8.1f} {float(busy):10.1f} {peak:8.0f} {hum_db:12.2f}")
        within &= seconds < MOST_SECONDS and not peak >= MOST_MEGABYTES
    return 0 if within else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
