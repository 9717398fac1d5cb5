import pytest

from humbench.parsing.units import UnitError
from humbench.procedure.lot.serials import SerialQuestion, cleaned


@pytest.mark.parametrize(
    "scanned",
    [
        *("A1042\r", "\tA1042\t", " A1042 ", "\x02A1042\x03", "\ufeffA1042", "A1\u200b042"),
        *("]C1A1042", "*A1042*", "\x1b[200~A1042\x1b[201~", "A1042\x1bOP", "A1042\x00\x1d"),
    ],
)
def test_a_scanners_stray_characters_are_stripped(scanned):
    assert cleaned(scanned) == "A1042"


@pytest.mark.parametrize("serial", ["0007", "SN 12/7-b", "型番1", "A*1", "1.10"])
def test_a_serial_is_otherwise_kept_as_it_is(serial):
    assert SerialQuestion({}.get)(serial) == serial


@pytest.mark.parametrize("line", ["", "\x02\x03", "ok", "Yes", "n", "x" * 65])
def test_what_is_no_serial_is_asked_again(line):
    with pytest.raises(UnitError, match="serial number"):
        SerialQuestion({}.get)(line)


@pytest.mark.parametrize(
    ("then", "serial"), [("A1", "A1"), ("a1\r", "A1"), ("yes", "A1"), ("A2", "A2"), ("DONE", None)]
)
def test_a_repeated_serial_needs_a_second_word(then, serial):
    question = SerialQuestion({"A1": "fail"}.get)
    with pytest.raises(UnitError, match=r"A1 has been tested .*\(fail\)"):
        question("A1")
    assert question(then) == serial


def test_no_takes_the_retest_back():
    question = SerialQuestion({"A1": "pass"}.get)
    for line in ("A1", "no", "yes"):
        with pytest.raises(UnitError):
            question(line)
