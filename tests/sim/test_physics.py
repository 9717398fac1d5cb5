"""The virtual bench against figures worked out here, read through plain PyVISA."""

import contextlib
import math

import numpy as np
import pytest

from support.rig import REFERENCE_FILTER, Rig

GAIN, DROP_V = 100, 0.2
# 0 dBm is 48.75 dBmV in 75 ohms. The pad takes 5.7 dB, the DUT 0.7 dB and 0.18 dB at 50 MHz.
ENVELOPE_V = math.sqrt(2) / 1000 * 10 ** ((48.75 - 5.7 - 0.7 - 0.18 + 14) / 20)
QUIET = {"noise": "0 uV/rtHz", "floor": "-140 dB", "post_amplifier_gain": "14 dB"}


class Panel(contextlib.ExitStack):
    """0 dBm at 50 MHz through the DUT, on a line-triggered screen of 50 ms."""

    def __init__(self, **simulation):
        super().__init__()
        rig = self.enter_context(Rig(QUIET | simulation, filter=REFERENCE_FILTER))
        self.world = rig.world
        self.generator, self.scope, self.meter, self.supply, self.load = (
            self.enter_context(rig.open(role))
            for role in ("generator", "oscilloscope", "voltmeter", "supply", "load")
        )
        self.world.attenuation_db = 0
        self.generator.query(":FREQ 50e6;:POW 0;:OUTP ON;*OPC?")
        self.scope.write(":TIM:SCAL 0.005;:TRIG:SOUR LINE;:TRIG:SWE NORM;:WAV:FORM WORD")

    def power(self, amps):
        self.supply.query(":VOLT:AC 90;:FREQ 60;:OUTP ON;*OPC?")
        self.load.query(f":LOAD:MODE RES;:LOAD:RES {90 / amps};:LOAD ON;:LOAD?")

    def detector_v(self):
        return float(self.meter.query(":MEAS:VOLT:DC?"))

    def trace(self, scale_v, averages=1):
        kind = f"AVER;:ACQ:COUN {averages}" if averages > 1 else "HRES"
        self.scope.query(f":CHAN1:SCAL {scale_v};:ACQ:TYPE {kind};:DIG;*OPC?")
        *_, step_v, centre_v, middle = self.scope.query_ascii_values(":WAV:PRE?")
        codes = self.scope.query_binary_values(":WAV:DATA?", "H", True, np.array)
        return (codes - middle) * step_v + centre_v


def through_the_filter(hz):
    return 1 / math.hypot(1, hz / 1000)


@pytest.mark.parametrize(("polarity", "sign"), [("negative", -1), ("positive", 1)])
def test_the_detector_gives_the_envelope_less_its_drop(polarity, sign):
    with Panel(detector={"polarity": polarity}) as panel:
        assert panel.detector_v() == pytest.approx(sign * (ENVELOPE_V - DROP_V), abs=0.002)
        panel.generator.query(":POW -30;*OPC?")
        assert abs(panel.detector_v()) < 0.001  # below the knee


def test_half_a_percent_of_am_is_one_percent_of_the_envelope():
    with Panel() as panel:
        panel.generator.query(":AM:DEPT 0.5;:AM:STAT ON;*OPC?")
        expected_v = 0.01 * ENVELOPE_V * GAIN * through_the_filter(400)
        assert np.ptp(panel.trace(0.2)) == pytest.approx(expected_v, rel=0.01)


def test_hum_is_as_clause_5_defines_it_and_follows_the_current():
    dut = {"hum": "-50 dB", "shape": "sine", "current_slope": "12.04 dB"}
    with Panel(dut=dut, actual={"load": "0 %"}) as panel:
        for amps in (15, 7.5):
            panel.power(amps)
            share = 10 ** (-50 / 20) * (float(panel.load.query(":MEAS:CURR?")) / 15) ** 2
            expected_v = share * ENVELOPE_V * GAIN * through_the_filter(60)
            assert np.ptp(panel.trace(0.05)) == pytest.approx(expected_v, rel=0.015)


def test_noise_fills_the_filters_bandwidth_and_averages_down():
    with Panel(noise="10 uV/rtHz") as panel:
        expected_v = 10e-6 * math.sqrt(math.pi / 2 * 1000) * GAIN
        for averages in (1, 64):
            rms_v = np.mean([panel.trace(0.05, averages).std() for _ in range(8)])
            assert rms_v == pytest.approx(expected_v / math.sqrt(averages), rel=0.08)


def test_sweeps_are_clipped_before_they_are_averaged():
    """So an average can hide its own clipping: it stays on the screen, and comes out small."""
    with Panel(noise="30 uV/rtHz", dut={"hum": "-55 dB", "shape": "sine"}) as panel:
        panel.power(15)
        wide, narrow = (panel.trace(scale_v, 256) for scale_v in (0.2, 0.02))
        assert np.abs(narrow).max() < 0.9 * 4 * 0.02
        assert narrow.std() < 0.7 * wide.std()


def test_each_sweep_of_three_cycles_waits_for_the_fourth():
    with Panel() as panel:
        panel.power(10)
        before_s = panel.world.now()
        panel.trace(0.05, 64)
        assert panel.world.now() - before_s == pytest.approx(64 * 4 / 60, abs=0.05)


def test_the_seed_chooses_the_noise():
    def hum_db(seed):
        with Rig({"seed": seed}) as rig:
            return rig.run(averages=8, max_floor="-60 dB").points[0]["hum_db"]

    assert hum_db(1) == hum_db(1) != hum_db(2)
