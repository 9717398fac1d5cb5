"""Several commands in one message: how few messages that leaves, and that no fault hides in one."""

import pytest

from humbench.sdk import Doubtful, OutOfRange, Sweep
from humbench_sim.faults import Fault
from support.simulated import DRIVERS, answering, messages, prepared, simulated

HUM = Sweep("line", 0.05, 0.7)
JOINING_GENERATORS = pytest.mark.parametrize("name", ["keysight-mxg", "rs-smb100a"])


@JOINING_GENERATORS
def test_a_known_setting_and_its_checks_are_one_message(name):
    with prepared(name) as bench:
        assert len(messages(bench, lambda: bench.driver.set_level(-10))) > 1
        (message,) = messages(bench, lambda: bench.driver.set_level(-11))
        assert message == ":SOUR:POW -11;*OPC?;:SOUR:POW?;:SYST:ERR?"
        assert bench.world.history[-1][1] == bench.world.detected()
        assert bench.world.carrier.dbm == -11


@pytest.mark.parametrize(
    ("name", "act"),
    [
        ("keysight-mxg", lambda it: (it.set_level(-9), it.set_output(True), it.start_am(0.01, 50))),
        ("rs-smb100a", lambda it: (it.set_frequency(5e6), it.set_output(True))),
        ("keysight-infiniivision", lambda it: (it.start(HUM), it.finish())),
        ("tektronix-mso", lambda it: (it.start(HUM), it.finish())),
        ("rs-rtb2000", lambda it: (it.start(HUM), it.finish())),
        ("keysight-34400", lambda it: it.read()),
        ("yokogawa-wt300", lambda it: it.read()),
        ("chroma-61500", lambda it: (it.configure(60, 60, 5), it.set_output(True))),
        ("keysight-ac6800", lambda it: (it.configure(60, 60, 5), it.set_output(True))),
        ("chroma-63800", lambda it: (it.set_current(1, 60), it.set_output(True))),
        ("keysight-xseries", lambda it: it.sweep(50e6, 20e3, 100, 0)),
        ("rs-fsv", lambda it: it.sweep(50e6, 20e3, 100, 0)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_confirm_is_one_message_that_still_catches_a_restart(name, act):
    with prepared(name) as bench:
        act(bench.driver)
        assert len(messages(bench, bench.driver.confirm)) == 1
        bench.dialect.restart()
        with pytest.raises(Doubtful):
            bench.driver.confirm()


@pytest.mark.parametrize("name", ["keysight-infiniivision", "tektronix-mso", "rs-rtb2000"])
def test_a_repeated_sweep_is_four_messages(name):
    with prepared(name) as bench:

        def sweep():
            bench.driver.start(HUM)
            bench.connection.clock.sleep(0.1)  # so that one poll is enough
            bench.driver.finish()

        sweep()
        sweep()
        assert len(messages(bench, sweep)) == 4


@pytest.mark.parametrize("kind", ["lost_write", "late", "split", "garbled", "overload"])
@pytest.mark.parametrize("act", [lambda it: it.set_level(-11), lambda it: it.confirm()])
def test_a_spoilt_joined_message_is_doubted(kind, act):
    with prepared("keysight-mxg") as bench:
        bench.driver.set_level(-10)
        object.__setattr__(bench.connection, "timeout_s", 0.05)  # now that all must fail
        bench.lab.faults.pending.append(Fault(kind, "generator"))
        with pytest.raises(Doubtful):
            act(bench.driver)


@JOINING_GENERATORS
def test_a_refusal_and_a_clamp_are_named_in_a_joined_message(name):
    with prepared(name) as bench:
        bench.driver.set_level(-10)
        with pytest.raises(OutOfRange, match=r"-222.*command: SOUR:POW 99"):
            bench.driver.set("SOUR:POW", 99)
        answering(bench, "POW?", "-10")
        with pytest.raises(Doubtful, match="did not take"):
            bench.driver.set_level(-12)


def test_a_semicolon_inside_an_errors_text_parts_nothing():
    with prepared("keysight-mxg") as bench:
        bench.driver.set_level(-10)
        answering(bench, "ERR?", '-221,"Settings conflict;level clipped"')
        with pytest.raises(Doubtful, match="conflict;level clipped"):
            bench.driver.set_level(-12)


def test_an_unknown_command_is_named_though_the_rest_of_a_message_would_be_dropped():
    with prepared("keysight-mxg") as bench:
        assert bench.dialect.execute(":NONSENSE 1;*CLS;*IDN?") is None
        bench.dialect.errors.clear()
        with pytest.raises(Doubtful, match=r"-113.*command: NONSENSE 1"):
            bench.driver.set("NONSENSE", 1)


@pytest.mark.parametrize("name", DRIVERS)
def test_every_dialect_takes_several_commands_in_one_message(name):
    query = {"espec-p300": "ROM?", "minicircuits-rc": "MN?", "minicircuits-rcdat": "MN?"}
    query = query.get(name, "*IDN?")
    with simulated(name) as bench:
        once = bench.dialect.execute(query)
        bench.connection.clock.sleep(1)
        assert bench.dialect.execute(f"{query};{query}") == once.rstrip() + b";" + once
