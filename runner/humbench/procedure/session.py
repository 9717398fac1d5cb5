"""One session of a run, from a safe bench to a safe bench and a sealed folder."""

import platform
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from humbench.bench.live import LiveBench
from humbench.bench.logbook import Logbook
from humbench.bench.opening import Frontend, OpenBench, open_bench
from humbench.bench.safe_state import Safety, make_safe
from humbench.bench.signals import Stopped
from humbench.errors import VERDICT_EXITS, Exit
from humbench.plan.model import Bench, Plan
from humbench.plugins import installed_plugins
from humbench.procedure.bring_up import bring_up, idle_outputs, working_roles
from humbench.procedure.unit import Sequencer
from humbench.record.journal import Record
from humbench.record.provenance import login_name, software_versions
from humbench.results.recorder import Recorder
from humbench.results.stored import UNSEALED, StoredRun
from humbench.sdk import BenchFault


@dataclass(frozen=True)
class Outcome:
    folder: Path
    result: Mapping[str, Any]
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


def conduct(
    plan: Plan,
    bench: Bench,
    folder: Path,
    session: Session,
    open_recorder: Callable[[Record], Recorder],
) -> Outcome:
    roles = working_roles(plan, bench) | idle_outputs(plan, bench)
    with open_bench(bench, plan, roles, session.frontend) as opened:
        logbook = opened.logbook
        opened.lock_instruments()
        recorder = logbook.recorder = open_recorder(
            {
                "operator": session.operator or login_name(),
                "computer": platform.node(),
                "versions": software_versions(installed_plugins().versions),
                "public_key": session.public_key,
                "simulated": logbook.simulated,
            }
        )
        stop = None
        try:
            with logbook.guard.armed():
                _measure(opened, plan, recorder, folder)
        except BaseException as error:
            logbook.guard.ending = True
            stop = _stop_for(error)
        finally:
            recorder.release_reserve()
            safe_state = make_safe(opened.instruments, logbook, stop)
        return _close(logbook, recorder, session, stop, safe_state)


def _measure(opened: OpenBench, plan: Plan, recorder: Recorder, folder: Path) -> None:
    logbook, results = opened.logbook, recorder.results
    logbook.emit(
        "start",
        plan=plan.name,
        dut=results.summary()["dut"],
        bench=opened.instruments.bench.name,
        folder=str(folder),
        points=results.planned,
        done=len(results.points),
    )
    for problem in installed_plugins().problems:
        logbook.warn(problem)
    recorder.refresh_result()
    station = LiveBench(plan, opened.instruments, opened.prompter, logbook)
    known = {
        role: instrument
        for session in reversed(results.sessions)
        for role, instrument in session["instruments"].items()
    }
    bring_up(opened, station, known)
    opened.prompter.while_waiting = station.watch.tick
    Sequencer(station, recorder).run()
    # While the run is whole, a person is waited for as long as it takes.
    station.power.off()
    make_safe(opened.instruments, logbook)


def _stop_for(error: BaseException) -> Record:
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


def _close(
    logbook: Logbook,
    recorder: Recorder,
    session: Session,
    stop: Record | None,
    safe_state: list[Safety],
) -> Outcome:
    unconfirmed = [each for each in safe_state if each.state == "unconfirmed"]
    if unconfirmed and not stop:
        stop = _stop_for(BenchFault(f"The bench is not confirmed safe. {unconfirmed[0].cause}"))
        logbook.emit("stop", **stop)
    outcomes = [each.fields() for each in safe_state]
    logbook.emit("safe_state", outcomes=outcomes, aborted=stop is not None)

    logbook.recorder, digest = None, UNSEALED
    try:
        recorder.end(stop, outcomes)
        if session.write_report:
            try:
                recorder.write_report(session.write_report)
            except Exception as error:  # the record matters more than its view
                logbook.warn(f"No report was written ({error!r}). Try `humbench report`.")
        digest = recorder.seal(session.sign)
    except BenchFault as fault:
        stop = stop or _stop_for(fault)
        logbook.emit("stop", reason=str(fault), exit_code=stop["exit_code"])

    result = StoredRun(recorder.results, digest).result
    exit_code = stop["exit_code"] if stop else int(VERDICT_EXITS[result["verdict"]])
    outcome = Outcome(recorder.folder, result, digest, exit_code, logbook.guard.signal_number)
    logbook.emit("end", **end_fields(outcome))
    return outcome


def end_fields(outcome: Outcome) -> dict[str, Any]:
    return {
        **{key: outcome.result[key] for key in ("status", "verdict", "deviations", "warnings")},
        "folder": str(outcome.folder),
        "digest": None if outcome.digest == UNSEALED else outcome.digest,
        "exit_code": outcome.exit_code,
    }
