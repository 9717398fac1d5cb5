"""Damage good files, seeded, and hand them to the commands. A case raises if it finds a fault."""

import contextlib
import functools
import hashlib
import io
import json
import math
import random
import re
import shutil
import warnings
import zipfile
from pathlib import Path

import numpy as np
import soundfile
from openpyxl import Workbook

from humbench import api
from humbench.cli import main
from humbench.plan.files import read_bench
from humbench.sdk import BenchFault
from support import native_files
from support.rig import bench_text, plan_text

TESTS = Path(__file__).resolve().parent.parent
WORDS = [
    *("", " ", "0", "-0", "-1", "1e308", "-1e308", "1e999", "1e-320", "1e-30", "9e29", "9.9E37"),
    *("nan", "inf", "∞", "9" * 400, "9" * 5000, "1,5", "1.2.3", "٣", "²", "0x1f", "1_0", "e", "-"),
    *('"', "'", ",", ";", "\t", "|", "\n", "\r", "\0", "\x0c", "\ufeff", "\u2028", "=", ":", "#"),
    *("mV", "(ms)", "[A]", "(", "Hz", "%", "dB", "CH1", "[/bold]", 'sep="\n', "sep=\n", "<"),
]
FIELDS = [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\1\0\0\0", b"\0\0\xf0\x7f"]
_TOKEN = re.compile(rb"[-+]?[0-9][0-9.]*(?:[eE][-+]?[0-9]+)?|[A-Za-z_]+")
_SHEET_ROWS = [
    ["Line tap, serial A1042"],
    ["Path", "Frequency (MHz)", "Current (A)", "Temperature (C)", "Va", "Vb", "Vpp (mV)", "Gain"],
    ["in>out", 5, 12, 25, "800 mV", "700 mV", 92, 100],
    ["in>out", 50, 12, 25, "0.802 V", "0.701 V", 45.5, 100],
    [],
    [
        "Frequency (MHz)",
        "Vref (mV)",
        "Vhum (mV)",
        "Depth (%)",
        "Sideband 1 (dBc)",
        "Sideband 2 (dBc)",
    ],
    [750, 915, 9.2, 0.49, -82, -88],
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 1, 1, 1, 2, 2, 5])):
        data = _damaged_once(data, rng)
    return data


def _damaged_once(data, rng):
    # Most of what steers a reader is near the start.
    at = rng.randrange(min(len(data), rng.choice([64, 1000, 10**9])) + 1)
    word = rng.choice(WORDS).encode()
    token = _TOKEN.search(data, at)
    lines = data.split(b"\n")
    line = data.count(b"\n", 0, at)
    edits = [
        lambda: data[:at],
        lambda: data[:at] + data[at + rng.choice([1, 4, 100]) :],
        lambda: data[:at] + rng.randbytes(1) + data[at + 1 :],
        lambda: data[: at & ~3] + rng.choice(FIELDS) + data[(at & ~3) + 4 :],
        lambda: data[:at] + word + data[at:],
        lambda: data[: token.start()] + word + data[token.end() :] if token else word,
        lambda: data[: token.start()] + word + data[token.end() :] if token else word,
        lambda: data.replace(token[0], word[:20]) if token else word,
        lambda: data.replace(rng.choice([b",", b".", b"\n", b"\t", b"e-0"]), word[:5]),
        lambda: b"\n".join(lines[:line] + lines[line + 1 :]),
        lambda: b"\n".join([*lines[:line], rng.choice(lines), *lines[line:]]),
        lambda: data.decode("latin-1").encode(rng.choice(["utf-16", "utf-16-be", "utf-32"])),
    ]
    return rng.choice(edits)()


def command(*arguments):
    """The exit code and standard output. A warning would reach the user, so it is a fault."""
    shown, complaint = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(shown),
        contextlib.redirect_stderr(complaint),
        warnings.catch_warnings(action="error", category=RuntimeWarning),
    ):
        code = main(list(map(str, arguments)))
    assert bool(complaint.getvalue()) == (code == 2), complaint.getvalue()
    return code, shown.getvalue()


@functools.cache
def captures():
    found = [path.read_bytes()[:40_000] for path in sorted(TESTS.glob("offline/exports/*_*"))]
    for encoding in ("PCM_16", "FLOAT", "IMA_ADPCM"):
        sound = io.BytesIO()
        soundfile.write(sound, np.tile(native_files.VOLTS, 4), 10_000, encoding, format="WAV")
        found.append(sound.getvalue())
    found += [native_files.keysight_bin(magic) for magic in (b"AG10", b"RG01", b"RG03")]
    found += [native_files.tek_isf(form, "Ch1") for form in (">i2", "text")]
    return [*found, native_files.rigol_wfm(), native_files.tek_wfm(), native_files.lecroy_trc()]


def _odd_waveform(rng):
    """A well-formed file of samples that no bench should give."""
    count = rng.choice([2, 3, 7, 30, 200, 1500])
    interval_s = rng.choice([1 / 60, 0.02, 0.04, 0.13, 0.2, 3.0]) / count * rng.choice([1, 1.001])
    times = np.arange(count) * interval_s
    sine = np.sin(2 * np.pi * rng.choice([0.1, 50, 60, 300, 400, 0.5 / interval_s]) * times + 1)
    shape = rng.choice([sine, np.sign(sine), times, times == times[1], sine**99, np.exp(9 * sine)])
    volts = shape * 10.0 ** rng.choice([-29, -12, -2, -2, 0, 20]) + rng.choice([0, 0, 1e6])
    return "\n".join(["s,V", *map("{},{}".format, times, volts)]).encode()


def capture_case(seed, folder, originals=None):
    rng = random.Random(seed)
    path = folder / "capture.bin"
    is_odd = rng.random() < 0.2
    path.write_bytes(
        _odd_waveform(rng) if is_odd else damaged(rng.choice(originals or captures()), rng)
    )
    delta = ["--va", "800mV", "--vb", "700mV", "--gain", "100", "--channel", "1"]
    options = [
        *rng.choice(
            [["--describe"], [*delta, "--line", "60"]] * 3 + [delta, ["--reference", path]]
        ),
        *rng.choice([[], [], ["--scale", "1mV"], ["--interval", "1ms"], ["--decimal", "comma"]]),
        *rng.choice([[], ["--json"], ["--flat-ok"]]),
    ]
    code, _ = command("analyze", path, *options)
    assert code in (0, 2)
    return code


@functools.cache
def _workbook_members():
    book, data = Workbook(), io.BytesIO()
    for row in _SHEET_ROWS:
        book.active.append(row)
    book.active["B3"].number_format = '0.0" MHz"'
    book.active.merge_cells("C3:C4")
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return members | {"docProps/core.xml": b"<coreProperties/>"}  # it held the time of day


def _damaged_workbook(rng):
    members, data = dict(_workbook_members()), io.BytesIO()
    name = rng.choice([*members, *["xl/worksheets/sheet1.xml"] * 20, *["xl/styles.xml"] * 3])
    if rng.random() < 0.7 and (
        texts := list(re.finditer(rb'(?<=[">])[^"<>=]+(?=["<])', members[name]))
    ):
        start, end = rng.choice(texts).span()  # a value, so that the XML stays well-formed
        members[name] = members[name][:start] + rng.choice(WORDS).encode() + members[name][end:]
    else:
        members[name] = damaged(members[name], rng)
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return damaged(data.getvalue(), rng) if rng.random() < 0.1 else data.getvalue()


def sheet_case(seed, folder):
    rng = random.Random(seed)
    separator = rng.choice(",;\t")
    text = "\n".join(separator.join(map(str, row)) for row in _SHEET_ROWS)
    path = folder / "sheet"
    path.write_bytes(_damaged_workbook(rng) if rng.random() < 0.3 else damaged(text.encode(), rng))
    plan = rng.choice([[], ["--plan", TESTS.parent / "plans/demo.yaml"]])
    as_json = rng.choice([[], ["--json"]])
    code, shown = command("calc", path, *plan, *as_json)
    if code == 1:
        assert json.loads(shown)["verdict"] == "fail" if as_json else "FAIL" in shown
    assert code in (0, 1, 2, 4)
    return code


def _changed(value, rng):
    """The same JSON, but for one value that is gone, or of another size or type."""
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.15:
        return rng.choice(
            [None, True, 0, -1, 1e308, 10**30, math.nan, "", "x", "../x", [], {}, [[]]]
        )
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.25:
        del value[key]
    else:
        value[key] = _changed(value[key], rng)
    return value


def _forged_journal(data, rng):
    """Changed with its hash chain made good, so that the change reaches the readers behind it."""
    records = [json.loads(line) for line in data.splitlines() if line.endswith(b'"}')]
    for record in records:
        del record["chain"]
    at = rng.randrange(len(records))
    if rng.random() < 0.2:
        records[at : at + 1] = rng.choice([[], [records[at]] * 2, [rng.choice(records)]])
    elif isinstance(changed := _changed(records[at], rng), dict):
        records[at] = changed
    lines, chain = [], b""
    for record in records:
        body = json.dumps(record).encode()[:-1]
        chain = hashlib.sha256(chain + body).hexdigest()[:16].encode()
        lines.append(body + b', "chain": "' + chain + b'"}\n')
    return b"".join(lines)


def stored_runs():
    return sorted(path.parent for path in TESTS.glob("stored_runs/*/journal.jsonl"))


def fresh_runs(folder):
    """Runs of the newest format: one that is whole, and one that stopped and can be resumed."""
    (folder / "bench.yaml").write_text(bench_text({"seed": 1}), "utf-8")
    frequencies = ["5 MHz", "50 MHz"]
    (folder / "plan.yaml").write_text(plan_text(frequencies=frequencies, averages=4), "utf-8")

    def stop_at_a_point(event):
        if event["event"] == "point":
            raise BenchFault("The fuse blew.")

    return [
        api.run(
            folder / "plan.yaml", folder / "bench.yaml", out=folder / name, on_event=hear
        ).folder
        for name, hear in (("whole", None), ("stopped", stop_at_a_point))
    ]


def _damage_a_run(run, rng):
    others = sorted(path for path in run.rglob("*") if path.is_file())
    path = rng.choice(
        [run / "journal.jsonl"] * 4 + [*sorted(run.glob("*t.json")), rng.choice(others)]
    )
    data = path.read_bytes()
    if path.suffix == ".json" and rng.random() < 0.7:
        path.write_text(json.dumps(_changed(json.loads(data), rng)), "ascii")
    elif path.name == "journal.jsonl" and rng.random() < 0.7:
        path.write_bytes(_forged_journal(data, rng))
    else:
        path.write_bytes(damaged(data, rng))
    if path.name == "journal.jsonl" and rng.random() < 0.7:  # as a killed run is left
        (run / "manifest.json").unlink(missing_ok=True)


def run_case(seed, folder, originals=None):
    """Gives 0 if the run can still be opened, and 2 if it is refused."""
    rng = random.Random(seed)
    run = shutil.copytree(rng.choice(originals or stored_runs()), folder / f"run-{seed}")
    bench = read_bench(run / "bench.yaml")
    is_virtual = bench.simulation is not None and "control" not in bench.simulation
    is_virtual &= not any(each.resource for each in bench.instruments.values())
    _damage_a_run(run, rng)
    report = folder / f"report-{seed}.{rng.choice(['csv', 'xml'] * 9 + ['xlsx', 'html'])}"
    code, _ = command("report", run, "--out", report)
    assert code in (0, 2)
    assert command("verify", run)[0] in (0, 1, 2)
    with contextlib.suppress(api.BadInput):
        api.index(run, db=folder / "index.db")
    if is_virtual and rng.random() < 0.3:
        with contextlib.suppress(api.BadInput):
            api.resume(run)
    return code
