"""The faults of an ordinary bench, against figures worked out here."""

import math

import numpy as np
import pytest

from humbench.sdk import Simulation
from humbench_sim.physics import video
from humbench_sim.physics.digitizer import Acquisition, Setup
from humbench_sim.physics.recovery import Recovery
from humbench_sim.physics.world import World

QUIET = {"noise": 0.0, "floor": -200.0}


class Bare:
    """A world with a carrier that gives about 0.9 V, and no instruments."""

    def __init__(self, amps=0.0, **settings):
        self.now_s = 0.0
        simulation = Simulation(QUIET | settings, {}, filter_corner_hz=1e6, input_loss_db=0.0)
        world = self.world = World(simulation, lambda: self.now_s)
        world.carrier.hz, world.carrier.dbm, world.carrier.on = 50e6, -16.0, True
        if amps:
            world.power.on, world.power.volts = True, 90.0
            world.power.load_ohms = world.ohms_for(amps)
        world.settle()

    def volts(self, from_s, seconds, rate_hz=20_000):
        at_s = from_s + np.arange(round(seconds * rate_hz))[None, :] / rate_hz
        random = np.random.default_rng(1)
        return video.amplified_v(self.world, at_s, 1 / rate_hz, random, smoothed=True)[0]

    def dbmv(self, dbm):
        self.world.carrier.dbm = dbm
        return self.world.input_dbmv


@pytest.mark.parametrize(("first_hz", "second_hz"), [(2, 10), (0.3, 5), (4, 4), (2, 0), (0, 10)])
def test_recovery_is_that_of_two_capacitors_with_rails_between_them(first_hz, second_hz):
    steps, tick_s = {100: 40.0, 2000: -3.0, 9000: -30.0}, 1e-4
    input_v = first_v = second_v = 0.0
    expected = []
    for tick in range(25_000):
        input_v += steps.get(tick, 0.0)
        amplified_v = np.clip(input_v - first_v, -5, 5) if first_hz else input_v
        expected.append(amplified_v - second_v)
        first_v += (input_v - first_v) * -math.expm1(-2 * math.pi * first_hz * tick_s)
        second_v += (amplified_v - second_v) * -math.expm1(-2 * math.pi * second_hz * tick_s)
    recovery = Recovery([(tick * tick_s, v) for tick, v in steps.items()], first_hz, second_hz)
    assert recovery.at(np.arange(25_000) * tick_s)[1] == pytest.approx(expected, abs=0.02)


def test_an_sr560_shows_a_quiet_line_until_it_leaves_its_rail():
    actual = {"coupling": 0.03, "oscilloscope_coupling": 10.0}
    bare = Bare(15, actual=actual, dut={"hum": -60.0, "shape": "sine"})
    step_v = abs(bare.world.detected().dc_v) * 100
    freed_s = math.log(step_v / 5) / (2 * math.pi * 0.03)
    assert freed_s > 12
    assert np.abs(bare.volts(freed_s - 1, 0.05)).max() < 1e-4
    assert np.ptp(bare.volts(freed_s + 1, 0.05)) == pytest.approx((step_v + 20) / 1000, rel=0.05)


def test_both_couplings_tilt_a_trapezoid():
    def ptp(**actual):
        return np.ptp(Bare(15, actual=actual, dut={"shape": "trapezoid"}).volts(9, 0.05))

    one_db = 20 * math.log10(ptp(oscilloscope_coupling=10.0) / ptp())
    both_db = 20 * math.log10(ptp(oscilloscope_coupling=10.0, coupling=2.0) / ptp())
    # A flat top of 0.44 of a cycle sags by this much, and the next edge starts from there.
    sags = [1 + math.tanh(math.pi * hz * 0.44 / 60) for hz in (10, 12)]
    assert [one_db, both_db] == pytest.approx([20 * math.log10(it) for it in sags], abs=0.35)
    assert both_db > one_db + 0.15


def test_level_errors_stay_within_their_bound_and_do_not_add_up():
    bare, ideal = Bare(generator={"level_error": 0.1}), Bare()
    errors = [bare.dbmv(dbm) - ideal.dbmv(dbm) for dbm in range(-100, 10)]
    assert 0.09 < np.abs(errors).max() <= 0.1
    assert np.std(errors) == pytest.approx(0.1 / math.sqrt(3), rel=0.15)


def test_seams_come_at_their_spacing_unless_the_attenuator_is_held():
    bare = Bare(generator={"seam": 0.3, "seam_spacing": 5.0})
    jumps = np.diff([bare.dbmv(dbm) for dbm in range(-20, 1)]) - 1
    assert sorted(np.abs(jumps).round(6)) == [0.0] * 16 + [0.3] * 4
    bare.world.carrier.attenuator_held = True
    assert np.diff([bare.dbmv(dbm) for dbm in range(-20, 1)]) == pytest.approx(1)


def test_flicker_doubles_the_noise_power_at_its_corner():
    volts = Bare(noise=1e-6, flicker_corner=100.0).volts(0, 40, 4000) / 100
    density = np.abs(np.fft.rfft(volts)) ** 2 * 2 / (4000 * volts.size)
    hz = np.fft.rfftfreq(volts.size, 1 / 4000)
    for at_hz in (25, 100, 400):
        found = density[np.abs(hz / at_hz - 1) < 0.2].mean()
        assert found == pytest.approx(1e-12 * (1 + 100 / at_hz), rel=0.15)


def test_bursts_come_at_their_rate_and_are_there_for_whoever_looks():
    bare = Bare(bursts={"rate": 2.0, "level": -40.0, "duration": 0.01})
    volts = bare.volts(0, 50, 5000)
    assert np.mean(np.abs(volts) > 1e-6) == pytest.approx(2 * 0.01, rel=0.25)
    assert np.percentile(np.abs(volts), 99.98) == pytest.approx(0.92 / 2, rel=0.1)
    assert bare.volts(20, 10, 5000) == pytest.approx(volts[100_000:150_000], abs=1e-6)


def test_jitter_shrinks_an_average_as_its_spread_says():
    def amplitude(**settings):
        bare = Bare(15, dut={"hum": -40.0, "shape": "ripple"}, **settings)
        acquisition = Acquisition(bare.world, Setup(0.05, 0, 0.5, 4, 32, averages=512), 512)
        bare.now_s = acquisition.ends_s
        return abs(np.fft.rfft(acquisition.volts(500))[3 * 6])

    due = math.exp(-((2 * math.pi * 360 * 2e-4) ** 2) / 2)
    assert amplitude(trigger_jitter=2e-4) / amplitude() == pytest.approx(due, abs=0.02)


def test_spikes_leave_the_hum_below_1_khz_as_it_was_asked_for():
    bare = Bare(15, dut={"hum": -60.0, "shape": "sine", "spikes": 3.0})
    volts = bare.volts(0, 1 / 60, 120_000) / 100 / abs(bare.world.detected().volts_per_modulation)
    below = np.fft.irfft(np.fft.rfft(volts)[:17], volts.size)
    assert np.ptp(below) == pytest.approx(0.001, rel=0.01)
    assert np.ptp(volts) > 0.002


def test_a_load_drifts_as_it_heats():
    bare = Bare(15, actual={"load_drift": -0.1})
    for bare.now_s, amps in ((0, 15), (120, 15 - 1.5 * (1 - 1 / math.e)), (1e4, 13.5)):
        assert bare.world.amps == pytest.approx(amps, abs=0.02)


def test_phase_modulation_is_in_the_carrier_and_not_at_the_detector():
    plain, turned = (Bare(15, dut={"hum": -60.0, "phase_modulation": it}) for it in (0.0, 1.0))
    world = turned.world
    sizes = np.abs(world.phase_modulation(world.detected()))
    assert sizes == pytest.approx(np.abs(world.modulation(world.detected())), abs=1e-9)
    assert turned.volts(0, 0.05) == pytest.approx(plain.volts(0, 0.05))


def test_a_key_that_is_given_holds_on_the_realistic_bench():
    actual = Bare(realistic=True, actual={"coupling": 0.03}).world.actual
    assert (actual.coupling, actual.oscilloscope_coupling) == (0.03, 10.0)
