"""Starting a run, and resuming one."""

import re
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

from humbench.bench.locks import Locks
from humbench.errors import VERDICT_EXITS
from humbench.plan.files import read_both
from humbench.plugins import installed_plugins
from humbench.procedure.session import Outcome, Session, conduct, end_fields
from humbench.record.journal import Record
from humbench.record.layout import DamagedRun, require_run_folder
from humbench.record.provenance import plan_origin
from humbench.results.recorder import Recorder, require_unused
from humbench.results.stored import StoredRun, checked_digest, replay

_LONGEST_NAME_PART = 40


def start_run(
    plan_path: Path,
    bench_path: str | Path,
    folder: Path | None,
    serial: str | None,
    session: Session,
) -> Outcome:
    plan, bench = read_both(plan_path, bench_path, installed_plugins())
    folder = folder or _fresh_folder(plan.dut.model, serial, bench.simulation is not None)
    require_unused(folder)
    origin = plan_origin(plan_path)

    def create(first: Record) -> Recorder:
        return Recorder.create(folder, plan, bench, {**first, "serial": serial, "plan": origin})

    with Locks() as locks:
        locks.take_folder(folder)
        return conduct(plan, bench, folder, session, create)


def resume_run(folder: Path, session: Session) -> Outcome:
    require_run_folder(folder)
    with Locks() as locks:
        locks.take_folder(folder)
        try:
            # Sealing again must not launder a folder that was changed.
            digest = checked_digest(folder)
            results, journal = replay(folder)
        except DamagedRun as error:
            raise DamagedRun(f"{folder} cannot be resumed: {error}") from error
        if digest and results.complete:
            result = StoredRun(results, digest).result
            outcome = Outcome(folder, result, digest, int(VERDICT_EXITS[result["verdict"]]))
            end = {"event": "end", **end_fields(outcome), "simulated": result["simulated"]}
            session.frontend.listener(end)
            return outcome
        reopen = partial(Recorder.reopen, results, journal)
        return conduct(results.plan, results.bench, folder, session, reopen)


def _fresh_folder(model: str, serial: str | None, simulated: bool) -> Path:
    """runs/DATE-TIME-MODEL-SERIAL, with nothing in the name that any system would misread."""
    words = [f"{datetime.now():%Y%m%d-%H%M%S}", model, serial or "", "simulated" * simulated]
    parts = [re.sub(r"[^A-Za-z0-9]+", "-", word)[:_LONGEST_NAME_PART].strip("-") for word in words]
    name = "-".join(filter(None, parts))
    candidates = (Path("runs") / (name + (f"-{n}" if n > 1 else "")) for n in count(1))
    return next(folder for folder in candidates if not folder.exists())
