import json
import re

import jsonschema
import pytest

from humbench.parsing.schema import schema_text
from humbench.sdk import Doubtful, InstrumentFault, OutOfRange, Overload, PowerReading, yaml_driver
from support.kit import assert_conforms
from support.loopback import Store, connected, connection_to, serve

HEAD = """\
version: 1
name: nonesuch-box
models: [0420]
identity: [nonesuch*box, other]
setup:
  - {send: MODE RMS, watch: true}
"""
OUTPUT = '  output: {turn_on: OUTP ON, turn_off: OUTP 0, query: "OUTP?"}\n'
SECTIONS = {
    "voltmeter": '  read: "READ?"\n',
    "power_analyzer": """\
  current: {query: "ALL?", field: 2}
  voltage: {query: "ALL?", field: 1}
""",
    "attenuator": '  step: 0.5 dB\n  max: 31.5 dB\n  attenuation: {send: "SET {value}"}\n',
    "supply": """\
  waveform: sine
  voltage: {send: "SET {value}", min: 0 V, max: 150 V, tolerance: 0.05}
  frequency: {send: "FREQ {value}", min: 45 Hz, max: 0.5 kHz}
  current_limit: {send: "CURR {value}", min: 100 mA, max: 20 A}
"""
    + OUTPUT,
    "load": '  max_current: 20 A\n  resistance: {send: "SET {value}", min_ohms: 2, max_ohms: 900}\n'
    + OUTPUT,
    "chamber": """\
  set_point: {send: "SET {value}", min: -40 C, max: 212 F}
  temperature: {query: "READ?", time: 1 s}
""",
    "switch": '  positions: 4\n  position: {send: "SET {value}"}\n',
}


def text_for(role):
    return f"{HEAD}{role}:\n{SECTIONS[role]}"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (file := tmp_path / "box.yaml").write_bytes(text.encode(encoding))
        return yaml_driver(file)

    return load


@pytest.fixture
def model():
    defaults = {"MODE": "MEAN", "SET": "1", "FREQ": "50", "CURR": "1", "OUTP": "0"}
    return Store("Nonesuch,Box,1,1", defaults, {"READ?": "-0.92", "ALL?": "90,12.5", "PROT?": "0"})


@pytest.mark.parametrize("role", SECTIONS)
def test_every_role_conforms(role, load, model):
    driver = load(text_for(role))
    assert (driver.name, driver.role, driver.models) == ("nonesuch-box", role, ("0420",))
    with serve(model) as resource:
        assert_conforms(driver, connection_to(resource, role))
    assert model.settings["OUTP"] == "0"


def test_an_instrument_that_acknowledges_every_setting(load, model):
    driver = load(text_for("supply") + "acknowledge: OK\nerror_query: none\n")
    with serve(lambda command: model(command) or "ok") as resource:
        assert_conforms(driver, connection_to(resource, "supply"))
    assert "SYST:ERR?" not in model.heard


def test_a_power_analyzer_picks_its_fields_and_gives_no_wrong_number(load, model):
    with connected(load(text_for("power_analyzer")), model) as analyzer:
        analyzer.prepare()
        assert analyzer.read() == PowerReading(current_a=12.5, voltage_v=90)
    for reply, kind in (("90,-3", Overload), ("90", Doubtful), ("99,13.9", Doubtful)):
        with connected(load(text_for("power_analyzer")), model) as analyzer:
            analyzer.prepare()
            model.readings["ALL?"] = reply
            model.restart()
            with pytest.raises(kind):
                analyzer.read()


def test_a_load_is_a_resistance_and_its_status_counts_only_while_on(load, model):
    with connected(load(text_for("load") + 'status: {query: "PROT?", expect: 0}'), model) as bank:
        with pytest.raises(InstrumentFault, match="needs its resistance"):
            bank.set_output(True)
        with pytest.raises(OutOfRange, match="resistance"):
            bank.set_current(20, 30)
        model.readings["PROT?"] = "2"
        bank.set_current(12, 90)
        bank.set_output(True)
        assert model.settings.items() >= {"SET": "7.5", "MODE": "RMS", "OUTP": "1"}.items()
        with pytest.raises(Doubtful, match="status '2'"):
            bank.confirm()


@pytest.mark.parametrize("getter", ["set_point", "temperature"])
def test_a_chamber_gives_no_figure_once_its_set_up_is_lost(load, model, getter):
    with connected(load(text_for("chamber")), model) as chamber:
        chamber.prepare()
        model.restart()
        with pytest.raises(Doubtful, match="MODE RMS"):
            getattr(chamber, getter)()


def test_a_supply_is_set_up_only_while_it_is_off(load, model):
    with connected(load(text_for("supply")), model) as supply:
        supply.prepare()
        assert model.heard == ["*IDN?"]
        model.readings["SET?"] = "87.0"
        supply.configure(87.04, 60, 15)
        assert model.settings == {
            "MODE": "RMS",
            "SET": "87.04",
            "FREQ": "60",
            "CURR": "15",
            "OUTP": "0",
        }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(load, encoding):
    text = text_for("chamber").replace("-40 C", "-40\xa0°C").replace("\n", "\r\n")
    assert load(text, encoding).role == "chamber"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("waveform", "wavefrom", r"8:3: unknown key 'wavefrom'.*did you mean 'waveform'"),
        ("150 V", "150", r"9:49: supply.voltage.max: .*150 V"),
        ("0 V,", "200 V,", r"9:39: .*more than `max`"),
        ("FREQ {value}", "FREQ 60", r"10:21: .*no \{value\}"),
        ("FREQ {value}", "FREQ {value} {value.real}", r"10:21: .*other braces"),
        ("FREQ {value}", "FREQ={value}", r"10:21: .*add `query`"),
        ("FREQ {value}", r"FREQ {value}\nOUTP ON", r"10:21: .*one line"),
        ("{send: MODE RMS, watch: true}", ":outp 1", r"6:5: .*must not switch"),
        ("{send: MODE RMS, watch: true}", "{watch: true}", r"6:5: .*does nothing"),
        ("{send: MODE RMS, watch: true}", '{query: "A?"}', r"6:5: .*nothing to compare"),
        ("{send: MODE RMS, watch: true}", "A?", r"6:5: .*is a query"),
        ("{send: MODE RMS, watch: true}", "INIT\nerror_query: none", r"6:5: .*nothing checks"),
        ("nonesuch-box", "Box", r"2:7: name: .*vendor-family"),
        ("nonesuch-box", "!!python/name:os.system", r"2:7: .*not allowed"),
        ("supply:", "voltmeter: {read: A}\nsupply:", r"8:1: .*voltmeter already"),
    ],
)
def test_a_mistake_is_located(load, old, new, message):
    with pytest.raises(ValueError, match=rf"box\.yaml:{message}"):
        load(text_for("supply").replace(old, new, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("- a list", "cannot stand here"),
        (HEAD, "role is missing"),
        (text_for("voltmeter").replace(", watch: true", ""), "restart would go unnoticed"),
    ],
)
def test_an_incomplete_file(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(text)


def test_any_one_value_or_line_wrong_gives_a_located_error_or_a_driver(load):
    for role in ("supply", "power_analyzer"):
        text = text_for(role)
        for value in re.finditer(r"(?<=: )[^\n,{}\[]+|(?<=- ).*|(?<=: )\{.*", text):
            for wrong in ("[]", "{a: 1}", ""):
                try:
                    outcome = load(text[: value.start()] + wrong + text[value.end() :]).role
                except ValueError as error:
                    outcome = str(error)
                assert outcome == role or re.search(r"box\.yaml:\d+:\d+: ", outcome)


def test_every_error_is_reported_at_once(load):
    with pytest.raises(ValueError, match=r"(?s):1:10: .*:9:49: .*:10:21: "):
        load(
            text_for("supply").replace("n: 1", "n: 2").replace("150 V", "1").replace("Q {v", "Q {")
        )


def test_a_missing_file(tmp_path):
    with pytest.raises(ValueError, match=r"absent\.yaml:1:1: the file cannot be read"):
        yaml_driver(tmp_path / "absent.yaml")


def test_the_schema_is_valid_and_describes_every_key():
    schema = json.loads(schema_text("driver.schema.json"), object_hook=_described)
    jsonschema.validators.validator_for(schema).check_schema(schema)


def _described(part):
    assert all("description" in each for each in part.get("properties", {}).values())
    return part
