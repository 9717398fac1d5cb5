"""The units of a lot so far, and its first-pass yield."""

import contextlib
import re
from pathlib import Path

from humbench.record.layout import DamagedRun
from humbench.results.result_file import Result
from humbench.results.stored import read_result

_UNIT_FOLDER = re.compile(r"([0-9]{4,9})(-.*)?")


class Tally:
    """A unit counts from its first verdict. A run that was cut short gives one only by failing."""

    def __init__(self) -> None:
        self.runs = 0
        self._passed_first: dict[str, bool] = {}
        self._verdicts: dict[str, str] = {}  # the latest, by serial
        self._spellings: dict[str, str] = {}
        self._last: tuple[str, str | None, bool] | None = None  # to take the last run back

    @classmethod
    def of_folder(cls, folder: Path, model: str, simulated: bool) -> "Tally":
        """A lot that was stopped goes on where it was."""
        tally = cls()
        named = [(_UNIT_FOLDER.fullmatch(it.name), it) for it in folder.glob("[0-9]*")]
        for number, unit in sorted((int(match[1]), it) for match, it in named if match):
            tally.runs = number
            with contextlib.suppress(DamagedRun, LookupError, TypeError, AttributeError):
                result = read_result(unit)
                if (result["dut"]["model"], result["simulated"]) == (model, simulated):
                    tally.add(result)
        return tally

    @property
    def tested(self) -> int:
        return len(self._verdicts)

    def verdict(self, serial: str) -> str | None:
        return self._verdicts.get(serial.casefold())

    @property
    def verdicts(self) -> dict[str, str]:
        return {self._spellings[serial]: it for serial, it in self._verdicts.items()}

    @property
    def first_pass(self) -> int:
        return sum(self._passed_first.values())

    def add(self, result: Result) -> None:
        serial, verdict = result["dut"]["serial"].casefold(), result["verdict"]
        self._spellings[serial] = result["dut"]["serial"]
        found = {it["code"]: it["values"] for it in result.get("findings", ())}
        if "serial_corrected" in found:
            self._rename(found["serial_corrected"]["mistyped"].casefold(), serial)
        self._last = None
        if verdict == "fail" or result["status"] == "complete":
            is_first_pass = verdict == "pass" and "passed_on_retest" not in found
            self._last = serial, self._verdicts.get(serial), is_first_pass
            self._verdicts[serial] = verdict
            self._passed_first.setdefault(serial, is_first_pass)

    def _rename(self, mistyped: str, serial: str) -> None:
        """The last run goes to the right serial. An older one is of the unit that has the other."""
        if not (self._last and self._last[0] == mistyped):
            return
        _, older, is_first_pass = self._last
        self._verdicts[serial] = self._verdicts.pop(mistyped)
        if older:
            self._verdicts[mistyped] = older
        else:
            is_first_pass = self._passed_first.pop(mistyped)
        self._passed_first.setdefault(serial, is_first_pass)
