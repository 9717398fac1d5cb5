"""Reports and seals for finished units, beside the measuring."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from humbench.bench.locks import Locks
from humbench.bench.logbook import Logbook
from humbench.bench.outbox import Outbox
from humbench.errors import BadInput
from humbench.procedure.session import Session
from humbench.record import layout
from humbench.record.manifest import DIGEST_PLACEHOLDER
from humbench.results.recorder import seal_run, write_report
from humbench.results.stored import StoredRun, read_result
from humbench.sdk import BenchFault

_POLL_S = 0.05


class Sealer:
    """Only a folder's name waits here, so a backlog costs no memory and holds no lock."""

    def __init__(self, session: Session, logbook: Logbook) -> None:
        self.unsealed: list[str] = []  # why, for each that could not be sealed
        self._session, self._logbook = session, logbook
        self._jobs = Outbox()

    def add(self, folder: Path) -> None:
        self._jobs.put(partial(self._seal, folder))

    def finish(self, meanwhile: Callable[[], None]) -> None:
        while not self._jobs.drain(_POLL_S):
            meanwhile()
        meanwhile()
        self._jobs.close()

    def _seal(self, folder: Path) -> None:
        try:
            with Locks() as locks:
                locks.take_folder(folder)
                if os.path.lexists(folder / layout.MANIFEST):
                    return  # `resume` came first
                run = StoredRun(folder, read_result(folder), DIGEST_PLACEHOLDER)
                self._report(run)
                digest = seal_run(folder, self._session.sign)
        except (BenchFault, BadInput, OSError) as fault:
            self.unsealed.append(f"{folder} is not sealed. {fault}")
            self._logbook.emit({"event": "warning", "code": "unsealed", "text": self.unsealed[-1]})
            return
        if not (serial := run.result["dut"]["serial"]):
            return  # a calibration that stopped is no unit
        self._session.sealed(folder)
        self._logbook.emit(
            {
                "event": "unit",
                "serial": serial,
                "verdict": run.result["verdict"],
                "folder": str(folder),
                "digest": digest,
            }
        )

    def _report(self, run: StoredRun) -> None:
        """The record matters more than its view, and a second Ctrl-C will not wait for views."""
        if not self._session.write_report or self._logbook.guard.impatient:
            return
        try:
            write_report(run, self._session.write_report)
        except Exception as error:
            text = f"{run.folder} has no report ({error}); `humbench report` writes one."
            self._logbook.emit({"event": "warning", "code": "no_report", "text": text})
