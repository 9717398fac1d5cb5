"""Each run format, and the code that gives it its meaning."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from humbench.plan.model import Bench, Plan
from humbench.record.journal import Line
from humbench.record.layout import JOURNAL, DamagedRun, distrusting_the_journal
from humbench.results.format2 import replay as format2
from humbench.results.format2.resolved import resolved, revived
from humbench.results.result_file import Replayed, Result


@dataclass(frozen=True)
class Format:
    # It is given what earlier formats' sessions came to, and whether it must recompute.
    replay: Callable[[Path, Iterable[Line], Replayed | None, bool], Replayed]
    plan_and_bench: Callable[[Path, Result], tuple[Plan, Bench]]
    comparable: Callable[[Result], Result]  # what `verify` compares of a result


def _replay_1(folder: Path, records: Iterable[Line], *_: object) -> Replayed:
    from humbench.results.format1.replay import replay

    return replay(folder, records)


def _plan_and_bench_1(folder: Path, _: Result) -> tuple[Plan, Bench]:
    from humbench.results.format1.replay import read_files

    plan, bench = read_files(folder)
    return revived(Plan, resolved(plan)), revived(Bench, resolved(bench))


_FORMATS = {
    1: Format(_replay_1, _plan_and_bench_1, lambda result: result),
    2: Format(format2.replay, format2.plan_and_bench, format2.without_words),
}


def run_format(number: object) -> Format:
    if type(number) is not int or number not in _FORMATS:
        raise DamagedRun(
            f"the run has format {number!a:.20}, and this release reads up to {max(_FORMATS)}"
        )
    return _FORMATS[number]


def replay(folder: Path, records: Iterable[Line], *, recompute: bool = False) -> Replayed:
    """A run that a later release resumed has sessions of several formats, the oldest first."""
    results, newest = None, 0
    for number, group in itertools.groupby(_with_formats(records), key=lambda pair: pair[0]):
        its_format = run_format(number)
        if number < newest:
            raise DamagedRun(f"{JOURNAL} goes back from format {newest} to format {number}")
        results, newest = (
            its_format.replay(folder, (it for _, it in group), results, recompute),
            number,
        )
    if results is None:
        raise DamagedRun(f"{JOURNAL} has no first record")
    with distrusting_the_journal():
        results.summary()  # some values are first looked at there
    return results


def _with_formats(records: Iterable[Line]) -> Iterator[tuple[int, Line]]:
    number = 0
    for record in records:
        if record.get("type") == "session":
            number = record.get("format", 0)
        yield number, record
