"""Run folders whose hum is chosen by the caller, written by the real recorder with no bench."""

import numpy as np

from humbench.plan.files import parse_bench, parse_plan
from humbench.plan.points import expand
from humbench.plan.timing import floor_places
from humbench.record.manifest import DIGEST_PLACEHOLDER
from humbench.record.traces import as_stored
from humbench.results.format2 import evaluate
from humbench.results.format2.records import place_of
from humbench.results.recorder import Recorder, seal_run, write_report
from humbench.results.stored import StoredRun, read_result
from humbench.sdk import Measurement, Trace
from support.plan_files import BENCH, PLAN, edited

# A 100 mV step for 1 dB means a carrier of 919.5 mV, and the preamplifier's gain is 100.
CARRIER_V = 100 * 0.1 / (1 - 10 ** (-1 / 20))
STEP = {"va_v": 0.8, "vb_v": 0.7, "expected_step_v": 0.1}

HOSTILE = '=1+1 <img src=x> & "$x^$ [bold]b[/] {{7*7}} ]]> 型番 Привет'
HOSTILE_PLAN = (
    edited(PLAN, "TAP-4-17", "'@<b &$'", "Line tap qualification", "'#N/A'")
    .replace("{in:", "{'=<i &':")
    .replace("from: in", "from: '=<i &'")
)


def make_run(
    folder,
    hum_db=lambda point: -68.0,
    *,
    plan=PLAN,
    serial="A1",
    stop=None,
    stop_after=None,
    exit_code=3,
    lot=None,
    simulated=False,
    floor_db=-90.0,
    traces=False,
    text="Lee",
    report=None,
):
    """`text` stands wherever a person or an instrument may put words of their own."""
    plan, bench = parse_plan(plan.encode(), "plan.yaml"), parse_bench(BENCH.encode(), "bench.yaml")
    origin = {"file": "plan.yaml", "git_commit": None, "git_uncommitted_changes": None}
    session = {
        "operator": text,
        "operator_named": False,
        "computer": "lab-pc",
        "versions": {"humbench": "0.1.0"},
    }
    session |= {"public_key": None, "simulated": simulated}
    subject = {"serial": serial, "plan": origin}
    subject |= {"lot": {"id": lot, "unit": 1, "retest": False}} if lot else {}
    recorder = Recorder.create(folder, plan, bench, session, subject)
    for role, due in (("generator", "2099-01-31"), ("voltmeter", "2001-05-01"), ("supply", None)):
        found = {"driver": "manual", "resource": None, "identity": text, "calibration_due": due}
        recorder.note(
            {"type": "instrument", "role": role, "instrument": found, "simulated": simulated}
        )
    tone = Measurement({**STEP, "vref_v": 0.85, "period_s": 0.0025})
    result = evaluate.evaluate_calibration(tone, plan, bench, None)
    where = {"path": plan.paths[0].name, "frequency_hz": 5e6}
    recorder.note({"type": "calibration", **where, "result": result}, tone)
    points, quiet = expand(plan), _measurement(floor_db, False)
    floor = evaluate.evaluate_floor(quiet, plan, bench)
    for amps, hz in floor_places(plan, points):
        recorder.note(
            {"type": "floor", "frequency_hz": hz, "current_a": amps, "result": floor}, quiet
        )
    basis = evaluate.Basis(evaluate.floor_of(floor), result["tone_error_db"])
    for point in points[:stop_after]:
        taken = _measurement(hum_db(point), traces)
        result = evaluate.evaluate_point(as_stored(taken), point, plan, bench, basis)
        recorder.note({"type": "point", "place": place_of(point), "result": result}, taken)
    tones = {"tone_v": 0.87, "low_tone_v": 0.92, "vpp_v": 0.0, "generator_dbm": 7.0}
    tones = Measurement({**STEP, **tones, "attenuation_db": 19.0})
    check = {"when": "closing", **where, "current_a": None, "failed": None}
    if not stop:
        result = evaluate.evaluate_check(tones, plan, bench)
        recorder.note({"type": "check", **check, "result": result}, tones)
    recorder.release_reserve()
    stop = stop and {"reason": stop, "exit_code": exit_code}
    recorder.end({"type": "end", "stop": stop, "safe_state": []})
    if report:
        write_report(StoredRun(folder, read_result(folder), DIGEST_PLACEHOLDER), report)
    seal_run(folder, None)
    return folder


def _measurement(hum_db, traces):
    peak_to_peak_v = CARRIER_V * 10 ** (hum_db / 20)
    if not traces:
        return Measurement({**STEP, "vpp_v": peak_to_peak_v})
    phases = 2 * np.pi * 60 * np.arange(500) * 1e-4
    shape = np.sin(2 * phases) + 0.3 * np.sin(4 * phases + 1)
    volts = shape * peak_to_peak_v / np.ptp(shape)
    return Measurement(dict(STEP), {"hum": Trace(volts, 1e-4, 0.0, peak_to_peak_v)})
