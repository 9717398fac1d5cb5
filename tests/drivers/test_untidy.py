"""Whatever the last user left, and however a reply is spelt, the figures are the same."""

from dataclasses import replace

import numpy as np
import pytest

from humbench.sdk import Sweep
from humbench_sim.settings import Flag, Number, Word
from support.rig import BOTH, measure
from support.simulated import DRIVERS, MODELS, prepared, simulated

SEEDS = range(4)
GENERATORS = [each for each in MODELS if DRIVERS[each[0]].role == "generator"]


def light_the_detector(bench):
    """0.5 % AM at 400 Hz, and about a volt from the detector."""
    tone = ":AM:STAT ON;:AM:DEPT 0.5;:LFO:STAT ON;:LFO:AMPL 1;:LFO:SOUR MON"
    bench.lab.instruments["generator"].execute(f":FREQ 50e6;:POW -6;:OUTP ON;{tone}")


def generator(bench):
    bench.driver.set_frequency(50e6)
    bench.driver.set_level(5)
    bench.driver.set_output(True)
    plain = vars(bench.world.carrier) | {"am_hz": 0, "trigger_hz": 0, "trigger_v": 0}
    bench.driver.start_am(0.005, 400)
    return [*plain.values(), *vars(bench.world.carrier).values()]


def oscilloscope(bench):
    light_the_detector(bench)
    bench.driver.start(Sweep("tone", 0.01, 0.8))
    trace = bench.driver.finish()
    times = trace.start_s + trace.interval_s * np.arange(trace.volts.size)
    cycles = times < times[0] + 0.01
    tone = 2 * np.mean((trace.volts * np.exp(-2j * np.pi * 400 * times))[cycles])
    assert abs(tone) > 0.1
    return [tone]  # with its phase, which shows an inverted channel


def spectrum_analyzer(bench):
    light_the_detector(bench)
    spectrum = bench.driver.sweep(50e6, 20e3, 100, 0)
    return [10 ** (spectrum.dbm.max() / 20), spectrum.dbm.argmax()]


def voltmeter(bench):
    bench.driver.read()
    light_the_detector(bench)
    return [bench.driver.read()]


def power_analyzer(bench):
    bench.driver.read()
    bench.lab.instruments["supply"].execute(":VOLT 90;:OUTP ON")
    bench.world.power.load_ohms = 6.0
    bench.connection.clock.sleep(0.3)
    return list(vars(bench.driver.read()).values())


def supply(bench):
    bench.driver.configure(90, 50, 12)
    bench.driver.set_output(True)
    return [bench.world.volts, bench.world.power.hz, bench.dialect.state["limit"]]


def load(bench):
    bench.driver.set_current(15, 60)
    bench.driver.set_output(True)
    return [bench.world.power.load_ohms]


def attenuator(bench):
    bench.driver.set_attenuation(23)
    return [bench.world.attenuation_db]


def chamber(bench):
    bench.driver.set_temperature(60)
    return [bench.world.chamber.set_point_c]


def switch(bench):
    bench.driver.select(3)
    return [bench.world.switch_position]


def outcome(name, model, seed):
    with simulated(name, model) as bench:
        if seed is not None:
            bench.untidy(seed)
        bench.driver.connect()
        if DRIVERS[name].role == "supply":
            bench.driver.set_output(False)
            getattr(bench.driver, "disarm_watchdog", bench.driver.confirm)()
        bench.driver.prepare()
        return globals()[DRIVERS[name].role](bench)


@pytest.mark.parametrize(("name", "model"), MODELS)
def test_each_model_does_the_same_from_untidy_states(name, model):
    tidy = outcome(name, model, None)
    noise = 0.02 if DRIVERS[name].role == "oscilloscope" else 0.002
    for seed in SEEDS:
        assert outcome(name, model, seed) == pytest.approx(tidy, rel=noise)


@pytest.mark.parametrize(
    "names",
    [
        "keysight-mxg keysight-infiniivision keysight-34400 keysight-xseries",
        "rs-smb100a rs-rtb2000 fluke-8845a rs-fsv keysight-11713",
        "siglent-ssg3000x siglent-sds2000x keithley-2000 keysight-ac6800",
        "rigol-dsg800 rigol-ds1000z keithley-dmm6500 chroma-66200",
        "tektronix-mso espec-p300 minicircuits-rc",
    ],
)
def test_a_run_on_an_untidy_bench_finds_the_true_hum(names):
    instruments = {DRIVERS[name].role: name for name in names.split()}
    truth = {"dut": {"hum": "-48 dB"}, "seed": 3, "untidy": True}
    ran = measure(truth, instruments, method=BOTH, averages=16)
    assert (ran.exit_code, ran.named("retry")) == (0, [])
    assert [point["hum_db"] for point in ran.points] == pytest.approx([-48, -48], abs=0.3)


@pytest.mark.parametrize("name", DRIVERS)
def test_read_backs_may_be_spelt_out(name, monkeypatch):
    """Long words, ON and OFF, and a sign and an exponent on every number."""
    short = Word.show
    monkeypatch.setattr(Word, "show", lambda it, value: short(replace(it, spelt_out=True), value))
    monkeypatch.setattr(Flag, "show", lambda _, value: "ON" if value else "OFF")
    monkeypatch.setattr(Number, "show", lambda _, value: f"{value:+.12E}")
    assert outcome(name, None, None)


@pytest.mark.parametrize(("name", "model"), GENERATORS)
def test_the_tone_from_10_hz_to_5_khz_and_up_to_5_percent(name, model):
    with prepared(name, model) as bench:
        for depth, rate_hz in ((0.05, 10), (0.005, 5000), (0.023, 60.5), (0.05, 5000)):
            bench.driver.start_am(depth, rate_hz)
            carrier = bench.world.carrier
            given = (carrier.am_depth, carrier.am_hz, carrier.trigger_hz)
            assert given == pytest.approx((depth, rate_hz, rate_hz))


@pytest.mark.parametrize(
    ("name", "left"),
    [("keysight-mxg", {"auto_steps": False}), ("rs-smb100a", {"attenuator": "FIX"})],
)
def test_the_attenuator_is_held_only_on_request(name, left):
    with prepared(name, left=left) as bench:
        assert not bench.world.carrier.attenuator_held
        for release in (bench.driver.prepare, lambda: bench.driver.hold_attenuator(False)):
            bench.driver.hold_attenuator(True)
            assert bench.world.carrier.attenuator_held
            release()
            assert not bench.world.carrier.attenuator_held
