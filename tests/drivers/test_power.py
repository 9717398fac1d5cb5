import pytest

from humbench.sdk import Doubtful, InstrumentFault, OutOfRange, WrongInstrument
from support.fake_instruments import chroma_61600
from support.loopback import OK, built_in, connected, exchange, settings


def programmed(*pairs, ok=OK):
    """The settings, and then a second look at the last value of each."""
    last = {}
    for sent, reply in pairs:
        last.pop(header := sent.split()[0], None)
        last[header] = reply
    return settings(*pairs, ok=ok) + "".join(f"{key}? -> {reply}\n" for key, reply in last.items())


def test_61500_makes_a_square_wave_and_accepts_rounded_read_backs():
    ok = "SYST:ERR? -> No Error"
    script = f"""
        *IDN? -> Chroma ATE 61500,123456,1.00,1.01,1.02
        OUTP OFF
        OUTP? -> OFF
        OUTP? -> OFF
        {ok}
        OUTP:PROT:CLE
        {ok}
    """ + programmed(
        ("OUTP:MODE FIXED", "FIXED"),
        ("OUTP:COUP AC", "AC"),
        ("VOLT:AC 0", "0.0"),
        ("VOLT:RANG LOW", "LOW"),
        ("VOLT:LIM:AC 88", "88.0"),
        ("FUNC:SHAP:A SQUA", "SQUA"),
        ("FUNC:SHAP A", "A"),
        ("CURR:LIM 15.75", "15.8"),
        ("CURR:DEL 1", "1.0"),
        ("FREQ 60", "60.00"),
        ("VOLT:AC 87.04", "87.0"),
        ok=ok,
    )
    script += settings(("OUTP ON", "ON"), ok=ok) + "FREQ? -> 60\nVOLT:AC? -> 87.0\nOUTP? -> 0"
    with exchange("chroma-61500", script) as supply:
        supply.set_output(False)
        supply.prepare()
        supply.configure(87.04, 60, 15.75)
        assert supply.waveform() == "square"
        supply.set_output(True)
        with pytest.raises(Doubtful, match="tripped"):
            supply.confirm()


@pytest.fixture
def source():
    with connected(built_in("chroma-61500"), model := chroma_61600()) as supply:
        yield supply, model


def test_61600_makes_a_sine(source):
    supply, model = source
    supply.configure(90, 50, 10)
    assert supply.waveform() == "sine"
    assert not [command for command in model.heard if command.startswith("FUNC")]


def test_a_supply_stays_off_until_it_has_its_voltage(source):
    supply, model = source
    with pytest.raises(InstrumentFault, match="stays off"):
        supply.set_output(True)
    assert model.heard == ["*IDN?"]


def test_a_live_supply_is_not_set_up(source):
    supply, model = source
    model.settings["OUTP"] = "1"
    with pytest.raises(Doubtful, match="is on"):
        supply.configure(90, 60, 10)
    assert model.heard == ["*IDN?", "OUTP?"]


def test_reconnecting_does_not_excuse_a_changed_voltage(source):
    supply, model = source
    supply.configure(90, 60, 10)
    supply.set_output(True)
    model.settings["VOLT:AC"] = "80"
    for _ in range(3):
        with pytest.raises(Doubtful, match="VOLT:AC 90"):
            supply.confirm()
        supply.connect()


def test_a_supply_that_restarted_does_not_come_back_on_as_it_is(source):
    supply, model = source
    supply.configure(90, 60, 10)
    supply.set_output(True)
    model.restart()
    supply.connect()
    with pytest.raises(InstrumentFault, match="stays off"):
        supply.set_output(True)
    assert model.heard.count("OUTP ON") == 1


def test_a_restart_while_setting_up_is_noticed():
    model = chroma_61600()

    def restarting(command):
        if command.startswith("FREQ "):
            model.restart()
        return model(command)

    with (
        connected(built_in("chroma-61500"), restarting) as supply,
        pytest.raises(Doubtful, match="lost the setting"),
    ):
        supply.configure(90, 60, 10)


AC6800 = f"""
    *IDN? -> Keysight,AC6803B,JP1,A.01.00
    OUTP? -> 0
    OUTP OFF
    OUTP? -> 0
    {OK}
    OUTP:PROT:CLE
    {OK}
""" + programmed(
    ("OUTP:COUP AC", "AC"),
    ("VOLT 0", "+0.00000E+00"),
    ("VOLT:RANG 155", "+1.55000E+02"),
    ("CURR 15.8", "+1.58000E+01"),
    ("CURR:PROT:STAT ON", "1"),
    ("FREQ 60", "+6.00000E+01"),
    ("VOLT 90", "+9.00000E+01"),
)


def test_ac6800_arms_feeds_and_disarms_its_watchdog():
    script = AC6800 + settings(("OUTP:PROT:WDOG:DEL 31", "+31"), ("OUTP:PROT:WDOG ON", "1"))
    script += "STAT:QUES:COND? -> +1024\nVOLT? -> 90\n" + settings(("OUTP:PROT:WDOG OFF", "0"))
    with exchange("keysight-ac6800", script) as supply:
        supply.configure(90, 60, 15.8)
        supply.arm_watchdog(30.5)
        supply.confirm()
        supply.disarm_watchdog()
        with pytest.raises(OutOfRange):
            supply.arm_watchdog(3601)


@pytest.mark.parametrize(
    ("bits", "cause"), [(4096, "limiting its current"), (32, "watchdog"), (2, "over-current")]
)
def test_ac6800_names_a_fold_back_or_a_trip(bits, cause):
    with exchange("keysight-ac6800", f"{AC6800}STAT:QUES:COND? -> +{bits}") as supply:
        supply.configure(90, 60, 15.8)
        with pytest.raises(Doubtful, match=cause):
            supply.confirm()


def test_an_ac6800_with_no_watchdog_is_refused():
    with (
        pytest.raises(WrongInstrument),
        exchange("keysight-ac6800", "*IDN? -> Agilent,AC6803A,1,1"),
    ):
        pass


LOAD = "*IDN? -> Chroma, 63804, 0, 1.00\n"
LOAD_ON = f"""{LOAD}
    :LOAD:CURR:PEAK:MAX 67.5
    :LOAD:CURR:PEAK:MAX? -> 67.50
    MODE? -> CURR
    :LOAD? -> 0
    MODE RES
    MODE? -> RES
    RES 6.923
    RES? -> 6.92
    RES? -> 6.92
    MODE? -> RES
    PROT:CLE
    :LOAD ON
    :LOAD? -> 1
"""


def switch_on(load):
    load.prepare()
    load.set_current(13, 90)
    load.set_output(True)


def test_63800_has_its_resistance_before_it_comes_on():
    with exchange(
        "chroma-63800", f"{LOAD_ON}RES 7.5\nRES? -> 7.50\n:LOAD OFF\n:LOAD? -> 0"
    ) as load:
        switch_on(load)
        load.set_current(12, 90)
        load.set_output(False)


@pytest.mark.parametrize(
    ("replies", "cause"),
    [("PROT? -> 130", "under-voltage and over-temperature"), ("PROT? -> 0\n:LOAD? -> 0", "lost")],
)
def test_63800_notices_a_trip_or_a_restart(replies, cause):
    with exchange("chroma-63800", LOAD_ON + replies) as load:
        switch_on(load)
        with pytest.raises(Doubtful, match=cause):
            load.confirm()


def test_63800_stays_off_until_it_has_its_resistance():
    with exchange("chroma-63800", LOAD) as load, pytest.raises(InstrumentFault, match="needs its"):
        load.set_output(True)


def test_63800_never_changes_its_mode_under_power():
    with (
        exchange("chroma-63800", f"{LOAD}MODE? -> CURR\n:LOAD? -> 1") as load,
        pytest.raises(Doubtful, match="not in resistance mode"),
    ):
        load.set_current(10, 90)


@pytest.mark.parametrize(("amps", "volts"), [(25, 60), (17, 120), (5, 45), (0, 90)])
def test_63802_refuses_what_would_trip_it(amps, volts):
    with (
        exchange("chroma-63800", "*IDN? -> Chroma, 63802, 0, 1.00") as load,
        pytest.raises(OutOfRange),
    ):
        load.set_current(amps, volts)
