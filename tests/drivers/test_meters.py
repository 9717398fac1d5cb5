import os
import threading

import pytest

from humbench.sdk import Doubtful, InstrumentFault, Overload, PowerReading, yaml_driver
from humbench_drivers import voltmeter
from support import fake_instruments as fakes
from support.loopback import OK, built_in, connected, connection_to, exchange, settings

YOKOGAWA_OK = ':STATUS:ERROR? -> 0,"No error"'


def test_34465a_reads_one_cycle_on_a_fixed_range():
    script = f"""
        *IDN? -> Keysight Technologies,34465A,MY54505281,A.03.00-02.40-03.00-00.52-02-01
        SYST:ERR? -> -410,"Query INTERRUPTED"
        {OK}
        CONF:VOLT:DC
        {OK}
        FUNC? -> "VOLT"
    """ + settings(
        ("VOLT:RANG 10", "+1.00000000E+01"),
        ("VOLT:RANG:AUTO OFF", "0"),
        ("VOLT:NPLC 1", "+1.00000000E+00"),
        ("VOLT:ZERO:AUTO ON", "1"),
        ("VOLT:IMP:AUTO OFF", "0"),
    )
    script += "READ? -> -9.19500000E-01\nREAD? -> -9.90000000E+37"
    with exchange("keysight-34400", script) as meter:
        meter.prepare()
        meter.prepare()
        assert meter.read() == -0.9195
        with pytest.raises(Overload):
            meter.read()


def test_fluke_goes_remote_first_and_ends_replies_with_cr_lf():
    script = f"""
        *IDN? -> FLUKE,8845A,2540017,08/02/10-11:53
        SYST:REM
        {OK}
        CONF:VOLT:DC
        {OK}
        FUNC? -> "VOLT"
    """ + settings(
        ("VOLT:DC:NPLC 1", "+1.00000000E+00"),
        ("VOLT:DC:RANG 10", "+1.00000000E+01"),
        ("ZERO:AUTO ON", "1"),
        ("VOLT:IMP:AUTO OFF", "0"),
    )
    with exchange("fluke-8845a", script + "READ? -> +8.0E-01", end="\r\n") as meter:
        meter.prepare()
        assert meter.read() == 0.8


def test_keithley_2000_stops_free_running_before_it_reads():
    pairs = [
        ("INIT:CONT OFF", "0"),
        (':SENS:FUNC "VOLT:DC"', '"VOLT:DC"'),
        (":SENS:VOLT:RANG 10", "10.000000"),
        (":SENS:VOLT:RANG:AUTO OFF", "0"),
        (":SENS:VOLT:NPLC 1", "1.00"),
        ("FORM:ELEM READ", "READ"),
    ]
    script = f"""
        *IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2000,1053308,A19  /A02
        {OK}
        {settings(*pairs)}
    """ + "".join(f"{sent.split()[0]}? -> {reply}\n" for sent, reply in pairs)
    with exchange("keithley-2000", script + "READ? -> +7.00000000E-01") as meter:
        meter.prepare()
        assert meter.read() == 0.7


def test_dmm6500_takes_its_long_form_of_no_error():
    ok = 'SYST:ERR? -> 0,"No error;0;0 0"'
    pairs = [
        (':SENS:FUNC "VOLT:DC"', "VOLT:DC"),
        (":SENS:VOLT:RANG 10", "10"),
        ("VOLT:NPLC 1", "1"),
        ("VOLT:AZER 1", "1"),
        (":SENS:VOLT:INP MOHM10", "MOHM10"),
    ]
    script = f"""
        *IDN? -> KEITHLEY INSTRUMENTS,MODEL DMM6500,01418035,1.0.0
        *LANG? -> SCPI
        {ok}
        {settings(*pairs, ok=ok)}
    """ + "".join(f"{sent.split()[0]}? -> {reply}\n" for sent, reply in pairs)
    with exchange("keithley-dmm6500", script + ":READ? -> 9.9E37") as meter:
        meter.prepare()
        with pytest.raises(Overload):
            meter.read()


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


@pytest.mark.parametrize(("name", "fake"), fakes.FAKES[:5], ids=lambda each: str(each)[:16])
def test_a_meter_notices_its_own_restart(name, fake):
    with connected(built_in(name), model := fake()) as meter:
        meter.prepare()
        meter.confirm()
        model.restart()
        with pytest.raises(Doubtful, match="lost the setting"):
            meter.confirm()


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
    assert model.heard[:2] == ["*IDN?", "SYST:REM"]


WT310 = f"""
    *IDN? -> YOKOGAWA,WT310E,123456789A,F1.01
    {YOKOGAWA_OK}
""" + settings(
    (":COMMUNICATE:HEADER OFF", "0"),
    (":NUMERIC:NORMAL:NUMBER 2", "2"),
    (":NUMERIC:NORMAL:ITEM1 U,1", "U,1"),
    (":NUMERIC:NORMAL:ITEM2 I,1", "I,1"),
    (":NUMERIC:FORMAT ASCII", "ASC"),
    (":INPUT:MODE RMS", "RMS"),
    (":INPUT:VOLTAGE:RANGE 150V", "150.0E+00"),
    (":RATE 0.1", "100.0E-03"),
    ok=YOKOGAWA_OK,
)
STILL_TWO = "\n:NUMERIC:NORMAL:NUMBER? -> 2\n:INPUT:MODE? -> "


def test_wt310_reads_true_rms():
    script = f"{WT310}:NUMERIC:NORMAL:VALUE? -> 103.79E+00,1.0143E+00{STILL_TWO}RMS"
    with exchange("yokogawa-wt300", script) as analyzer:
        analyzer.prepare()
        assert analyzer.read() == PowerReading(current_a=1.0143, voltage_v=103.79)


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        ("90.0E+00,INF", Overload),
        ("NAN,NAN", Overload),
        ("90.0E+00,12.0E+00,1.08E+03", Doubtful),
        ("90.0E+00,-12.0E+00", Doubtful),
        (f"99.9E+00,13.3E+00{STILL_TWO}VMEAN", Doubtful),
    ],
)
def test_wt310_gives_no_wrong_number(reply, kind):
    with exchange("yokogawa-wt300", f"{WT310}:NUMERIC:NORMAL:VALUE? -> {reply}") as analyzer:
        analyzer.prepare()
        with pytest.raises(kind):
            analyzer.read()


CHROMA_66202 = """
    *IDN? -> Chroma ATE,66202,1234,1.70
    SYST:TRAN:SEP 0
    SYST:TRAN:SEP? -> :SYSTEM:TRANSMIT:SEPARATOR 0
    SYST:TRAN:TERM 0
    SYST:TRAN:TERM? -> 0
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
    with connected(built_in("chroma-66200"), model := fakes.chroma_66205()) as analyzer:
        analyzer.prepare()
        model.restart()
        with pytest.raises(Doubtful):
            analyzer.read()
