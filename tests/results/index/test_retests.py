import pytest

from humbench.results.index.retests import Attempt, Judged, standing
from humbench.results.index.units import unit_serials

VERDICTS = {"p": "pass", "F": "fail", "?": "inconclusive", "n": "none"}


def attempt(marks):
    """A mark a point; `.` is not in the plan, and `-` was not reached."""
    points = {at: Judged(VERDICTS[mark], -60) for at, mark in enumerate(marks) if mark in VERDICTS}
    stopped = "-" in marks
    worst = next(mark for mark in "F?pn" if mark in marks + "?" * stopped)
    planned = len(marks.replace(".", ""))
    return Attempt(VERDICTS[worst], "aborted" if stopped else "complete", planned, points)


def test_spellings_are_joined_through_the_lots_that_share_them():
    seen = [("ab", "1"), ("AB", "1"), ("Ab", "2"), ("AB", "2"), ("aB", "3"), ("aB", None)]
    found = unit_serials([(*pair, None) for pair in (*seen, (None, "2"))])
    assert found == [*["Ab"] * 4, "aB", "aB", None]


def test_a_corrected_serial_takes_over_only_the_runs_just_before_it_in_its_lot():
    history = [("X", "1", None), ("Y", "1", None), ("x", "1", None), ("X", "2", None)]
    assert unit_serials([*history, ("Z", "1", "X")]) == ["X", "Y", "Z", "X", "Z"]


@pytest.mark.parametrize(
    ("history", "first", "final"),
    [
        ("pFp ppp", "fail", "pass"),
        ("pFp .p.", "fail", "pass"),
        ("pFp p..", "fail", "fail"),
        ("pFF .p.", "fail", "fail"),
        ("pFF .p. ..p", "fail", "fail"),
        ("pFF .pF ..p", "fail", "pass"),
        ("pFp ..F .p.", "fail", "fail"),  # the second run's failure is still open
        ("pFp ..F ..p", "fail", "fail"),
        ("pFp ..F .pp", "fail", "pass"),
        ("pFp nnn", "fail", "fail"),
        ("pFp pnp", "fail", "fail"),
        ("pFp .?.", "fail", "inconclusive"),
        ("pF? .p.", "fail", "fail"),
        ("p?p p..", "inconclusive", "inconclusive"),
        ("pF- .p.", "fail", "fail"),  # its last point was never measured
        ("pF- .pp", "fail", "pass"),
        ("ppp ..F", "pass", "fail"),
        ("p.. pF- .p.", "pass", "fail"),
        ("pFp pp-", "fail", "fail"),
        ("ppp p--", "pass", "pass"),
        ("p-- ppp", "pass", "pass"),
        ("p-- pp-", "inconclusive", "inconclusive"),
        ("nnn p--", "none", "none"),
    ],
)
def test_the_first_and_the_final_verdict(history, first, final):
    attempts = [attempt(marks) for marks in history.split()]
    found = standing(attempts)
    assert (attempts[found.first].verdict, attempts[found.final].verdict) == (first, final)
