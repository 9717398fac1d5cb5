"""One session of a run, from a safe bench to a safe bench and a sealed folder."""

import contextlib
import platform
import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from humbench.bench.live import LiveBench
from humbench.bench.locks import Locks
from humbench.bench.logbook import Logbook
from humbench.bench.opening import Frontend, OpenBench, open_bench
from humbench.bench.power.safe_state import make_safe
from humbench.bench.signals import Stopped
from humbench.errors import VERDICT_EXITS, BadInput, Exit
from humbench.plan.files import read_both
from humbench.plan.model import Bench, Plan
from humbench.plan.needs import installed_methods
from humbench.plan.timing import estimate, floor_places
from humbench.plugins import installed_plugins
from humbench.procedure.bring_up import bring_up, idle_outputs, warn_of_gaps, working_roles
from humbench.procedure.chains import calibrate
from humbench.procedure.fixtures import Fixtures
from humbench.procedure.progress import Progress
from humbench.procedure.resuming import Earlier, void_what_no_repeat_can_prove
from humbench.procedure.steering import restarting
from humbench.procedure.unit import measure_unit
from humbench.procedure.voiding import voiding
from humbench.record.layout import DamagedRun, require_run_folder
from humbench.record.manifest import DIGEST_PLACEHOLDER
from humbench.record.provenance import login_name, plan_origin, software_versions
from humbench.results.format2.records import Stop, Subject, Who
from humbench.results.format2.results import Results
from humbench.results.recorder import Recorder, Unfinished, require_unused, seal_run, write_report
from humbench.results.result_file import Result, whole
from humbench.results.stored import UNSEALED, StoredRun
from humbench.sdk import BenchFault
from humbench.sdk.events import EndEvent, Safety, StartEvent, StopEvent

_LONGEST_NAME_PART = 40
_MOST_NAMESAKES = 100


@dataclass(frozen=True)
class Outcome:
    folder: Path
    result: Result
    digest: str
    exit_code: int
    signal_number: int | None = None  # of the signal that stopped the run


@dataclass(frozen=True)
class Session:
    """Who attends, and how the run is closed."""

    frontend: Frontend
    operator: str | None = None
    public_key: str | None = None
    sign: Callable[[str], str] | None = None
    write_report: Callable[[StoredRun, Path], None] | None = None
    sealed: Callable[[Path], None] = lambda folder: None  # hears of each folder, from any thread


def start_run(
    plan_path: Path,
    bench_path: str | Path,
    folder: Path | None,
    serial: str | None,
    session: Session,
    *,
    strict: bool = False,
) -> Outcome:
    plan, bench = read_both(plan_path, bench_path, installed_plugins(), strict=strict)
    subject = Subject(serial=serial, plan=plan_origin(plan_path))
    with Locks() as locks:
        if folder is None:
            folder = fresh_folder(locks, plan.dut.model, serial, bench.simulation is not None)
        require_unused(folder)
        locks.take_folder(folder)
        create = partial(Recorder.create, folder, plan, bench, subject=subject)
        return _conduct(plan, bench, session, create)


def resume_run(folder: Path, session: Session) -> Outcome:
    require_run_folder(folder)
    with Locks() as locks:
        locks.take_folder(folder)
        try:
            unfinished = Unfinished.open(folder)
        except DamagedRun as error:
            raise DamagedRun(f"{folder} cannot be resumed: {error}") from error
        run, result = unfinished.run, unfinished.run.result
        if run.sealed and result["status"] == "complete":
            outcome = Outcome(folder, result, run.digest, int(VERDICT_EXITS[result["verdict"]]))
            session.frontend.listener({**_end_event(outcome), "simulated": result["simulated"]})
            return outcome
        for name in run.plan.methods:
            installed = installed_methods().get(name)
            if not installed:
                raise BadInput(f"{folder} needs the method {name!a}; install its plug-in")
        return _conduct(run.plan, run.bench, session, partial(Recorder.reopen, unfinished))


def fresh_folder(locks: Locks, model: str, serial: str | None, simulated: bool) -> Path:
    """runs/DATE-TIME-MODEL-SERIAL."""
    words = [f"{datetime.now():%Y%m%d-%H%M%S}", model, serial or "", "simulated" * simulated]
    name = "-".join(filter(None, map(name_part, words)))
    for number in range(1, _MOST_NAMESAKES):
        folder = Path("runs") / (name + f"-{number}" * (number > 1))
        with contextlib.suppress(BenchFault):  # a run that began in the same second holds it
            locks.take_folder(folder)
            if not folder.exists():
                break
    return folder


def name_part(words: str) -> str:
    """With nothing in it that any file system would misread."""
    return re.sub(r"[^A-Za-z0-9]+", "-", words)[:_LONGEST_NAME_PART].strip("-")


def who_attends(session: Session, logbook: Logbook) -> Who:
    return {
        "operator": session.operator or login_name(),
        "operator_named": bool(session.operator),
        "computer": platform.node(),
        "versions": software_versions(installed_plugins().versions),
        "public_key": session.public_key,
        "simulated": logbook.simulated,
    }


def _conduct(
    plan: Plan,
    bench: Bench,
    session: Session,
    open_recorder: Callable[[Who], Recorder],
) -> Outcome:
    roles = working_roles(plan, bench) | idle_outputs(plan, bench)
    with open_bench(bench, plan, roles, session.frontend) as opened:
        logbook = opened.logbook
        opened.lock_instruments()
        recorder = open_recorder(who_attends(session, logbook))
        stop = None
        with logbook.recording(recorder):
            try:
                with logbook.guard.armed():
                    _measure(opened, plan, recorder)
            except BaseException as error:
                logbook.guard.ending = True
                stop = stop_for(logbook.guard.cause or error)
            finally:
                recorder.release_reserve()
                safe_state = make_safe(opened.instruments, logbook, stop and stop_event(stop))
        return _close(logbook, recorder, session, stop, safe_state)


def _measure(opened: OpenBench, plan: Plan, recorder: Recorder) -> None:
    logbook, results, live = opened.logbook, recorder.results, LiveBench(plan, opened)
    logbook.emit(start := start_event(recorder))
    warn_of_gaps(live)
    recorder.refresh_result()
    known = {
        role: instrument
        for session in reversed(results.sessions)
        for role, instrument in session["instruments"].items()
    }
    with live.supervisor.watching(), opened.prompter.pausing_by(live.supervisor.pause):
        bring_up(opened, live, known)
        if results.remaining or results.ledger.cut_off:
            _calibrate_and_measure(live, results, start["dut"]["serial"])
        # While the run is whole, a person is waited for as long as it takes.
        live.supervisor.switch_off()
    make_safe(opened.instruments, logbook)


def _calibrate_and_measure(live: LiveBench, results: Results, serial: str | None) -> None:
    void_what_no_repeat_can_prove(live, results)
    plan, remaining, earlier = live.plan, results.remaining, Earlier.of(results)
    points = [earlier.point, *remaining] if earlier else remaining
    is_resumed = len(results.sessions) > 1
    left_at_c = [
        it.temperature_c for it in points[:2] if is_resumed and it.temperature_c is not None
    ]
    fixtures, planned = Fixtures(live, serial, left_at_c), len(results.planned)
    progress = Progress(
        live.logbook, estimate(plan, live.bench, points), planned - len(remaining), planned
    )
    paths = [plan.path(name) for name in dict.fromkeys(point.path for point in points)]
    with voiding(live, earlier.in_doubt if earlier else ()):
        places = floor_places(plan, remaining or points)
        calibration = restarting(
            live, fixtures, partial(calibrate, live, fixtures, progress, paths, places)
        )
    measure_unit(live, fixtures, progress, calibration, points, earlier)


def stop_for(error: BaseException) -> Stop:
    if isinstance(error, Stopped):
        return {"reason": str(error), "exit_code": int(error.exit_code)}
    if isinstance(error, KeyboardInterrupt):
        return {"reason": "Interrupted.", "exit_code": 130}
    if isinstance(error, BenchFault):
        return {"reason": str(error), "exit_code": int(Exit.BENCH_FAULT)}
    return {
        "reason": f"Unexpected error in humbench or a driver: {error!r}. result.json has its "
        "traceback.",
        "exit_code": int(Exit.BENCH_FAULT),
        "traceback": "".join(traceback.format_exception(error)),
    }


def safe_ending(logbook: Logbook, stop: Stop | None, safe_state: list[Safety]) -> Stop | None:
    """Say how the bench was left. One that is not confirmed safe is a fault."""
    unconfirmed = [each for each in safe_state if each["state"] == "unconfirmed"]
    if unconfirmed and not stop:
        stop = stop_for(BenchFault(f"The bench is not confirmed safe. {unconfirmed[0]['cause']}"))
        logbook.emit(stop_event(stop))
    logbook.emit({"event": "safe_state", "outcomes": safe_state, "aborted": stop is not None})
    return stop


def _close(
    logbook: Logbook,
    recorder: Recorder,
    session: Session,
    stop: Stop | None,
    safe_state: list[Safety],
) -> Outcome:
    stop = safe_ending(logbook, stop, safe_state)
    digest = UNSEALED
    try:
        recorder.end({"type": "end", "stop": stop, "safe_state": safe_state})
        if session.write_report:
            try:
                run = StoredRun(recorder.folder, whole(recorder.results), DIGEST_PLACEHOLDER)
                write_report(run, session.write_report)
            except Exception as error:  # the record matters more than its view
                logbook.find("no_report", error=repr(error))
        digest = seal_run(recorder.folder, session.sign)
        session.sealed(recorder.folder)
    except BenchFault as fault:
        stop = stop or stop_for(fault)
        logbook.emit(
            {
                "event": "stop",
                "reason": f"The run is not sealed. {fault}",
                "exit_code": stop["exit_code"],
            }
        )

    result = whole(recorder.results)
    exit_code = stop["exit_code"] if stop else int(VERDICT_EXITS[result["verdict"]])
    outcome = Outcome(recorder.folder, result, digest, exit_code, logbook.guard.signal_number)
    logbook.emit(_end_event(outcome))
    return outcome


def start_event(recorder: Recorder) -> StartEvent:
    results, summary = recorder.results, recorder.results.summary()
    return {
        "event": "start",
        "run_id": summary["run_id"],
        "plan": results.plan.name,
        "dut": summary["dut"],
        "bench": results.bench.name,
        "folder": str(recorder.folder),
        "points": len(results.planned),
        "done": len(results.planned) - len(results.remaining),
    }


def stop_event(stop: Stop) -> StopEvent:
    return {"event": "stop", "reason": stop["reason"], "exit_code": stop["exit_code"]}


def _end_event(outcome: Outcome) -> EndEvent:
    result = outcome.result
    return {
        "event": "end",
        "status": result["status"],
        "verdict": result["verdict"],
        "deviations": result["deviations"],
        "warnings": result["warnings"],
        "folder": str(outcome.folder),
        "digest": None if outcome.digest == UNSEALED else outcome.digest,
        "exit_code": outcome.exit_code,
    }
