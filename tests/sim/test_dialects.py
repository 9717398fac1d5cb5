"""The virtual instruments, spoken to over their sockets with no driver between."""

import contextlib

import pytest

from support.rig import Rig


@contextlib.contextmanager
def speaking_to(role, driver):
    with Rig(instruments={role: driver}) as rig:
        assert "::127.0.0.1::" in rig.virtual.resources[role]
        with rig.open(role) as instrument:
            yield instrument, rig.world


@pytest.mark.parametrize(
    ("role", "driver", "header", "good", "bad"),
    [
        ("generator", "keysight-mxg", ":FREQ", 50e6, 7e9),
        ("generator", "keysight-mxg", ":SOURce:POWer:LEVel", -20, 40),
        ("generator", "rs-smb100a", ":AM:DEPT", 0.5, 101),
        ("oscilloscope", "keysight-infiniivision", ":CHAN1:SCAL", 0.02, 1e-5),
        ("oscilloscope", "keysight-infiniivision", ":ACQ:COUN", 64, 1),
        ("oscilloscope", "rigol-ds1000z", ":ACQ:AVER", 64, 2048),
        ("oscilloscope", "rs-rtb2000", ":CHAN1:SCAL", 0.02, 1e-5),
        ("voltmeter", "keysight-34400", ":VOLT:DC:NPLC", 1, 500),
        ("supply", "keysight-ac6800", ":FREQ", 50, 10),
        ("spectrum_analyzer", "keysight-xseries", ":FREQ:CENT", 50e6, 1e12),
    ],
)
def test_mistakes_change_nothing_and_queue_scpis_error_codes(role, driver, header, good, bad):
    with speaking_to(role, driver) as (instrument, _):
        for command in (f"{header} {good}", f"{header} {bad}", ":NONSense 1", header):
            instrument.write(command)
        codes = [int(instrument.query(":SYST:ERR?").split(",")[0]) for _ in range(4)]
        assert codes == [-222, -113, -109, 0]
        assert float(instrument.query(f"{header}?")) == good


def test_a_generator_with_no_error_queue_takes_depth_as_a_fraction():
    with speaking_to("generator", "siglent-ssg3000x") as (generator, world):
        for command in (":MOD ON", ":AM:STAT ON", ":AM:DEPT 0.005", ":AM:DEPT 5"):
            generator.write(command)
        assert float(generator.query(":AM:DEPT?")) == 0.005
        assert world.carrier.am_depth == pytest.approx(0.005)


def test_a_generator_that_answers_with_units():
    with speaking_to("generator", "rigol-dsg800") as (generator, _):
        generator.write(":FREQ 50MHz")
        assert generator.query(":FREQ?") == "50.000 000 00MHz"


def test_an_unknown_query_gets_no_reply():
    with speaking_to("voltmeter", "keysight-34400") as (meter, _):
        meter.write(":NONSense?")
        assert meter.query(":SYST:ERR?").startswith("-113")


def test_a_reset_switches_the_output_off():
    with speaking_to("generator", "keysight-mxg") as (generator, world):
        generator.query(":OUTP ON;*OPC?")
        assert world.carrier.on
        generator.query("*RST;*OPC?")
        assert not world.carrier.on
