"""Verifying many runs, and holding each to the digests that the index kept."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import sqlalchemy as sa

from humbench.errors import BadInput
from humbench.record import signing
from humbench.results.index.database import Address, Database
from humbench.results.index.entry import storable
from humbench.results.index.folders import Folders, as_paths, runs_below
from humbench.results.index.tables import digests, runs
from humbench.results.verify import Audit, verify_run


class KeptDigests:
    """Read at once, so that a long audit does not hold the database."""

    def __init__(self, db: Address = None) -> None:
        query = sa.select(runs.c.run_id, runs.c.folder, runs.c.digest)
        with Database(db) as database, database.reading() as connection:
            self._runs = {row.run_id: row for row in connection.execute(query)}
            kept = connection.execute(sa.select(digests.c.digest, runs.c.run_id).join(runs))
            self._run_ids = {row.digest: row.run_id for row in kept}
        self._at = {row.folder: row for row in self._runs.values()}
        self._checked: set[str] = set()

    def differences(self, folder: Path, digest: str | None) -> list[str]:
        """Empty if `digest` is one that the run has had."""
        here = self._at.get(_as_kept(folder))
        run = self._runs.get(self._run_ids.get(digest or "", ""))
        self._checked.update(row.run_id for row in (run or here,) if row)
        if run:
            if run.digest == digest or run is not here:
                return []
            return ["the folder has gone back to an earlier state than the one that was indexed"]
        if here and here.digest:
            return [
                f"the index has the digest {here.digest} for this folder. If the run was resumed "
                "since, `humbench index` brings the index up to date"
            ]
        return ["the index does not have this digest: the run was never indexed, or has changed"]

    def missing_below(self, folders: Sequence[Path]) -> Iterator[str]:
        """The folders of runs that were indexed there, and that `differences` has not met."""
        tops = tuple(_as_kept(folder).rstrip(os.sep) + os.sep for folder in folders)
        for row in self._runs.values():
            if row.run_id not in self._checked and (row.folder + os.sep).startswith(tops):
                yield row.folder


def verify_runs(
    folders: Folders, *, key: Path | None = None, kept: KeptDigests | None = None
) -> Iterator[tuple[Path, Audit]]:
    """Each run in or below these folders, with what differs. One that is gone counts too."""
    given = as_paths(folders)
    search = runs_below(given)
    if key:
        signing.read_public_key(key)  # a bad key is bad input, and no fault of the runs
    gone = list(kept.missing_below(given)) if kept else []
    if search.unreadable or not (search.runs or gone):
        raise BadInput("\n".join(search.unreadable or search.strays) or "there is no run to verify")
    for folder in search.runs:
        try:
            audit = verify_run(folder, key=key)
        except (BadInput, OSError) as error:
            audit = Audit([str(error)])
        audit.differences[:0] = kept.differences(folder, audit.digest) if kept else []
        yield folder, audit
    for missing in kept.missing_below(given) if kept else ():
        yield Path(missing), Audit(["the index has a run here, and it is gone"])


def _as_kept(folder: Path) -> str:
    return storable(os.path.abspath(folder))  # noqa: PTH100
