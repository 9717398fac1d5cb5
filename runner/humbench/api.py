"""The commands' jobs as Python functions. docs/automation.md describes them."""

import os
import signal
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from humbench.attending import Caller, Event, for_a_lot, make_session
from humbench.errors import BadInput
from humbench.offline.analyze import analyze
from humbench.offline.calc import calc
from humbench.offline.sheet.calculate import calc_sheet
from humbench.plan import files, starter
from humbench.plan.explain import brief as explain
from humbench.plan.files import FilePath
from humbench.plugins import installed_plugins
from humbench.procedure.lot.conduct import LotOutcome, run_lot
from humbench.procedure.session import Outcome, resume_run, start_run
from humbench.procedure.upkeep.switch_off import switch_off
from humbench.report.compare.comparison import compare_runs as compare
from humbench.report.formats import write_report as report
from humbench.results.index.folders import Folders
from humbench.results.stored import open_run
from humbench.results.verify import verify_run as verify

if TYPE_CHECKING:  # the database's libraries are slow to load
    from humbench.results.index.adding import Indexed
    from humbench.results.index.search import Found
    from humbench.results.index.trend import Trend

__all__ = [
    "BadInput",
    "analyze",
    "calc",
    "calc_sheet",
    "compare",
    "explain",
    "find",
    "index",
    "init",
    "lot",
    "off",
    "open_run",
    "report",
    "resume",
    "run",
    "trend",
    "validate",
    "verify",
]
_Ending = TypeVar("_Ending", Outcome, LotOutcome)


def init(folder: FilePath, **answers: str) -> tuple[Path, Path]:
    """Write a plan and a bench file, and return their paths. `answers` are the command's flags."""
    if unknown := sorted(answers.keys() - starter.QUESTIONS.keys()):
        raise BadInput(f"init has no {unknown[0]!r}; it takes {', '.join(starter.QUESTIONS)}")
    accepted: dict[str, str] = {}
    for key in filter(answers.__contains__, starter.QUESTIONS):
        try:
            accepted = starter.accept(accepted, key, str(answers[key]))
        except ValueError as error:
            raise BadInput(f"{key}: {error}") from error
    starter.write_starter(Path(folder), accepted)
    return Path(folder, starter.PLAN_FILE), Path(folder, starter.BENCH_FILE)


def validate(file: FilePath, bench: FilePath | None = None, *, strict: bool = False) -> list[str]:
    """Every error in a plan or a bench file, and in `bench` as that plan's bench.

    With `strict`, warnings count as errors.
    """
    try:
        if bench is not None:
            files.read_both(file, bench, installed_plugins(), strict=strict)
        elif files.YamlFile.open_bench(file).kind == "bench":
            files.read_bench(file, installed_plugins(), strict=strict)
        else:
            files.read_plan(file, strict=strict)
    except BadInput as error:
        return str(error).splitlines()
    return []


def run(
    plan: FilePath,
    bench: FilePath,
    *,
    out: FilePath | None = None,
    serial: str | None = None,
    operator: str | None = None,
    sign: FilePath | None = None,
    on_event: Callable[[Event], object] | None = None,
    answer: Callable[[Event], str] | None = None,
    strict: bool = False,
) -> Outcome:
    """Measure a plan. `answer` gets each prompt, and returns "ok" or a reading."""
    session = make_session(Caller(on_event, answer).frontend, operator, sign)
    folder = None if out is None else Path(out)
    outcome = start_run(Path(plan), os.fspath(bench), folder, serial, session, strict=strict)
    return _pass_signal_on(outcome)


def lot(
    plan: FilePath,
    bench: FilePath,
    *,
    out: FilePath | None = None,
    operator: str | None = None,
    sign: FilePath | None = None,
    on_event: Callable[[Event], object] | None = None,
    answer: Callable[[Event], str] | None = None,
    strict: bool = False,
    stop_at_failure: bool = False,
) -> LotOutcome:
    """Test many units on one calibration. `answer` gives each serial, and at last "done"."""
    folder = None if out is None else Path(out)
    with for_a_lot(make_session(Caller(on_event, answer).frontend, operator, sign)) as session:
        outcome = run_lot(
            Path(plan),
            os.fspath(bench),
            folder,
            session,
            strict=strict,
            stop_at_failure=stop_at_failure,
        )
    return _pass_signal_on(outcome)


def resume(
    folder: FilePath,
    *,
    operator: str | None = None,
    sign: FilePath | None = None,
    on_event: Callable[[Event], object] | None = None,
    answer: Callable[[Event], str] | None = None,
) -> Outcome:
    """Continue a run that stopped."""
    session = make_session(Caller(on_event, answer).frontend, operator, sign)
    return _pass_signal_on(resume_run(Path(folder), session))


def off(
    bench: FilePath,
    *,
    on_event: Callable[[Event], object] | None = None,
    answer: Callable[[Event], str] | None = None,
) -> bool:
    """Make a bench safe. True if every programmable output was confirmed."""
    return switch_off(files.read_bench(bench), Caller(on_event, answer).frontend)


def index(folders: Folders, db: FilePath | None = None) -> "Indexed":
    """Add every run in or below one folder, or a list of them, to the index."""
    from humbench.results.index.adding import index_runs

    return index_runs(folders, db)


def find(
    *,
    serial: str | None = None,
    model: str | None = None,
    verdict: str | None = None,
    bench: str | None = None,
    instrument: str | None = None,
    lot: str | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    simulated: bool | None = None,
    limit: int | None = None,
    db: FilePath | None = None,
) -> "list[Found]":
    """The indexed runs that meet every condition given, the latest first."""
    from humbench.results.index.search import find_runs

    return find_runs(
        serial=serial,
        model=model,
        verdict=verdict,
        bench=bench,
        instrument=instrument,
        lot=lot,
        since=since,
        until=until,
        simulated=simulated,
        limit=limit,
        db=db,
    )


def trend(
    model: str,
    *,
    bench: str | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    simulated: bool | None = None,
    out: FilePath | None = None,
    db: FilePath | None = None,
) -> "Trend":
    """A model's yield, Cpk and drift. `out` is an HTML file for the control charts."""
    from humbench.report.trend.view import write_trend
    from humbench.results.index.trend import model_trend

    found = model_trend(model, bench=bench, since=since, until=until, simulated=simulated, db=db)
    if out is not None:
        write_trend(found, Path(out))
    return found


def _pass_signal_on(outcome: _Ending) -> _Ending:
    """The bench is safe now, so Ctrl-C may do to the caller what it always does."""
    if outcome.signal_number:
        signal.raise_signal(outcome.signal_number)
    return outcome
