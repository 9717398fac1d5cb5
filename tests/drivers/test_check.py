"""`humbench check`, the file that it saves, and the kit's replay of that file."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from unittest import SkipTest

import pytest

from humbench.cli import main
from humbench.sdk.conformance.anonymity import anonymous
from humbench.sdk.conformance.recording import Call, Exchange, Recording, read_recordings
from humbench.sdk.conformance.replay import replay
from humbench_drivers.attenuator.keysight_11713 import Keysight11713
from humbench_drivers.voltmeter.keysight_34400 import Keysight34400
from support.rig import BOTH, Rig
from support.simulated import DRIVERS

BENCHES = [
    "keysight-xseries minicircuits-rc",
    "rs-smb100a rs-rtb2000 fluke-8845a rs-fsv keysight-11713",
    "siglent-ssg3000x siglent-sds2000x keithley-2000 keysight-ac6800",
    "rigol-dsg800 rigol-ds1000z keithley-dmm6500 chroma-66200",
    "tektronix-mso espec-p300",
]
SWITCH = {"driver": "minicircuits-rc", "ports": {"out": 1, "tap1": 4}}


def by_role(names):
    return {DRIVERS[name].role: name for name in names.split()}


def check(rig, capsys, *flags):
    """The exit code, and the findings by role."""
    code = main(["check", str(rig.bench), "--json", *map(str, flags)])
    findings = json.loads(capsys.readouterr().out)["instruments"]
    assert (rig.world.abuse.switch_ons, rig.left_on) == ([], [])
    assert not [line for _, line in rig.lab.heard if re.search(r"(OUTP(:STAT)?|LOAD) ON", line)]
    return code, {each["role"]: each for each in findings}


def faults(findings):
    return {role: each["fault"] for role, each in findings.items() if each["fault"]}


def headers(rig):
    parts = ((role, part) for role, line in rig.lab.heard for part in line.split(";"))
    return {(role, re.split("[ =]", part)[0].lstrip(":")) for role, part in parts}


@pytest.mark.parametrize("names", BENCHES)
def test_it_sends_every_command_of_a_run_and_its_file_replays(names, capsys):
    with Rig({"untidy": True}, by_role(names)) as rig:
        file = rig.folder / "check.json"
        code, findings = check(rig, capsys, "--save", file)
        assert (code, faults(findings)) == (0, {})
        text = file.read_text(encoding="utf-8")
        assert not re.search(r"HUMBENCH-SIM|127\.0\.0\.1|TCPIP", text)
        assert json.loads(text)["simulated"]
        recordings = read_recordings(file)
        assert [each.role for each in recordings] == list(findings)
        for recording in recordings:
            if names == BENCHES[0] or recording.driver in names:
                replay(recording, DRIVERS[recording.driver])
        checked = headers(rig)
        rig.lab.heard.clear()
        ran = rig.run(method=BOTH, averages=16)
        assert (ran.reason, len(ran.points)) == ("", 2)
        assert headers(rig) - checked == set()


@pytest.mark.parametrize(
    ("role", "entry", "words"),
    [
        ("switch", SWITCH | {"ports": {"out": 1, "tap1": 5}}, "port tap1 is at position 5"),
        ("generator", {"driver": "keysight-mxg", "frequency_range": "5-6000 MHz"}, "3000 MHz"),
        ("attenuator", {"driver": "minicircuits-rcdat", "max": "110 dB"}, "max is 110 dB"),
        ("supply", {"driver": "chroma-61500", "max_current": "50 A"}, "max_current is 50 A"),
        ("load", {"driver": "chroma-63800", "max_current": "60 A"}, "max_current is 60 A"),
        ("spectrum_analyzer", {"driver": "rs-fsv", "frequency_range": "5 MHz-7 GHz"}, "MHz"),
    ],
)
def test_a_bench_file_that_claims_too_much(role, entry, words, capsys):
    with Rig(instruments={role: entry, "oscilloscope": None}) as rig:
        code, findings = check(rig, capsys)
    assert (code, list(faults(findings))) == (3, [role])
    assert "not as the bench file says" in findings[role]["fault"]
    assert words in findings[role]["fault"]


def test_a_bench_file_that_claims_just_what_there_is(capsys):
    instruments = {
        "switch": SWITCH,
        "generator": {"driver": "keysight-mxg", "frequency_range": "9 kHz-3 GHz"},
        "attenuator": {"driver": "minicircuits-rcdat", "max": "90 dB"},
        "supply": {"driver": "chroma-61500", "max_current": "32 A"},
        "load": {"driver": "chroma-63800", "max_current": "45 A"},
        "spectrum_analyzer": {"driver": "rs-fsv", "frequency_range": "9 kHz-3.6 GHz"},
    }
    with Rig(instruments=instruments) as rig:
        assert check(rig, capsys)[0] == 0
        assert rig.lab.instruments["supply"].state["limit"] == 2


def test_a_missing_trigger_lead_is_found(capsys):
    with Rig() as rig:
        rig.lab.instruments["generator"].lf_hz = lambda: None
        code, findings = check(rig, capsys)
        assert rig.world.carrier.am_depth == 0
    assert (code, list(faults(findings))) == (3, ["oscilloscope"])
    assert "LF output" in findings["oscilloscope"]["fault"]


def test_what_would_not_stop_a_run_is_a_caution(capsys):
    with Rig(instruments={"generator": "manual", "supply": "keysight-ac6800"}) as rig:
        rig.lab.instruments["supply"].lacks = {"AC6804B": "WDOG"}
        code, findings = check(rig, capsys)
    assert code == 0
    assert "trigger lead was not tried" in findings["oscilloscope"]["cautions"][0]
    assert "stays on if the computer dies" in findings["supply"]["cautions"][0]


def test_volts_with_the_supply_off_are_a_fault(capsys):
    with Rig(instruments={"oscilloscope": None, "power_analyzer": "chroma-66200"}) as rig:
        rig.lab.instruments["power_analyzer"].read = lambda _: "89.9,0.0"
        code, findings = check(rig, capsys)
    assert code == 3
    assert "90 V, though the supply is off" in findings["power_analyzer"]["fault"]


class Before(Keysight11713):
    """As it would be if it expected the letter back."""

    def prepare(self):
        self.link.query("CONF:BANK1?")
        self.set("CONF:BANK1:X", "AG8494g", expect="AG8494G")


def test_a_recorded_fault_fails_until_the_driver_is_corrected(capsys, monkeypatch):
    driver = DRIVERS["keysight-11713"]
    with Rig(instruments={"attenuator": "keysight-11713", "oscilloscope": None}) as rig:
        with monkeypatch.context() as patch:
            patch.setattr(Keysight11713, "prepare", Before.prepare)
            assert check(rig, capsys, "--save", rig.folder / "check.json")[0] == 3
        recordings = read_recordings(rig.folder / "check.json")
    recording = next(each for each in recordings if each.role == "attenuator")
    with pytest.raises(AssertionError, match=r"prepare\(\) fails, as it did.*gives 'AG8494'"):
        replay(recording, replace(driver, create=Before))
    with pytest.raises(SkipTest, match="fault is gone"):
        replay(recording, driver)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    file = tmp_path_factory.mktemp("check") / "check.json"
    with Rig(instruments={"oscilloscope": None}) as rig:
        assert main(["check", str(rig.bench), "--save", str(file)]) == 0
    return file


class Misreading(Keysight34400):
    def read(self):
        return 1000 * super().read()


class Chatty(Keysight34400):
    def read(self):
        self.send("TRIG:DEL 0")
        return super().read()


class Forgetful(Keysight34400):
    def confirm(self):
        pass


@pytest.mark.parametrize(
    ("create", "words"),
    [
        (Misreading, r"read\(\) gave"),
        (Chatty, r"sent 'TRIG:DEL 0' where the recording has 'READ\?'"),
        (Forgetful, "never sent"),
    ],
)
def test_a_driver_that_has_changed_fails_its_replay(saved, create, words):
    recording = next(each for each in read_recordings(saved) if each.role == "voltmeter")
    with pytest.raises(AssertionError, match=words):
        replay(recording, replace(DRIVERS["keysight-34400"], create=create))


def test_the_kits_command_replays_a_file_as_windows_saves_it(saved, tmp_path):
    file = tmp_path / "check.json"
    file.write_text(saved.read_text(encoding="utf-8"), encoding="utf-16", newline="\r\n")
    command = [sys.executable, "-m", "pytest", "-p", "humbench.sdk.conformance", "--replay", file]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, "7 passed" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"humbench_check": 2}',
        '{"humbench_check": 1, "instruments": []}',
        '{"humbench_check": 1, "instruments": [{"role": "load"}]}',
    ],
)
def test_another_file_is_refused_by_name(text, tmp_path):
    (tmp_path / "other.json").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=r"other\.json"):
        read_recordings(tmp_path / "other.json")


def test_a_file_that_cannot_be_saved_is_refused_before_any_command(capsys):
    with Rig() as rig:
        for file in (rig.bench, rig.folder):
            assert main(["check", str(rig.bench), "--save", str(file)]) == 2
        assert not rig.lab.heard


@pytest.mark.parametrize(
    ("query", "reply", "kept"),
    [
        ("*IDN?", "Agilent Technologies, N5183B, MY62221294, B.01.96", "N5183B, SERIAL, B.01.96"),
        ("*IDN?", "Rohde&Schwarz,RTB2004,1333.1005k04/113192,02.400", "k04/SERIAL,02.400"),
        ("*IDN?", "Chroma ATE 61500,123456,1.00,1.01,1.02", "61500,SERIAL,1.00,1.01,1.02"),
        ("*IDN?", "Chroma, 63804, 0, 1.00", "63804, 0, 1.00"),
        ("*IDN?", '"Watlow Electric","F4T1",1234,"04:07:0012"', '"F4T1",SERIAL,"04:07:0012"'),
        (
            "*IDN?",
            "TEKTRONIX,MSO54,C100123,CF:91.1CT FV:1.2.0.288",
            "SERIAL,CF:91.1CT FV:1.2.0.288",
        ),
        (":SN?", "11401010001", "SERIAL"),
        ("SN?", "-99 Unrecognized Command. MN:RCDAT-6000-90 SN:11407310057", "-90 SN:SERIAL"),
    ],
)
def test_each_makers_serial_number_is_removed_and_nothing_else(query, reply, kept):
    calls = [
        Call("connect", [], [Exchange(query, reply)], result=reply),
        Call("read", [], [Exchange("READ?", "+1.1234E+00"), Exchange("LAN?", "10.1.2.3")]),
    ]
    fault = "meter.lab.example refused"
    before = Recording("voltmeter", "any", "socket", {}, calls, fault)
    after = anonymous(before, "TCPIP::meter.lab.example::5025::SOCKET")
    assert after.calls[0].exchanges[0].reply.endswith(kept)
    assert after.calls[0].result.endswith(kept)
    assert [each.reply for each in after.calls[1].exchanges] == ["+1.1234E+00", "ADDRESS"]
    assert after.fault == "ADDRESS refused"


@pytest.mark.parametrize("transport", ["vxi11", "serial"])
def test_a_file_from_another_kind_of_link_replays(transport, capsys):
    if transport == "serial" and sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    simulation = {"links": {"voltmeter": {"transport": transport}}}
    with Rig(simulation, {"voltmeter": "fluke-8845a", "oscilloscope": None}) as rig:
        assert check(rig, capsys, "--save", rig.folder / "check.json")[0] == 0
        recordings = read_recordings(rig.folder / "check.json")
    recording = next(each for each in recordings if each.role == "voltmeter")
    assert recording.link == transport
    replay(recording, DRIVERS["fluke-8845a"])
