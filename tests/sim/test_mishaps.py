"""Each mishap against figures worked out here, on a bench that the virtual operator works."""

import json
import math

import numpy as np
import pytest

from humbench.sdk import DutOutline, PathOutline, Simulation
from humbench_sim.lab import Lab
from humbench_sim.physics.digitizer import Acquisition, Setup
from humbench_sim.physics.spectrum import spectrum_dbm

PATHS = tuple(PathOutline(name, 50.0, None, 56.0) for name in ("in>out", "in>tap1", "in>tap2"))
PORTS = {"in": "rf+power", "out": "rf+power", "tap1": "rf", "tap2": "rf"}
TAP = DutOutline(PORTS, "in", "out", 15.0, PATHS, 90.0, 60.0)
QUIET = {"noise": 0.0, "floor": -200.0, "post_amplifier_gain": 17.0}
DUT = {"hum": -50.0, "shape": "sine"}
ENVELOPE_V = math.sqrt(2) / 1000 * 10 ** ((48.75 - 5.7 - 0.7 - 0.18 + 17) / 20)
HUM_V = 10 ** (-50 / 20) * ENVELOPE_V * 100


class Bench:
    """0 dBm at 50 MHz and 15 A through the DUT, at time zero."""

    def __init__(self, *faults, dut=DUT):
        self.lab = Lab(
            Simulation(
                settings=QUIET | {"dut": dut, "faults": faults},
                drivers={"power_analyzer": "yokogawa-wt300"},
                input_loss_db=5.7,
                preamp_gain=100,
                filter_corner_hz=3000,
                filter_order=1,
                filter_shape="rc",
                switch_ports={"tap1": 1, "tap2": 2},
                dut=TAP,
            )
        )
        self.world = self.lab.world
        self.act("connect", path="in>out")
        self.set("generator.frequency", 50e6)
        self.set("generator.level", 0)
        self.set("generator.output", True)
        self.set("supply.output", True)
        self.set("load.current", 15)
        self.set("oscilloscope.averages", 16)

    def call(self, name, argument):
        return json.loads(self.lab.control(json.dumps({"call": name, "argument": argument})))[
            "value"
        ]

    def act(self, action, **fields):
        return self.call("act", {"action": action, "text": "", **fields})

    def set(self, knob, value):
        role, quantity = knob.split(".")
        self.act("set", role=role, quantity=quantity, value=value)

    def read(self, display="oscilloscope.peak_to_peak"):
        role, quantity = display.split(".")
        return self.act("read", role=role, quantity=quantity)

    def sleep(self, seconds):
        self.call("sleep", seconds)

    def record(self, seconds):
        """One sweep, at 6000 samples a second, with the clock jumping over it."""
        sweep = Acquisition(self.world, Setup(seconds, 0, 0.2, 4, 4096, high_resolution=True), 1)
        self.sleep(seconds + 1)
        return sweep.volts(round(6000 * seconds))


def near(value, share=0.04):
    return pytest.approx(value, rel=share, abs=0.002)


@pytest.mark.parametrize(
    ("fault", "share"),
    [
        ({"kind": "dead_preamp"}, 0),
        ({"kind": "preamp_gain", "factor": 2}, 2),
        ({"kind": "oscilloscope_gain"}, 0.1),
        ({"kind": "low_pass", "frequency": 20}, 1 / math.hypot(1, 3)),
        ({"kind": "high_pass", "frequency": 120}, 1 / math.hypot(1, 2)),
        ({"kind": "unit_swapped", "factor": 0.5}, 0.5),
        ({"kind": "jumper_back"}, 0),
        ({"kind": "misread_screen"}, 0.1),
        ({"kind": "pickup", "level": -56}, 1 - 0.5 * 0.92 / ENVELOPE_V),
        ({"kind": "pickup", "level": -50, "phase": 90}, math.hypot(1, 0.92 / ENVELOPE_V)),
    ],
)
def test_a_mishap_changes_the_screen_from_its_time_until_it_heals(fault, share):
    bench = Bench(fault | {"at": 10, "duration": 10})
    for expected in (1, share, 1):
        assert [bench.read(), bench.read()] == [near(expected * HUM_V)] * 2
        bench.sleep(8)
    assert bench.world.true_hum_db(50e6, 15, None) == -50


@pytest.mark.parametrize(
    "kind", ["dead_preamp", "oscilloscope_gain", "low_pass", "high_pass", "unit_swapped"]
)
def test_a_sweep_under_way_keeps_its_past(kind):
    size = {"frequency": 10} if kind == "low_pass" else {}
    bench = Bench({"kind": kind, "at": 1, "duration": 1} | size)
    before, during, after = np.ptp(bench.record(3).reshape(3, -1)[:, 5:-5], axis=1)
    assert [before, after] == [near(HUM_V)] * 2
    assert during < 0.21 * HUM_V


def test_an_analyzers_record_holds_a_change_for_its_share_of_the_time():
    bench = Bench({"kind": "unit_swapped", "at": 1, "factor": 0})
    bench.sleep(2)
    hz, random = np.array([50e6 + 60]), np.random.default_rng(0)
    before, across = (
        spectrum_dbm(bench.world, hz, 1, 0, random, (0, until_s))[0] for until_s in (1, 2)
    )
    assert before - across == pytest.approx(6.02, abs=0.1)


def test_mishaps_that_overlap_heal_each_by_itself():
    bench = Bench(
        {"kind": "preamp_gain", "factor": 0.5, "duration": 10},
        {"kind": "preamp_gain", "factor": 3, "at": 5, "duration": 15},
    )
    for expected in (0.5, 1.5, 3, 1):
        assert bench.read() == near(expected * HUM_V)
        bench.sleep(6)


@pytest.mark.parametrize(("kind", "amps"), [("load_dropout", 0), ("load_sag", 10.5)])
def test_the_load_fails_until_it_is_adjusted_by_hand(kind, amps):
    bench = Bench({"kind": kind, "at": 1})
    bench.sleep(2)
    assert bench.read("power_analyzer.current") == amps
    bench.set("load.current", 15)
    assert bench.read("power_analyzer.current") == 15


@pytest.mark.parametrize(
    ("kind", "locked"), [("other_line", True), ("other_supply_frequency", False)]
)
def test_the_supply_runs_at_the_other_frequency_whatever_it_is_told(kind, locked):
    bench = Bench({"kind": kind})
    bench.set("supply.output", True)
    assert np.abs(np.fft.rfft(bench.record(1))).argmax() == 50
    assert (bench.read() == near(HUM_V)) == locked


def test_a_slip_turns_the_hum_from_where_it_was_and_averaging_loses_it():
    bench = Bench({"kind": "supply_slip", "frequency": 1 / (16 * 4 / 60), "at": 0.503})
    assert np.abs(np.diff(bench.record(1))).max() < 1.1 * HUM_V / 2 * 2 * np.pi * 61 / 6000
    assert bench.read() < 0.05 * HUM_V
    bench.set("oscilloscope.averages", 1)
    assert bench.read() == near(HUM_V, 0.08)


def test_pickup_needs_the_dut_but_no_carrier_and_may_grow_with_the_current():
    bench = Bench({"kind": "pickup", "level": -40, "current_slope": 6.02})
    bench.set("generator.output", False)
    for amps in (15, 5):
        bench.set("load.current", amps)
        assert bench.read() == near(0.01 * 0.92 * 100 * amps / 15)
    bench.act("connect")
    assert bench.read() == near(0)


def test_a_stuck_switch_stays_on_its_port():
    bench = Bench({"kind": "switch_stuck", "at": 1})
    bench.act("connect", path="in>tap1")
    bench.set("switch.position", 3)  # nothing is cabled to it
    bench.sleep(2)
    bench.set("switch.position", 1)
    assert bench.world.switch_position == 1
    assert bench.read("test_point.level") < -30


def test_a_chamber_with_its_door_open_falls_short():
    bench = Bench({"kind": "door_open", "at": 2000})
    bench.set("chamber.temperature", 85)
    assert bench.read("chamber.temperature") == 85
    bench.sleep(2000)
    assert bench.read("chamber.temperature") == 55


def test_a_careless_operator_skips_the_one_prompt_that_is_meant():
    bench = Bench({"kind": "not_done", "role": "supply", "exchange": 2})
    for volts in (90, 0):
        bench.set("supply.output", False)
        assert bench.read("power_analyzer.voltage") == volts


def test_a_careless_operator_leaves_the_jumper_in():
    bench = Bench({"kind": "not_done", "prompt": "connect", "at": 1})
    bench.act("connect")
    bench.sleep(2)
    bench.set("generator.level", 0)
    bench.act("connect", path="in>out")
    assert bench.read() == near(0)


def test_a_slip_spoils_one_reading():
    bench = Bench({"kind": "slipped_decimal", "factor": 10}, {"kind": "slipped_digit", "at": 1})
    assert [bench.read("power_analyzer.current") for _ in range(2)] == [150, 15]
    bench.sleep(2)
    slipped, right = (f"{bench.read('power_analyzer.current'):g}" for _ in range(2))
    assert right == "15"
    assert sum(one != other for one, other in zip(slipped, right, strict=True)) == 1


@pytest.mark.parametrize("hz", [60, 400, 3000])
def test_the_operator_reads_a_tone_at_any_rate(hz):
    bench = Bench()
    bench.set("supply.output", False)
    bench.set("generator.am_rate", hz)
    bench.set("generator.am_depth", 0.5)
    bench.set("oscilloscope.tone_sweep", 4 / hz)
    assert bench.read() == near(0.01 * ENVELOPE_V * 100 / math.hypot(1, hz / 3000))


def test_the_operator_lets_the_coupling_recover_before_reading():
    bench = Bench()
    bench.world.actual.coupling = 0.1
    bench.set("generator.output", False)
    bench.set("generator.output", True)
    bench.set("generator.level", -1)
    assert bench.read() == near(HUM_V * 10 ** (-1 / 20))


def test_each_unit_of_a_lot_differs_and_the_truth_is_of_the_one_called_for():
    skipped = {"kind": "not_done", "prompt": "connect", "at": 100}
    bench = Bench(skipped, dut=DUT | {"spread": 2})
    for _ in range(3):
        assert bench.act("identify", path="in>out") is None
        last_v = bench.read()
        assert last_v == near(HUM_V * 10 ** ((bench.world.true_hum_db(50e6, 15, 25) + 50) / 20))
    bench.sleep(100)
    for _ in range(200):
        bench.act("identify", path="in>out")
        if len(bench.world.units_db) == 5:
            assert bench.read() == near(last_v, 0.02)
    assert np.std(bench.world.units_db) == near(2, 0.15)


def test_the_watch_counts_power_between_readings_and_excuses_one_act_in_each_stretch():
    bench = Bench()
    watch = bench.world.watch
    for _ in range(3):
        bench.sleep(0.5)
        bench.lab.exchange("power_analyzer", ":NUM:VAL?")
    assert watch.longest_s == watch.longest_avoidable_s == 0.5
    bench.sleep(2)
    bench.lab.exchange("power_analyzer", "*IDN?")
    for celsius in (28, 29):  # 60 s and 20 s at 3 °C a minute
        bench.set("chamber.temperature", celsius)
        bench.read("chamber.temperature")
    bench.set("supply.output", False)
    bench.sleep(1000)
    assert (watch.longest_s, watch.longest_avoidable_s) == pytest.approx((82, 22))


def test_a_size_that_the_kind_does_not_have_is_refused():
    with pytest.raises(ValueError, match="low_pass has no factor; it takes frequency, duration"):
        Bench({"kind": "low_pass", "factor": 2})
