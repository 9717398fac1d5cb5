import pytest

from humbench.sdk import Doubtful, InstrumentFault, OutOfRange, WrongInstrument
from support.fake_instruments import chroma_61600
from support.loopback import built_in, connected, exchange
from support.simulated import answering, messages, prepared


def test_61500_makes_a_square_wave_and_accepts_rounded_read_backs():
    with prepared("chroma-61500") as bench:
        supply, state = bench.driver, bench.dialect.state
        answering(bench, "CURR:LIM?", "15.8")
        supply.configure(87.04, 60, 15.75)
        assert supply.waveform() == "square"
        wanted = {"shape": "SQUA", "buffer": "A", "range": "LOW", "most_volts": 88, "delay": 1}
        assert {name: state[name] for name in wanted} == wanted
        supply.set_output(True)
        assert bench.world.volts == 87.0
        bench.dialect.trip(2)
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


def test_ac6800_arms_feeds_and_disarms_its_watchdog():
    with prepared("keysight-ac6800") as bench:
        supply, state = bench.driver, bench.dialect.state
        supply.configure(90, 60, 15.8)
        supply.arm_watchdog(30.5)
        assert (state["watchdog"], state["watchdog_s"], state["trips"]) == (True, 31, True)
        answering(bench, "COND?", "+1024")  # a moment at the peak limit
        supply.confirm()
        supply.disarm_watchdog()
        assert not state["watchdog"]
        with pytest.raises(OutOfRange):
            supply.arm_watchdog(3601)


@pytest.mark.parametrize(
    ("bits", "cause"), [(4096, "limiting its current"), (32, "watchdog"), (2, "over-current")]
)
def test_ac6800_names_a_fold_back_or_a_trip(bits, cause):
    with prepared("keysight-ac6800") as bench:
        bench.driver.configure(90, 60, 15.8)
        answering(bench, "COND?", f"+{bits}")
        with pytest.raises(Doubtful, match=cause):
            bench.driver.confirm()


def test_an_ac6800_with_no_watchdog_is_refused():
    with (
        pytest.raises(WrongInstrument),
        exchange("keysight-ac6800", "*IDN? -> Agilent,AC6803A,1,1"),
    ):
        pass


LOAD = "*IDN? -> Chroma, 63804, 0, 1.00\n"


def test_63800_has_its_resistance_before_it_comes_on():
    with prepared("chroma-63800") as bench:
        load = bench.driver
        sent = messages(bench, lambda: (load.set_current(12, 60), load.set_output(True)))
        assert sent.index("MODE RES") < sent.index("RES 5") < sent.index(":LOAD ON")


@pytest.mark.parametrize(
    ("query", "reply", "cause"),
    [
        ("PROT?", "130", "under-voltage and over-temperature"),
        ("LOAD?", "0", "lost"),
        ("MODE?", "CURR", "lost"),
        ("RES?", "4.00", "lost"),
    ],
)
def test_63800_notices_a_trip_or_a_restart(query, reply, cause):
    with prepared("chroma-63800") as bench:
        bench.driver.set_current(12, 60)
        bench.driver.set_output(True)
        answering(bench, query, reply)
        with pytest.raises(Doubtful, match=cause):
            bench.driver.confirm()


def test_63800_stays_off_until_it_has_its_resistance():
    with exchange("chroma-63800", LOAD) as load, pytest.raises(InstrumentFault, match="needs its"):
        load.set_output(True)


def test_63800_never_changes_its_mode_under_power():
    with prepared("chroma-63800", left={"on": True, "coupling": "DC"}) as bench:
        with pytest.raises(Doubtful, match="not in resistance mode"):
            bench.driver.set_current(10, 60)
        assert (bench.dialect.state["mode"], bench.dialect.state["coupling"]) == ("CURR", "DC")


@pytest.mark.parametrize(("amps", "volts"), [(25, 60), (17, 120), (5, 45), (0, 90)])
def test_63802_refuses_what_would_trip_it(amps, volts):
    with (
        exchange("chroma-63800", "*IDN? -> Chroma, 63802, 0, 1.00") as load,
        pytest.raises(OutOfRange),
    ):
        load.set_current(amps, volts)
