"""Which runs are of one unit. `compare` and `trend` share this one rule."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from humbench.results.result_file import Result

Naming = tuple[str | None, str | None, str | None]  # a serial, its lot, and the one it corrects


def mistyped_serial(result: Result) -> str | None:
    """The serial that the operator first gave this unit, by mistake."""
    found = (it for it in result.get("findings", ()) if it["code"] == "serial_corrected")
    return next((str(finding["values"]["mistyped"]) for finding in found), None)


def first_verdict(result: Result) -> str:
    """As the run stood before the operator had any point measured again."""
    found = (it for it in result.get("findings", ()) if it["code"] == "passed_on_retest")
    verdicts = {result["verdict"], *(finding["values"]["verdict"] for finding in found)}
    return next((it for it in ("fail", "inconclusive") if it in verdicts), str(result["verdict"]))


def is_a_unit_alone(verdict: str, status: str) -> bool:
    """For a run with no serial, which no later run can be shown to repeat."""
    return verdict == "fail" or status == "complete"


def unit_serials(history: Sequence[Naming]) -> list[str | None]:
    """For each run, the earliest first, a serial that all runs of its unit share."""
    serials = [serial for serial, _, _ in history]
    lots: dict[str, list[int]] = defaultdict(list)
    for number, (serial, lot, mistyped) in enumerate(history):
        if not (serial and lot):
            continue
        for earlier in reversed(lots[lot]) if mistyped else ():
            # An older run under that serial is of the unit that truly has it.
            if str(serials[earlier]).casefold() != str(mistyped).casefold():
                break
            serials[earlier] = serial
        lots[lot].append(number)
    spelt = _one_spelling((str(serials[n]) for n in numbers) for numbers in lots.values())
    return [serial and spelt.get(serial, serial) for serial in serials]


def _one_spelling(lots: Iterable[Iterable[str]]) -> dict[str, str]:
    """A lot takes a serial in any letter case. Maps each other spelling to the one that stands."""
    merged: dict[str, str] = {}

    def root(serial: str) -> str:
        return root(merged[serial]) if serial in merged else serial

    for lot in lots:
        first: dict[str, str] = {}
        for serial in lot:
            earlier = first.setdefault(serial.casefold(), serial)
            if earlier != serial and root(earlier) != root(serial):
                merged[root(serial)] = root(earlier)
    return {serial: root(serial) for serial in merged}
