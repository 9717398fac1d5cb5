import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humbench.parsing.text import decode
from humbench.parsing.units import (
    UnitError,
    format_quantity,
    parse_band,
    parse_in_unit,
    parse_quantity,
)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
KINDS = "frequency voltage current time temperature level decibels fraction hum noise_density"


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("5mhz", "frequency", 5e6),
        ("5\u00a0MHz", "frequency", 5e6),
        ("1.002 GHz", "frequency", 1_002_000_000),
        ("1e3 KHZ", "frequency", 1e6),
        ("92 MV", "voltage", 0.092),
        ("3 µV", "voltage", 3e-6),
        ("90 VAC", "voltage", 90),
        ("12100 mA", "current", 12.1),
        ("1.5 h", "time", 5400),
        ("15 min", "time", 900),
        ("−40 °C", "temperature", -40),
        ("–40ºC", "temperature", -40),
        ("25 ℃", "temperature", 25),
        ("25 deg C", "temperature", 25),
        ("140 °F", "temperature", 60),
        ("298.15 K", "temperature", 25),
        ("0 dBm", "level", 48.75),
        ("+110 dBµV", "level", 50),
        ("-3 dB", "decibels", -3),
        ("0.5%", "fraction", 0.005),
        ("60 dBc", "hum", -60),
        ("-60 dB", "hum", -60),
        ("1 %", "hum", -40),
        ("1 uV/√Hz", "noise_density", 1e-6),
        ("20 nV/rtHz", "noise_density", 2e-8),
    ],
)
def test_quantities_are_exact(text, kind, value):
    assert parse_quantity(text, kind) == value


@pytest.mark.parametrize(
    ("text", "kind", "said"),
    [
        ("7", "current", "no unit; add one, as in 7 A"),
        ("7,5 A", "current", "7.5 A"),
        ("1,002 MHz", "frequency", "1002 MHz if it marks thousands, or 1.002 MHz"),
        ("1 002 MHz", "frequency", "one number"),
        ("1.002.000 Hz", "frequency", "one number"),
        ("10² Hz", "frequency", "unknown unit"),
        ("12 V", "current", "is a voltage, not a current"),
        ("50 dB", "level", "dBmV"),
        ("60 dBm", "hum", "is an RF level"),
        ("15 m", "time", "min"),
        ("nan A", "current", "not a current"),
        ("inf Hz", "frequency", "not a frequency"),
        ("1e999 Hz", "frequency", "exponent"),
        ("", "voltage", "not a voltage"),
        ("0 dB", "hum", "not a possible"),
        ("0 %", "hum", "not a possible"),
        ("-1 %", "hum", "not a possible"),
        ("100 %", "hum", "not a possible"),
        ("9" * 5000 + " V", "voltage", "too long"),
    ],
)
def test_a_bad_quantity_names_its_cause(text, kind, said):
    with pytest.raises(UnitError, match=said):
        parse_quantity(text, kind)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.8", "V", 0.8),
        ("-800 mV\r\n", "V", -0.8),
        ("2.5ms", "s", 0.0025),
        ("-10", "dBm", -10),
        ("50 dBmV", "dBm", 1.25),
        ("1.25 dBm", "dBmV", 50),
        ("77 F", "C", 25),
        ("400", "Hz", 400),
        ("12", "A", 12),
        ("18", "dB", 18),
    ],
)
def test_an_operators_answer(text, unit, value):
    assert parse_in_unit(text, unit) == value


@pytest.mark.parametrize("text", ["ok", "12,5", "12 V", "nan"])
def test_a_doubtful_answer_is_refused(text):
    with pytest.raises(UnitError):
        parse_in_unit(text, "A")


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("11-870 MHz", (11e6, 870e6)),
        ("11 – 870mhz", (11e6, 870e6)),
        ("200 kHz to 1.002 GHz", (200e3, 1002e6)),
        ("5 to 42 MHz", (5e6, 42e6)),
        ("50 MHz", (50e6, 50e6)),
    ],
)
def test_bands(text, band):
    assert parse_band(text) == band


@pytest.mark.parametrize("text", ["11-870", "900-1.2 GHz", "871-1,002 MHz", "-5 MHz", "1-2-3 MHz"])
def test_bad_bands(text):
    with pytest.raises(UnitError):
        parse_band(text)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (5e6, "Hz", "5 MHz"),
        (1.002e9, "Hz", "1002 MHz"),
        (0.5, "Hz", "0.5 Hz"),
        (12.0, "A", "12 A"),
        (0.092, "V", "92 mV"),
        (0.99999999, "V", "1 V"),
        (900, "s", "900 s"),
        (-0.0, "V", "0 V"),
        (-0.5, "dB", "-0.5 dB"),
    ],
)
def test_formatting(value, unit, text):
    assert format_quantity(value, unit) == text


@seeded
@given(st.integers(1, 9_999_999_999), st.sampled_from([("Hz", 0), ("kHz", 3), ("GHz", 9)]))
def test_every_spelling_of_a_frequency_is_the_same_number(hertz, spelling):
    unit, power = spelling
    assert parse_quantity(f"{Decimal(hertz).scaleb(-power):f} {unit}", "frequency") == hertz
    assert parse_quantity(format_quantity(hertz, "Hz"), "frequency") == hertz


@seeded
@given(st.floats(-1e4, 1e4).filter(lambda v: abs(v) > 1e-12), st.sampled_from(["V", "A", "dBm"]))
def test_what_is_shown_can_be_typed_back(value, unit):
    assert parse_in_unit(format_quantity(value, unit), unit) == pytest.approx(value, rel=1e-5)


@seeded
@given(
    st.text("0123456789.,e-+− ", max_size=8),
    st.sampled_from(["", "%", "dB", "dBm", "MHz", "A", "F", "min"]) | st.text(max_size=4),
)
def test_any_text_gives_a_finite_number_or_a_cause_and_fix(number, unit):
    for kind in KINDS.split():
        try:
            outcome = math.isfinite(parse_quantity(number + unit, kind))
        except UnitError as error:
            outcome = "; " in str(error)
        assert outcome


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_decoding(encoding):
    text = "soak at –40 °C, 3 µV\r\n"
    assert decode(text.encode(encoding)) == text


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf_8_file():
    assert decode("25 °C, 3 µV, caf".encode() + b"\xe9") == "25 °C, 3 µV, café"


def test_an_rms_reading_is_no_answer_to_a_prompt_for_volts():
    with pytest.raises(UnitError, match="unknown unit 'mVrms'"):
        parse_in_unit("9 mVrms", "V")
