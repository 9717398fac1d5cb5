import pytest

from humbench.sdk import Doubtful, InstrumentFault, OutOfRange, Overload
from support.loopback import OK, built_in, connection_to, exchange, settings

WATLOW = '*IDN? -> "Watlow Electric","F4T1L2EAA2A1AAA",1234,"04:07:0012"\n'
LOOP = ":SOURCE:CLOOP1"


def watlow_in(unit):
    return f"{WATLOW}:UNIT:TEMPERATURE C\n:UNIT:TEMPERATURE? -> {unit}\n"


@pytest.mark.parametrize(("unit", "value"), [("C", "60"), ("F", "140")])
def test_watlow_works_in_celsius_whatever_its_link_is_in(unit, value):
    script = f"""{watlow_in(unit)}
        {LOOP}:SPOINT {value}
        {LOOP}:SPOINT? -> {value}.000
        :UNIT:TEMPERATURE? -> {unit}
        {LOOP}:PVALUE? -> {value}.0
        :UNIT:TEMPERATURE? -> {unit}
        {LOOP}:ERROR? -> NONE
    """
    with exchange("watlow-f4t", script) as chamber:
        chamber.set_temperature(60)
        assert chamber.temperature() == pytest.approx(60)


def test_watlow_gives_no_fahrenheit_as_celsius_after_a_restart():
    script = f"{watlow_in('C')}{LOOP}:PVALUE? -> 77.0\n:UNIT:TEMPERATURE? -> F"
    with exchange("watlow-f4t", script) as chamber, pytest.raises(Doubtful, match="unit"):
        chamber.temperature()


def test_watlow_reports_a_broken_sensor():
    script = f"{watlow_in('C')}{LOOP}:PVALUE? -> 0\n:UNIT:TEMPERATURE? -> C\n{LOOP}:ERROR? -> ERROR"
    with exchange("watlow-f4t", script) as chamber, pytest.raises(Overload, match="sensor"):
        chamber.temperature()


def test_an_early_cascade_watlow_that_is_slow_to_take_a_set_point():
    script = f"""{WATLOW}
        :SOURCE:CASCADE1:SPOINT 32
        :SOURCE:CASCADE1:SPOINT? -> 77
        :SOURCE:CASCADE1:SPOINT? -> 32
        :SOURCE:CASCADE1:OUTER:PVALUE? -> 212
        :SOURCE:CASCADE1:OUTER:ERROR? -> NONE
    """
    with exchange("watlow-f4t", script, cascade=True, fahrenheit_only="yes") as chamber:
        chamber.set_temperature(0)
        assert chamber.temperature() == pytest.approx(100)


ESPEC_LIMITS = "TEMP? -> 22.8,23.0,105.0,-45.0\n"
ESPEC = f"ROM? -> P3 1.00\nTYPE? -> T,P-300,160.0\n{ESPEC_LIMITS}"


def test_espec_starts_when_it_is_given_a_set_point():
    script = f"""{ESPEC}{ESPEC_LIMITS}
        TEMP, S-40.0 -> OK:TEMP, S-40.0
        TEMP? -> 22.8,-40.0,105.0,-45.0
        MODE,CONSTANT -> OK:MODE,CONSTANT
        MON? -> 22.8,,CONSTANT,0
        TEMP? -> -12.5,-40.0,105.0,-45.0
        TEMP? -> -12.5,-40.0,105.0,-45.0
        MON? -> -12.5,,STANDBY,1
    """
    with exchange("espec-p300", script, end="\r\n") as chamber:
        chamber.set_temperature(-40)
        assert chamber.temperature() == -12.5
        with pytest.raises(Doubtful, match="STANDBY"):
            chamber.confirm()


@pytest.mark.parametrize(
    ("celsius", "exchanges", "kind"),
    [
        (106, "", OutOfRange),
        (85, "TEMP, S85.0 -> NA:DATA OUT OF RANGE", OutOfRange),
        (85, "TEMP, S85.0 -> NA:PROTECT ON", InstrumentFault),
        (85, f"TEMP, S85.0 -> OK:TEMP, S85.0\n{ESPEC_LIMITS}", Doubtful),
    ],
)
def test_espec_is_not_started_on_a_set_point_that_it_did_not_take(celsius, exchanges, kind):
    with (
        exchange("espec-p300", ESPEC + ESPEC_LIMITS + exchanges) as chamber,
        pytest.raises(InstrumentFault) as caught,
    ):
        chamber.set_temperature(celsius)
    assert caught.type is kind


def test_espec_on_rs485_is_addressed():
    script = "".join(f"3,{line}\n" for line in (ESPEC + ESPEC_LIMITS).splitlines())
    with exchange("espec-p300", script, address=3) as chamber:
        assert chamber.set_point() == 23


def rcdat(exchanges="", model="RCDAT-6000-90", **options):
    script = f"MN? -> MN={model}\n:SN? -> SN=11401010001\n{exchanges}"
    return exchange("minicircuits-rcdat", script, end="\r\n", greeting="\n", **options)


def test_rcdat_reads_every_acknowledgement():
    with rcdat(":SETATT=18.25 -> 1\n:ATT? -> 18.25\n:ATT? -> 90.0") as attenuator:
        assert attenuator.steps() == (0.25, 90)
        attenuator.set_attenuation(18.25)
        with pytest.raises(Doubtful, match="lost"):
            attenuator.confirm()


@pytest.mark.parametrize(("code", "kind"), [("0", Doubtful), ("2", OutOfRange)])
def test_rcdat_failing_or_clamping_is_an_error(code, kind):
    with rcdat(f":SETATT=60 -> {code}") as attenuator, pytest.raises(kind):
        attenuator.set_attenuation(60)


@pytest.mark.parametrize("db", [18.25, 31, -1])
def test_the_bench_file_narrows_an_attenuator(db):
    with rcdat(step=1.0, max=30.0) as attenuator:
        assert attenuator.steps() == (1, 30)
        with pytest.raises(OutOfRange, match="1 dB steps from 0 to 30 dB"):
            attenuator.set_attenuation(db)


def test_rc4dat_sets_one_channel():
    exchanges = "CHAN:3:SETATT:10 -> 1\nCHAN:3:ATT? -> 10.0\nCHAN:3:ATT? -> 10.0"
    with rcdat(exchanges, "RC4DAT-6G-95", channel=3) as attenuator:
        attenuator.set_attenuation(10)
        assert attenuator.attenuation() == 10


def test_an_rcdat_of_unknown_range_asks_for_it():
    with rcdat(model="RCDAT-X") as attenuator, pytest.raises(InstrumentFault, match="Add `max`"):
        attenuator.steps()


SWITCH_DRIVER = "*IDN? -> Agilent Technologies,11713C,MY1,1.0\n"


def test_11713_adds_attenuation_before_it_takes_any_away():
    script = f"{SWITCH_DRIVER}CONF:BANK2? -> P24V\n{OK}\n"
    script += settings(("CONF:BANK2:X AG8494g", "AG8494G"), ("CONF:BANK2:Y AG8496g", "AG8496G"))
    for y_db, *commands in [(0, "Y 20", "X 0"), (20, "X 9", "Y 10"), (10, "Y 110", "X 11")]:
        script += f"ATT:BANK2:Y? -> {y_db}\n"
        script += settings(*((f"ATT:BANK2:{each}", each[2:]) for each in commands))
    script += "ATT:BANK2:X? -> +11\nATT:BANK2:Y? -> +110"
    with exchange("keysight-11713", script, bank=2) as attenuator:
        attenuator.prepare()
        for db in (20, 19, 121):
            attenuator.set_attenuation(db)
        assert attenuator.attenuation() == 121


def test_11713_does_not_guess_its_coil_supply():
    with (
        exchange("keysight-11713", f"{SWITCH_DRIVER}CONF:BANK1? -> OFF") as attenuator,
        pytest.raises(InstrumentFault, match="coil supply"),
    ):
        attenuator.prepare()


@pytest.mark.parametrize(
    ("model", "position", "exchanges"),
    [
        ("RC-4SPDT-A18", 2, "SETB=1 -> 1\nSWPORT? -> 10\nSWPORT? -> 10"),
        ("RC-2SP4T-A18", 3, "SWPORT? -> 18\nSETP=66 -> 1\nSWPORT? -> 66\nSWPORT? -> 66"),
    ],
)
def test_rc_moves_only_its_own_switch(model, position, exchanges):
    script = f"MN? -> MN={model}\nSN? -> SN=1\n{exchanges}"
    with exchange("minicircuits-rc", script, greeting="\n", switch="B") as switch:
        switch.select(position)
        assert switch.position() == position


@pytest.mark.parametrize(("letter", "position"), [("A", 3), ("B", 1)])
def test_rc_refuses_a_port_or_a_switch_that_it_lacks(letter, position):
    with (
        exchange("minicircuits-rc", "MN? -> MN=RC-1SPDT-A18\nSN? -> SN=1", switch=letter) as switch,
        pytest.raises(OutOfRange),
    ):
        switch.select(position)


def test_a_bad_option_names_its_choices():
    with pytest.raises(InstrumentFault, match=r"bank cannot be 3.*one of: 1, 2"):
        built_in("keysight-11713").create(connection_to("", "attenuator", options={"bank": 3}))
