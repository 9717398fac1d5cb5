import os
import threading

import pytest

from humbench.sdk import Doubtful, InstrumentFault, Overload, PowerReading, yaml_driver
from humbench_drivers import voltmeter
from support import fake_instruments as fakes
from support.loopback import built_in, connection_to, exchange
from support.simulated import DRIVERS, MODELS, answering, prepared

VOLTMETERS = [each for each in MODELS if DRIVERS[each[0]].role == "voltmeter"]


@pytest.mark.parametrize(("name", "model"), VOLTMETERS)
def test_a_voltmeter_reads_one_cycle_on_a_fixed_range(name, model):
    with prepared(name, model) as bench:
        state = bench.dialect.state
        assert (state["cycles"], state["range"], state["auto_range"]) == (1, 10, False)
        assert state["auto_zero"]
        answering(bench, "READ?", "-9.19500000E-01")
        assert bench.driver.read() == -0.9195
        answering(bench, "READ?", "-9.90000000E+37")
        with pytest.raises(Overload):
            bench.driver.read()


def test_dmm6500_in_another_language_is_sent_nothing():
    script = "*IDN? -> KEITHLEY INSTRUMENTS,MODEL DMM6500,01418035,1.0.0\n*LANG? -> TSP"
    with (
        exchange("keithley-dmm6500", script) as meter,
        pytest.raises(InstrumentFault, match="'TSP', not SCPI"),
    ):
        meter.prepare()


@pytest.mark.parametrize("name", ["keithley-2000", "keithley-dmm6500"])
def test_a_built_in_file_is_listed_as_it_describes_itself(name):
    listed, read = built_in(name), yaml_driver(f"{voltmeter.__path__[0]}/{name}.yaml")
    assert vars(listed) | {"create": None} == vars(read) | {"create": None}


@pytest.mark.parametrize(
    ("name", "model"), [*VOLTMETERS, ("yokogawa-wt300", None), ("chroma-66200", "66205")]
)
def test_a_meter_notices_its_own_restart(name, model):
    with prepared(name, model) as bench:
        bench.driver.confirm()
        bench.dialect.restart()
        with pytest.raises(Doubtful):
            bench.driver.confirm()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")
def test_34401a_on_a_serial_port():
    import termios

    model, (far, near) = fakes.keysight_34401a(), os.openpty()

    def answer():
        with os.fdopen(far, "rb", closefd=False) as lines:
            for line in lines:
                if (reply := model(line.decode().removesuffix("\n"))) is not None:
                    os.write(far, f"{reply}\r\n".encode())
                if line == b"READ?\n":
                    return

    threading.Thread(target=answer, daemon=True).start()
    options = {"serial": {"baud": 4800}}
    connection = connection_to(f"ASRL{os.ttyname(near)}::INSTR", options=options)
    meter = built_in("keysight-34400").create(connection)
    try:
        meter.connect()
        meter.prepare()
        assert meter.read() == -0.9195
        _, _, control, _, speed, *_ = termios.tcgetattr(near)
    finally:
        meter.close()
        os.close(near)
        os.close(far)
    assert speed == termios.B4800
    assert control & termios.CSTOPB
    assert model.heard[:3] == ["\x03", "*IDN?", "SYST:REM"]  # the first is its device clear
    assert connection.clock.now() == 0.2  # which it needs after going remote


def test_wt310_reads_true_rms():
    with prepared("yokogawa-wt300") as bench:
        assert bench.dialect.state["mode"] == "RMS"
        answering(bench, "VALUE?", "103.79E+00,1.0143E+00")
        assert bench.driver.read() == PowerReading(current_a=1.0143, voltage_v=103.79)


@pytest.mark.parametrize(
    ("query", "reply", "kind"),
    [
        ("VALUE?", "90.0E+00,INF", Overload),
        ("VALUE?", "NAN,NAN", Overload),
        ("VALUE?", "90.0E+00,12.0E+00,1.08E+03", Doubtful),
        ("VALUE?", "90.0E+00,-12.0E+00", Doubtful),
        ("MODE?", "VMEAN", Doubtful),
    ],
)
def test_wt310_gives_no_wrong_number(query, reply, kind):
    with prepared("yokogawa-wt300") as bench:
        answering(bench, query, reply)
        with pytest.raises(kind):
            bench.driver.read()


def test_wt310_keeps_the_range_of_an_external_sensor():
    with prepared("yokogawa-wt300") as bench:
        bench.dialect.state["amps_range"] = 1
        answering(bench, "CURRENT:RANGE?", "EXTERNAL,10.0E+00")
        bench.driver.connect()
        bench.driver.prepare()
        assert bench.dialect.state["amps_range"] == 1


CHROMA_66202 = """
    *IDN? -> Chroma ATE,66202,1234,1.70
    SYST:HEAD OFF
    SYST:TRAN:SEP 0
    SYST:TRAN:SEP? -> :SYSTEM:TRANSMIT:SEPARATOR 0
    SYST:TRAN:TERM 0
    SYST:TRAN:TERM? -> 0
    MEAS:AVER 1
    VOLT:RANG AUTO
    CURR:RANG AUTO
    PROT:CLE
"""


@pytest.mark.parametrize("reply", ["89.9,11.98", "89.9;11.98", ":MEASURE:V 89.9 ; I 11.98"])
def test_66202_is_understood_with_any_header_or_separator(reply):
    with exchange("chroma-66200", f"{CHROMA_66202}MEAS? V,I -> {reply}") as analyzer:
        analyzer.prepare()
        assert analyzer.read() == PowerReading(current_a=11.98, voltage_v=89.9)


@pytest.mark.parametrize(
    ("marker", "cause"), [("-1", "no reading"), ("-2", "changed range"), ("-3.0", "over its range")]
)
def test_66202_markers_are_not_readings(marker, cause):
    with exchange("chroma-66200", f"{CHROMA_66202}MEAS? V,I -> 90.0,{marker}") as analyzer:
        analyzer.prepare()
        with pytest.raises(Overload, match=cause):
            analyzer.read()


def test_66202_names_its_alarm():
    with exchange("chroma-66200", f"{CHROMA_66202}PROT? -> 4") as analyzer:
        analyzer.prepare()
        with pytest.raises(Doubtful, match="over-current"):
            analyzer.confirm()


def test_66205_gives_no_reading_after_a_restart():
    with prepared("chroma-66200", "66205") as bench:
        bench.dialect.restart()
        with pytest.raises(Doubtful):
            bench.driver.read()
