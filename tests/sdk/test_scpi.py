import math

import pytest

from humbench.sdk import Doubtful, Driver, OutOfRange, ScpiInstrument, WrongInstrument
from support.loopback import Store, connected


class Box(ScpiInstrument):
    identity_pattern = "^nonesuch,box"


BOX = Driver("nonesuch-box", "supply", ("Box",), Box)


@pytest.fixture
def model():
    return Store("NONESUCH,BOX,1,1", {"VOLT": "0", "MODE": "A", "OUTP": "1"})


@pytest.fixture
def box(model):
    with connected(BOX, model) as instrument:
        yield instrument


@pytest.mark.parametrize(
    ("identity", "kind"), [("OTHER,BOX", WrongInstrument), ("NONESUCH,BOX,\x01", Doubtful)]
)
def test_nothing_follows_a_wrong_or_garbled_identity(model, identity, kind):
    model.readings["*IDN?"] = identity
    with pytest.raises(kind), connected(BOX, model):
        pass
    assert model.heard == ["*IDN?"]


def test_a_setting_is_sent_once_a_connection(box, model):
    for act in (box.prepare, box.prepare, box.connect, lambda: box.forget("VOLT?")):
        act()
        box.set("VOLT", 90)
    assert model.heard.count("VOLT 90") == 3


def test_a_lost_write_is_doubted(box, model):
    model.lose = "VOLT "
    with pytest.raises(Doubtful, match=r"did not take.*command: VOLT 90"):
        box.set("VOLT", 90)


def test_a_lost_off_is_doubted(box, model):
    model.lose = "OUTP "
    with pytest.raises(Doubtful, match="still on"):
        box.switch_output("OUTP", False)


def test_off_goes_first_whatever_is_in_the_error_queue(box, model):
    model.errors = ['-113,"Undefined header"']
    box.switch_output("OUTP", False)
    assert model.heard[1:] == ["OUTP OFF", "OUTP?"]


def test_an_old_error_is_not_blamed_on_a_new_command(box, model):
    model.errors = ['-410,"Query INTERRUPTED"'] * 3
    box.set("VOLT", 90)
    with pytest.raises(Doubtful, match=r"-113.*command: BOGUS"):
        box.send("BOGUS")


@pytest.mark.parametrize("error", ['-222,"Data out of range"', "Data Range Error"])
def test_the_instruments_own_refusal_is_out_of_range(box, model, error):
    box.set("VOLT", 90)
    model.errors = [error]
    with pytest.raises(OutOfRange):
        box.set("VOLT", 900)


def test_an_error_queue_that_never_empties_ends_in_a_fault(box, model):
    model.readings["SYST:ERR?"] = '-350,"Queue overflow"'
    with pytest.raises(Doubtful, match="-350"):
        box.set("VOLT", 90)


def test_an_unexpected_acknowledgement_is_not_taken_for_a_reply(model):
    with connected(BOX, lambda command: model(command) or "1") as box, pytest.raises(Doubtful):
        box.set("VOLT", 1)


def test_confirm_reads_only_what_is_watched(box, model):
    box.set("VOLT", 90, watch=True)
    box.set("MODE", "B")
    model.heard.clear()
    box.confirm()
    assert model.heard == ["VOLT?"]
    model.restart()
    with pytest.raises(Doubtful, match="lost the setting 'VOLT 90'"):
        box.confirm()


@pytest.mark.parametrize(
    ("sent", "reply", "same"),
    [
        ("ASCII", "ASC", True),
        ("SQUA", '"square"', True),
        ("AC", "ACDC", False),
        ("CHAN", "CHAN2", False),
        ("VOLT", "VOLT:AC", False),
        ("CHAN2", "CHANNEL2", True),
        ("CHAN2", "CHANNEL1", False),
        ("VOLT:DC", "'VOLTage:DC'", True),
        ("VOLT:DC", "VOLTAGE:AC", False),
    ],
)
def test_a_word_matches_its_short_and_long_forms(box, model, sent, reply, same):
    model.readings["MODE?"] = reply
    if same:
        assert box.set("MODE", sent) == reply
    else:
        with pytest.raises(Doubtful):
            box.set("MODE", sent)


@pytest.mark.parametrize("value", [-0.1, 150.1, math.nan])
def test_out_of_range_is_refused(box, value):
    with pytest.raises(OutOfRange, match="outside 0 to 150 V"):
        box.require("the voltage", value, 0, 150, "V")
