"""A lot: calibrate, and then connect, scan the serial, verdict, next."""

import contextlib
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from humbench.analysis.verdicts import overall
from humbench.bench.by_hand.requests import Corrected
from humbench.bench.live import LiveBench
from humbench.bench.locks import Locks
from humbench.bench.opening import OpenBench, open_bench
from humbench.bench.power.safe_state import make_safe
from humbench.bench.retry import Tripped
from humbench.errors import VERDICT_EXITS, BadInput, Exit
from humbench.plan.files import read_both
from humbench.plan.model import Plan
from humbench.plan.points import expand
from humbench.plan.timing import estimate, floor_places
from humbench.plugins import installed_plugins
from humbench.procedure.bring_up import bring_up, idle_outputs, warn_of_gaps, working_roles
from humbench.procedure.chains import Chain, calibrate
from humbench.procedure.fixtures import Fixtures
from humbench.procedure.lot.next_unit import NextUnit, Scan
from humbench.procedure.lot.sealer import Sealer
from humbench.procedure.lot.tally import Tally
from humbench.procedure.progress import Progress
from humbench.procedure.session import (
    Session,
    fresh_folder,
    name_part,
    safe_ending,
    start_event,
    stop_event,
    stop_for,
    who_attends,
)
from humbench.procedure.steering import restarting
from humbench.procedure.unit import measure_unit
from humbench.record.layout import JOURNAL
from humbench.record.provenance import Origin, plan_origin
from humbench.results.format2.records import LotPlace, Stop, Subject
from humbench.results.holding import Holding
from humbench.results.recorder import DiskFault, Recorder, require_usable_name
from humbench.results.result_file import whole
from humbench.sdk import BenchFault, InstrumentFault
from humbench.sdk.events import Safety

_FAILED_EARLY: Stop = {"reason": "Stopped at the first failure.", "exit_code": int(Exit.FAIL)}
_MISTYPED: Stop = {"reason": "The serial was mistyped.", "exit_code": int(Exit.BENCH_FAULT)}


@dataclass(frozen=True)
class Unit:
    serial: str
    verdict: str
    folder: Path


@dataclass(frozen=True)
class LotOutcome:
    folder: Path
    units: list[Unit]  # one for each run, retests included
    verdicts: dict[str, str]  # each serial's latest. These three count the folder's earlier units
    tested: int
    first_pass: int
    exit_code: int
    signal_number: int | None = None


def run_lot(
    plan_path: Path,
    bench_path: str | Path,
    folder: Path | None,
    session: Session,
    *,
    strict: bool = False,
    stop_at_failure: bool = False,
) -> LotOutcome:
    plan, bench = read_both(plan_path, bench_path, installed_plugins(), strict=strict)
    roles = working_roles(plan, bench) | idle_outputs(plan, bench)
    with Locks() as locks:
        folder = folder or fresh_folder(locks, plan.dut.model, "lot", bench.simulation is not None)
        _make_folder(folder)
        locks.take_folder(folder)
        with open_bench(bench, plan, roles, session.frontend) as opened:
            opened.lock_instruments()
            lot = _Lot(opened, plan, plan_origin(plan_path), folder, session, stop_at_failure)
            return lot.conduct()


def _make_folder(folder: Path) -> None:
    require_usable_name(folder)
    if (folder / JOURNAL).exists():
        raise BadInput(f"{folder} holds one run; a lot needs a folder for its units' folders")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"cannot write the lot to {folder}: {error.strerror}") from error


class _Lot:
    def __init__(
        self,
        opened: OpenBench,
        plan: Plan,
        origin: Origin,
        folder: Path,
        session: Session,
        stop_at_failure: bool,
    ) -> None:
        self._opened, self._logbook, self._plan = opened, opened.logbook, plan
        self._origin, self._folder, self._stop_at_failure = origin, folder, stop_at_failure
        self._id = folder.resolve().name
        self._live = live = LiveBench(plan, opened)
        self._fixtures = Fixtures(live, None)
        self._points = expand(plan, tuple(live.bench.switch_ports))
        self._next_unit = NextUnit(live, self._fixtures, plan.path(self._points[0].path))
        self._timing = estimate(plan, live.bench, self._points)
        self._who = who_attends(session, self._logbook)
        self._holding = Holding(plan, live.bench, self._who, {"serial": None, "plan": origin})
        self._sealer = Sealer(session, self._logbook)
        self._tally = Tally()
        self._units: list[Unit] = []
        self._calibration: Chain | None = None
        self._recorder: Recorder | None = None  # of the unit under test
        self._unit_lock = contextlib.ExitStack()

    def conduct(self) -> LotOutcome:
        logbook, stop = self._logbook, None
        with logbook.recording(self._holding), self._unit_lock:
            try:
                with logbook.guard.armed():
                    self._work()
            except BaseException as error:
                logbook.guard.ending = True
                stop = stop_for(logbook.guard.cause or error)
            finally:
                if self._recorder:
                    self._recorder.release_reserve()
                safe_state = make_safe(self._live.instruments, logbook, stop and stop_event(stop))
            stop = safe_ending(logbook, stop, safe_state)
            try:
                has_clues = stop and (self._holding.has_unshared_readings or "traceback" in stop)
                if has_clues and not self._recorder:
                    self._begin_run(None)  # what a stopped calibration read may show its cause
                self._end_run(stop, safe_state)
            except (BenchFault, BadInput) as fault:
                self._sealer.unsealed.append(f"The last run is not sealed. {fault}")
            self._sealer.finish(logbook.catch_up)
        return self._outcome(stop)

    def _work(self) -> None:
        live, logbook, plan = self._live, self._logbook, self._plan
        logbook.emit(
            {
                "event": "lot",
                "lot_id": self._id,
                "plan": plan.name,
                "model": plan.dut.model,
                "bench": live.bench.name,
                "folder": str(self._folder),
                "points": len(self._points),
            }
        )
        warn_of_gaps(live)
        with live.supervisor.watching(), live.prompter.pausing_by(live.supervisor.pause):
            bring_up(self._opened, live, {})
            self._holding.keep_for_the_lot()
            self._tally = Tally.of_folder(self._folder, plan.dut.model, logbook.simulated)
            self._valid_calibration()
            while scan := self._next_unit.ask(self._tally.verdict):
                self._test(scan, self._valid_calibration())

    def _valid_calibration(self) -> Chain:
        live, plan = self._live, self._plan
        if self._calibration and live.clock.now() < self._calibration.expires_s:
            return self._calibration
        progress = Progress(self._logbook, self._timing, 0, len(self._points))
        if self._units or self._calibration:
            why = "it has expired" if self._calibration else "a check failed"
            progress.stage("8", f"Calibrating again, since {why}")
        paths = [plan.path(name) for name in dict.fromkeys(it.path for it in self._points)]
        with self._holding.calibrating():
            places = floor_places(plan, self._points)
            whole_of_it = partial(calibrate, live, self._fixtures, progress, paths, places)
            self._calibration = restarting(live, self._fixtures, whole_of_it)
        return self._calibration

    def _test(self, scan: Scan, calibration: Chain) -> None:
        live, logbook, stop = self._live, self._logbook, None
        with logbook.guard.held():
            results = self._begin_run(scan.serial, scan.mistyped).results
            if scan.mistyped:
                logbook.find("serial_corrected", mistyped=scan.mistyped)
            if scan.reason:
                logbook.find("unit_retested", reason=scan.reason)
        timing = replace(self._timing, calibration_s=0.0, floor_s=0.0)
        progress = Progress(logbook, timing, 0, len(self._points))

        def has_failed() -> bool:
            standing = results.ledger.standing.values()
            return self._stop_at_failure and any(it.verdict == "fail" for it in standing)

        try:
            measure_unit(
                live, self._fixtures, progress, calibration, self._points, None, has_failed
            )
            stop = _FAILED_EARLY if results.remaining else None
        except Corrected:
            stop = _MISTYPED
            self._next_unit.correct_the_serial()
        except BenchFault as fault:
            if logbook.guard.cause or _ends_the_lot(fault):
                raise
            stop = stop_for(fault)
        if stop:
            self._fixtures.make_safe()
        safe_state = make_safe(live.instruments, logbook)
        if causes := [it["cause"] for it in safe_state if it["state"] == "unconfirmed"]:
            raise BenchFault(f"The bench is not confirmed safe. {causes[0]}")
        if results.has_failed_check:
            self._calibration = None
        with logbook.guard.held():
            self._end_run(stop, safe_state)

    def _begin_run(self, serial: str | None, mistyped: str | None = None) -> Recorder:
        self._tally.runs += 1
        name = name_part(serial or "calibration")
        folder = self._folder / f"{self._tally.runs:04}-{name}".rstrip("-")
        is_retest = any(it and self._tally.verdict(it) for it in (serial, mistyped))
        place = LotPlace(id=self._id, unit=self._tally.runs, retest=is_retest)
        subject = Subject(serial=serial, plan=self._origin, lot=place)
        self._unit_lock.enter_context(Locks()).take_folder(folder)
        try:
            recorder = Recorder.create(folder, self._plan, self._live.bench, self._who, subject)
        except BadInput as error:
            raise BenchFault(str(error)) from error
        self._recorder = recorder
        self._logbook.record_to(recorder)
        self._holding.hand_over(recorder)
        if serial:
            self._logbook.emit(start_event(recorder))
        return recorder

    def _end_run(self, stop: Stop | None, safe_state: list[Safety]) -> None:
        recorder, self._recorder, tally = self._recorder, None, self._tally
        if not recorder:
            return
        self._logbook.record_to(self._holding)
        recorder.release_reserve()
        recorder.end({"type": "end", "stop": stop, "safe_state": safe_state})
        self._unit_lock.close()
        result = whole(recorder.results)
        serial, worst = result["dut"]["serial"], result["worst_point"]
        self._sealer.add(recorder.folder)
        if not serial:
            return
        tally.add(result)
        if stop is _MISTYPED and result["verdict"] != "fail":
            return
        self._units.append(Unit(serial, result["verdict"], recorder.folder))
        self._logbook.emit(
            {
                "event": "verdict",
                "serial": serial,
                "verdict": result["verdict"],
                "retest": result["lot"]["retest"],
                "worst": None if worst is None else result["points"][worst],
                "reason": stop["reason"] if stop else None,
                "tested": tally.tested,
                "first_pass": tally.first_pass,
            }
        )

    def _outcome(self, stop: Stop | None) -> LotOutcome:
        logbook, tally = self._logbook, self._tally
        if unsealed := self._sealer.unsealed:
            failure = stop_for(BenchFault(unsealed[0]))
            logbook.emit(stop_event(failure))
            stop = stop or failure
        verdicts = Counter(unit.verdict for unit in self._units)
        verdict = overall(verdicts, complete=not stop)
        exit_code = stop["exit_code"] if stop else int(VERDICT_EXITS[verdict])
        logbook.emit(
            {
                "event": "end",
                "status": "aborted" if stop else "complete",
                "verdict": verdict,
                "deviations": [],  # a listener that knows only runs expects these three
                "warnings": [],
                "digest": None,
                "folder": str(self._folder),
                "units": len(self._units),
                "tested": tally.tested,
                "first_pass": tally.first_pass,
                "exit_code": exit_code,
            }
        )
        signal_number = logbook.guard.signal_number
        return LotOutcome(
            self._folder,
            self._units,
            tally.verdicts,
            tally.tested,
            tally.first_pass,
            exit_code,
            signal_number,
        )


def _ends_the_lot(fault: BenchFault) -> bool:
    """A dead unit or a loose cable ends only that unit. After a trip, power stays off."""
    kinds = Tripped | InstrumentFault | DiskFault
    return isinstance(fault, kinds) or isinstance(fault.__cause__, kinds)
