import subprocess
import sys

import numpy as np
import pytest

from humbench.sdk import Doubtful, OutOfRange, Overload
from support.rf_panel import Panel, block, unset, with_error_queue

SHARED = "INIT:CONT FREQ:CENT FREQ:SPAN BAND:RES BAND:VID SWE:POIN DISP:WIND:TRAC:Y:RLEV FORM"


def levels(panel):
    """A carrier of -20 dBm in the middle."""
    dbm = np.full(int(panel.settings["SWE:POIN"]), -110.0)
    dbm[dbm.size // 2] = -20.0
    return dbm


def keysight():
    panel = Panel(
        "Agilent Technologies,N9020A,MY52091380,A.13.50_R0010",
        unset(f"{SHARED} INST:SEL POW:ATT TRAC1:TYPE AVER:TYPE DET:TRAC FORM:BORD INP:COUP"),
        actions={"CONF:SAN": lambda: None, "INIT:IMM": lambda: None},
    )

    def pairs():
        middle, span = (float(panel.settings[key]) for key in ("FREQ:CENT", "FREQ:SPAN"))
        dbm = levels(panel)
        hz = np.linspace(middle - span / 2, middle + span / 2, dbm.size)
        return block(np.column_stack([hz, dbm]).astype("<f8").tobytes())

    panel.replies["FETC:SAN1?"] = pairs
    return with_error_queue(panel)


def rohde():
    panel = Panel(
        "Rohde&Schwarz,FSV-7,1307.9002K07/102597,2.30 SP1",
        unset(f"{SHARED} INP:ATT DISP:TRAC:MODE SWE:COUN DET"),
        actions={"INIT": lambda: None},
    )
    panel.replies["TRAC? TRACE1"] = lambda: block(levels(panel).astype("<f4").tobytes())
    return with_error_queue(panel)


FAMILIES = {"keysight-xseries": keysight, "rs-fsv": rohde}
each_family = pytest.mark.parametrize("name", FAMILIES)


def sweep(name, panel, *settings):
    with panel.driven_by(name) as analyzer:
        analyzer.prepare()
        spectrum = analyzer.sweep(*settings)
        analyzer.confirm()
    return spectrum


@each_family
@pytest.mark.parametrize(("span_hz", "resolution_hz"), [(20e3, 100), (2400, 3)])
def test_the_carrier_lands_on_its_frequency(name, span_hz, resolution_hz):
    spectrum = sweep(name, FAMILIES[name](), 5e6, span_hz, resolution_hz, -17)
    assert spectrum.dbm.max() == -20
    assert spectrum.start_hz + spectrum.dbm.argmax() * spectrum.step_hz == pytest.approx(5e6, 1e-12)
    assert spectrum.start_hz == 5e6 - span_hz / 2
    assert spectrum.step_hz <= resolution_hz / 3


@pytest.mark.parametrize(
    ("name", "commands"),
    [
        (
            "keysight-xseries",
            "CONF:SAN|INIT:CONT OFF|AVER:TYPE RMS|DET:TRAC AVER|POW:ATT 30|INIT:IMM|*OPC?",
        ),
        ("rs-fsv", "INIT:CONT OFF|SWE:COUN 1|DET RMS|INP:ATT 30|INIT|*OPC?|TRAC? TRACE1"),
    ],
)
def test_one_power_true_sweep_with_the_mixer_at_minus_10_dbm(name, commands):
    panel = FAMILIES[name]()
    sweep(name, panel, 50e6, 20e3, 100, 20)
    heard = iter(panel.heard)
    assert all(command in heard for command in commands.split("|"))  # in this order


@pytest.mark.parametrize(("center_hz", "coupling"), [(5e6, "DC"), (10e6, "AC")])
def test_dc_coupling_lasts_only_for_a_sweep_below_10_mhz(center_hz, coupling):
    panel, during = keysight(), []
    panel.actions["INIT:IMM"] = lambda: during.append(panel.settings["INP:COUP"])
    sweep("keysight-xseries", panel, center_hz, 2400, 3, 0)
    assert (during, panel.settings["INP:COUP"]) == ([coupling], "AC")


@each_family
def test_a_carrier_far_above_the_reference_is_an_overload(name):
    with pytest.raises(Overload):
        sweep(name, FAMILIES[name](), 50e6, 2400, 3, -30)


@each_family
def test_a_span_too_wide_for_the_points_is_refused(name):
    with pytest.raises(OutOfRange, match="span"):
        sweep(name, FAMILIES[name](), 50e6, 1e6, 3, 0)


@each_family
@pytest.mark.parametrize(("header", "kept"), [("BAND:RES", "10"), ("SWE:POIN", "691")])
def test_a_coarser_setting_than_asked_for_is_doubted(name, header, kept):
    panel = FAMILIES[name]()
    panel.stores[header] = lambda _: kept
    with pytest.raises(Doubtful, match="did not take"):
        sweep(name, panel, 50e6, 2400, 3, 0)


@pytest.mark.parametrize(
    ("name", "query", "data", "words"),
    [
        ("rs-fsv", "TRAC? TRACE1", np.linspace(-99, -20, 4001).astype(">f4"), "not levels"),
        ("rs-fsv", "TRAC? TRACE1", np.full(691, -90, "<f4"), "691 points"),
        ("keysight-xseries", "FETC:SAN1?", np.tile([1e9, -90.0], 4001), "trace from"),
    ],
)
def test_a_trace_that_is_not_the_one_asked_for_is_doubted(name, query, data, words):
    panel = FAMILIES[name]()
    panel.replies[query] = block(data.tobytes())
    with pytest.raises(Doubtful, match=words):
        sweep(name, panel, 50e6, 2400, 3, 0)


def test_listing_the_drivers_loads_neither_numpy_nor_pyvisa():
    code = "import sys, humbench_drivers; print({'numpy', 'pyvisa'} & set(sys.modules))"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert result.stdout.strip() == b"set()"
