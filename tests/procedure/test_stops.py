"""A bench that cannot be trusted stops the run, with its cause and with everything off."""

import pytest

from humbench_sim.faults import Fault
from support.rig import Rig, measure

TWO_POINTS = {"frequencies": ["50 MHz", "100 MHz"]}


def assert_stopped(ran, *words):
    assert (ran.exit_code, ran.result["status"]) == (3, "aborted")
    assert ran.result["verdict"] != "pass"
    for word in words:
        assert word in ran.reason


@pytest.mark.parametrize(
    ("simulation", "words"),
    [
        ({"actual": {"preamp_gain": 10}}, ["8.6", "a tenth of its declared gain"]),
        ({"actual": {"preamp_gain": 1}}, ["8.6", "bypassed"]),
        ({"actual": {"preamp_gain": 200}}, ["8.6", "twice its declared gain"]),
        ({"actual": {"preamp_gain": 1000}}, ["8.6", "ten times"]),
        ({"actual": {"am_depth": "50 %"}}, ["8.6", "50 %"]),
        ({"detector": {"dead": True}}, ["detector may be dead"]),
        ({"ground_loop": "-62 dB"}, ["8.7", "ground loop", "isolation transformer"]),
        ({"trigger_locked": False}, ["8.6", "not locked"]),
        ({"post_amplifier_gain": "0 dB", "dut": {"gain": "-6 dB"}}, ["post amplifier more gain"]),
    ],
    ids=str,
)
def test_a_bad_bench_gives_no_point(simulation, words):
    ran = measure(simulation)
    assert_stopped(ran, *words)
    assert ran.points == []


def test_a_generator_with_a_free_trigger_output_can_still_use_the_delta_method():
    generator = {"driver": "rigol-dsg800", "trigger_output": False}
    ran = measure({"trigger_locked": False, "dut": {"hum": "-55 dB"}}, {"generator": generator})
    assert ran.points[0]["hum_db"] == pytest.approx(-55, abs=0.5)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("short_circuit", ["Tripped|is off|protection"]),
        ("surge", ["voltage is", "above"]),
        ("runaway", ["temperature is", "above"]),
    ],
)
def test_it_trips_during_a_soak(kind, words):
    with Rig({"faults": [{"kind": kind, "at": "300 s"}]}) as rig:
        ran = rig.run(temperatures=["30 C"], soak="2 h")
        assert rig.left_on == []
        assert 300 < rig.lab.clock.now() < 1000
    assert_stopped(ran)
    assert ran.points == []
    for word in words:
        assert any(choice in ran.reason for choice in word.split("|"))


def strike_after_the_first_point(rig, kind, role=None):
    def on_event(event):
        if event["event"] == "point" and not struck:
            struck.append(kind)
            rig.lab.faults.pending.append(Fault(kind, role))

    struck = []
    return rig.run(on_event, **TWO_POINTS)


def test_a_preamplifier_that_dies_does_not_read_as_a_perfect_dut():
    with Rig({"dut": {"hum": "-50 dB"}}) as rig:
        ran = strike_after_the_first_point(rig, "dead_preamp")
    assert_stopped(ran, "No 400 Hz tone")
    assert len(ran.points) == 1


@pytest.mark.parametrize(
    ("acquisition", "after_s"), [("standard", 0.5), ("standard", 2.5), ("fast", 0.5)]
)
def test_a_preamplifier_that_dies_mid_average_spoils_no_point(acquisition, after_s):
    with Rig({"dut": {"hum": "-52 dB"}}) as rig:

        def strike(event):
            if event["event"] == "point":
                at_s = rig.world.now() + after_s
                rig.lab.faults.pending.append(Fault("dead_preamp", at=at_s))

        ran = rig.run(strike, acquisition=acquisition, **TWO_POINTS)
    assert_stopped(ran, "No 400 Hz tone")
    assert len(ran.points) == 1


@pytest.mark.parametrize("role", ["supply", "load"])
def test_power_is_never_switched_back_on(role):
    with Rig(timeout="0.2 s") as rig:
        ran = strike_after_the_first_point(rig, "reset", role)
        assert rig.left_on == []
        assert len(rig.world.abuse.switch_ons) == 3  # to calibrate, for the floor, for the points
    assert_stopped(ran, role)
    assert len(ran.points) == 1


@pytest.mark.parametrize("kind", ["late", "split", "garbled", "overload", "dropped", "reset"])
def test_a_doubtful_reading_is_taken_again_on_the_record(kind):
    with Rig({"dut": {"hum": "-50 dB"}}, timeout="0.2 s") as rig:
        ran = strike_after_the_first_point(rig, kind, "voltmeter")
        address = rig.lab.resources["voltmeter"]
    assert ran.exit_code == 0
    assert [point["hum_db"] for point in ran.points] == pytest.approx([-50, -50], abs=0.3)
    (retry,) = ran.result["sessions"][0]["retries"]
    assert "voltmeter" in retry["cause"]
    assert address in retry["cause"]


@pytest.mark.parametrize("role", ["load", "supply", "generator", "voltmeter"])
def test_one_dead_instrument_skips_none_of_the_others(role):
    with Rig(timeout="0.2 s") as rig:
        ran = strike_after_the_first_point(rig, "dead", role)
        assert set(rig.left_on) <= {role}
    assert_stopped(ran, role)
    outcomes = ran.named("safe_state")[0]["outcomes"]
    unconfirmed = {each["role"] for each in outcomes if each["state"] != "confirmed"}
    assert unconfirmed == {role} - {"voltmeter"}


def test_an_exception_leaves_the_bench_safe_and_the_points_kept():
    def on_event(event):
        if event["event"] == "point":
            raise ZeroDivisionError

    with Rig() as rig:
        ran = rig.run(on_event, temperatures=["30 C"], **TWO_POINTS)
        assert rig.left_on == []
        last = [role for role, line in rig.lab.heard if line.endswith(("OFF", " 0"))][-4:]
    assert last == ["load", "supply", "supply", "generator"]  # its output, then its relay
    assert_stopped(ran, "ZeroDivisionError")
    assert len(ran.points) == 1


def test_a_supplys_watchdog_switches_it_off_when_humbench_goes_silent():
    def on_event(event):
        if event["event"] == "point":
            before.append(rig.world.power.on)
            rig.virtual.clock.sleep(600)
            before.append(rig.world.power.on)

    before = []
    with Rig(instruments={"supply": "keysight-ac6800"}) as rig:
        ran = rig.run(on_event, currents=["5 A"], **TWO_POINTS)
    assert before == [True, False]
    assert_stopped(ran, "supply")
