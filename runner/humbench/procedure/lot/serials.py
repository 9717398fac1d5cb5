"""What a scanner or a person gives for the next unit."""

import re
import unicodedata
from collections.abc import Callable

from humbench.parsing.units import UnitError

LONGEST = 64
_KEY_CODES = re.compile(r"\x1b(?:\[[0-9;]*[~A-Za-z]|O[A-Z])")  # function keys, and paste marks
_SYMBOLOGY = re.compile(r"^\][A-Za-z][0-9]")  # ISO/IEC 15424, such as ]C1 for GS1-128
_CODE_39_ENDS = re.compile(r"^\*(.+)\*$")
_YES = {"ok", "y", "yes"}
_NO = {"n", "no", "q"}


def cleaned(line: str) -> str:
    spaced = re.sub(r"[\t\r\n]", " ", _KEY_CODES.sub("", line))
    text = "".join(it for it in spaced if unicodedata.category(it)[0] != "C" and it != "\ufffd")
    text = _SYMBOLOGY.sub("", " ".join(text.split()))
    return _CODE_39_ENDS.sub(r"\1", text).strip()


class SerialQuestion:
    """One asking. A serial that was tested before counts only when it is given twice."""

    def __init__(self, earlier_verdict: Callable[[str], str | None]) -> None:
        self._earlier_verdict = earlier_verdict
        self._doubted: str | None = None

    def __call__(self, line: str) -> str | None:
        """None ends the lot."""
        serial, word = cleaned(line), cleaned(line).casefold()
        if word == "done":
            return None
        if self._doubted and word in {self._doubted.casefold(), *_YES}:
            return self._doubted
        if not serial or word in _YES | _NO:
            self._doubted = self._doubted if not serial else None
            raise UnitError("scan or type the unit's serial number, or done to end the lot")
        if len(serial) > LONGEST:
            raise UnitError(f"a serial number has at most {LONGEST} characters; scan it again")
        if verdict := self._earlier_verdict(serial):
            self._doubted = serial
            raise UnitError(
                f"{serial} has been tested in this lot already ({verdict}). Give it again to "
                "retest it, or give another serial"
            )
        return serial
