"""I/Q records from panels that are written here, apart from the virtual bench."""

import math
from dataclasses import replace

import numpy as np
import pytest

from humbench.sdk import Doubtful, OutOfRange, Overload
from humbench.sdk.conformance import checks_for
from humbench_drivers.spectrum_analyzer.base import ScpiAnalyzer
from support.rf_panel import Panel, block, unset, with_error_queue
from support.simulated import DRIVERS, simulated

SHARED = "INIT:CONT FREQ:CENT FREQ:SPAN BAND:RES BAND:VID SWE:POIN DISP:WIND:TRAC:Y:RLEV FORM"
RMS_V = math.sqrt(50e-3) / 10  # -20 dBm


def pairs(count, size_v):
    return block(np.tile([0.6 * size_v, -0.8 * size_v], count).astype("<f4").tobytes())


def keysight(rate_header="WAV:SRAT"):
    own = f"INST:SEL POW:ATT TRAC1:TYPE AVER:TYPE DET:TRAC FORM:BORD WAV:SWE:TIME {rate_header}"
    panel = Panel(
        "Agilent Technologies,N9020A,MY52091380,A.13.50_R0010",
        unset(f"{SHARED} {own} INP:COUP WAV:DIF:FILT:TYPE"),
        actions=dict.fromkeys(("CONF:SAN", "CONF:WAV"), lambda: None),
    )

    def count():
        return round(float(panel.settings["WAV:SWE:TIME"]) * 6250)

    panel.replies["READ:WAV0?"] = lambda: pairs(count(), RMS_V * math.sqrt(2))
    panel.replies["FETC:WAV1?"] = lambda: f"1.6E-04,-20,-20,{count()},0,-20,-20"
    return with_error_queue(panel)


def rohde():
    own = "INP:ATT DISP:TRAC:MODE SWE:COUN DET INP:COUP"
    panel = Panel(
        "Rohde&Schwarz,FSV-7,1307.9002K07/102597,2.30 SP1",
        unset(f"{SHARED} {own} TRAC:IQ:STAT TRAC:IQ:SRAT TRAC:IQ:RLEN TRAC:IQ:DATA:FORM"),
        actions={"INIT": lambda: None},
    )
    panel.replies["TRAC:IQ:DATA:MEM?"] = lambda: pairs(int(panel.settings["TRAC:IQ:RLEN"]), RMS_V)
    return with_error_queue(panel)


FAMILIES = {"keysight-xseries": keysight, "rs-fsv": rohde}
each_family = pytest.mark.parametrize("name", FAMILIES)


def record(name, panel, center_hz=50e6, duration_s=0.2, reference_dbm=-14):
    with panel.driven_by(name) as analyzer:
        analyzer.prepare()
        return analyzer.record_iq(center_hz, 5e3, duration_s, reference_dbm)


@pytest.mark.parametrize(
    ("name", "commands"),
    [
        (
            "keysight-xseries",
            "INST:SEL BASIC|CONF:WAV|WAV:DIF:FILT:TYPE FLAT|FORM:BORD SWAP|POW:ATT 10|"
            "INP:COUP DC|WAV:SRAT 6250|FORM REAL,32|READ:WAV0?|INP:COUP AC",
        ),
        (
            "rs-fsv",
            "TRAC:IQ:STAT ON|TRAC:IQ:DATA:FORM IQP|INP:ATT 10|INP:COUP DC|TRAC:IQ:SRAT 6250|"
            "TRAC:IQ:RLEN 1250|INIT|*OPC?|TRAC:IQ:DATA:MEM?|INP:COUP AC",
        ),
    ],
)
def test_a_record_is_in_rms_volts_and_dc_coupling_lasts_no_longer(name, commands):
    panel = FAMILIES[name]()
    found = record(name, panel, 5e6)
    assert (found.volts.size, found.interval_s) == (1250, pytest.approx(1 / 6250))
    assert found.volts[7] == pytest.approx(RMS_V * (0.6 - 0.8j))
    heard = iter(panel.heard)
    assert all(command in heard for command in commands.split("|"))  # in this order


def test_firmware_with_no_sample_rate_is_given_the_bandwidth():
    panel = keysight("WAV:DIF:BAND")
    assert record("keysight-xseries", panel).volts.size == 1250
    assert panel.settings["WAV:DIF:BAND"] == "5000"


@each_family
def test_a_carrier_above_the_reference_is_an_overload(name):
    with pytest.raises(Overload, match=r"-20\.0 dBm"):
        record(name, FAMILIES[name](), reference_dbm=-21)


@each_family
def test_a_record_too_long_to_hold_is_refused(name):
    with pytest.raises(OutOfRange, match="length"):
        record(name, FAMILIES[name](), duration_s=3600)


@pytest.mark.parametrize(
    ("name", "query", "reply", "words"),
    [
        ("rs-fsv", "TRAC:IQ:DATA:MEM?", pairs(691, RMS_V), "of a record of 0.2 s"),
        ("rs-fsv", "TRAC:IQ:DATA:MEM?", pairs(1250, 0), "not I and Q in volts"),
        ("rs-fsv", "TRAC:IQ:DATA:MEM?", pairs(1250, math.nan), "not I and Q in volts"),
        ("rs-fsv", "TRAC:IQ:DATA:MEM?", block(bytes(12)), "not pairs"),
        ("keysight-xseries", "FETC:WAV1?", "1.6E-04,-20,-20,1251", "describes them"),
        ("keysight-xseries", "FETC:WAV1?", "3.2E-04,-20,-20,1250", "a sample every"),
    ],
    ids=range(6),
)
def test_a_record_that_is_not_the_one_asked_for_is_doubted(name, query, reply, words):
    panel = FAMILIES[name]()
    panel.replies[query] = reply
    with pytest.raises(Doubtful, match=words):
        record(name, panel)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda new, first: first, "too far apart|was due"),
        (lambda new, first: replace(new, volts=np.full(new.volts.size, 1e-3 + 0j)), "again"),
        (lambda new, first: replace(new, volts=abs(new.volts)), "must be complex"),
    ],
    ids=["short", "stale", "real"],
)
def test_the_conformance_kit_tries_iq_records(monkeypatch, spoil, words):
    records, record_iq = [], ScpiAnalyzer.record_iq

    def spoilt(*arguments):
        records.append(record_iq(*arguments))
        return spoil(records[-1], records[0])

    monkeypatch.setattr(ScpiAnalyzer, "record_iq", spoilt)
    check = checks_for("spectrum_analyzer")[-1]
    with simulated("rs-fsv", "FSV-7") as bench, pytest.raises(AssertionError, match=words):
        check.run(DRIVERS["rs-fsv"], bench.connection)
