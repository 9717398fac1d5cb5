from dataclasses import astuple, replace
from itertools import groupby, product

import pytest

from humbench.plan.model import Dut, Point
from humbench.plan.needs import required_roles
from humbench.plan.points import cablings, count_points, expand, limit_for
from humbench.plan.wiring import jumper_is_powered, jumper_steps, wiring
from support.plan_files import plan_with

SWITCH = {"tap1": 1, "tap2": 2, "out": 3, "elsewhere": 4}


@pytest.fixture(scope="module")
def tap():
    ends = ["in, to: tap1", "in, to: out", "in, to: tap2", "out, to: tap1"]
    return plan_with(
        *("tap1: rf}", "tap1: rf, tap2: rf}"),
        *("  - {from: in, to: out}\n", "".join(f"  - {{from: {each}}}\n" for each in ends)),
        *("one-db-delta", "[differential-voltage, one-db-delta]"),
        *("", "  - {max: 0.01 %, path: in > tap2}\ntemperatures: [-40 C, 60 C]"),
    )


def test_only_rf_only_outputs_with_one_input_share_a_cabling(tap):
    names = [[path.name for path in cabling] for cabling in cablings(tap, SWITCH)]
    assert names == [["in>tap1", "in>tap2"], ["in>out"], ["out>tap1"]]
    assert len(cablings(tap)) == 4


def test_temperatures_snake_across_cablings(tap):
    stages = groupby(expand(tap, SWITCH), lambda point: (point.path, point.temperature_c))
    assert [stage for stage, _ in stages] == [
        *(("in>tap1", -40), ("in>tap2", -40), ("in>tap1", 60), ("in>tap2", 60)),
        *(("in>out", 60), ("in>out", -40)),
        *(("out>tap1", -40), ("out>tap1", 60)),
    ]


def test_every_point_comes_once_with_currents_outside_frequencies(tap):
    points = expand(tap, SWITCH)
    assert len(set(points)) == len(points) == count_points(tap) == 4 * 2 * 2 * 7 * 2
    inner = product((10, 12), tap.paths[0].frequencies_hz, tap.methods)
    assert [(p.current_a, p.frequency_hz, p.method) for p in points[:28]] == list(inner)


def test_no_currents_and_no_temperatures():
    plan = replace(plan_with(), currents_a=())
    assert astuple(expand(plan)[0]) == ("in>out", 5e6, None, None, "one-db-delta", 90)


@pytest.mark.parametrize(
    ("path", "hertz", "amps", "limit"),
    [
        ("in>out", 11e6, 12, -65),
        ("in>out", 870e6, 12, -65),
        ("in>out", 870e6 + 1, 12, -60),
        ("in>out", 50e6, 10, -60),
        ("in>tap2", 50e6, 12, -80),
    ],
)
def test_the_strictest_matching_limit_holds(tap, path, hertz, amps, limit):
    assert limit_for(tap, Point(path, hertz, amps, 60, "one-db-delta")) == limit


def test_a_point_may_have_no_limit():
    plan = plan_with("  - {max: -60 dB}\n", "")
    assert limit_for(plan, expand(plan)[0]) is None


def test_roles(tap):
    always = {"generator", "oscilloscope", "voltmeter", "attenuator", "supply"}
    assert required_roles(tap) == always | {"load", "power_analyzer", "chamber"}
    drop = replace(plan_with(), dut=replace(tap.dut, power_to=None), methods=("sidebands",))
    assert required_roles(drop) == always | {"spectrum_analyzer"}


@pytest.mark.parametrize(
    ("ports", "route", "combiners", "powered"),
    [
        ({"in": "rf+power", "out": "rf+power"}, ("in", "out"), ("in", "out"), True),
        ({"in": "rf+power", "out": "rf+power"}, ("in", None), ("in", "out"), False),
        ({"in": "rf", "out": "rf+power"}, ("out", None), ("out",), False),
        ({"in": "rf", "out": "rf", "ac": "power"}, ("ac", None), (), False),
        ({"in": "rf", "out": "rf+power", "ac": "power"}, ("ac", "out"), ("out",), False),
    ],
)
def test_appendix_7(ports, route, combiners, powered):
    dut = Dut("X", ports, *route)
    wires = wiring(dut, plan_with().paths[0])
    assert (wires.combiner_ports, (wires.supply_port, wires.load_port)) == (combiners, route)
    assert any("load bank" in step for step in wires.steps()) == (route[1] is not None)
    assert jumper_is_powered(dut) == powered
    assert any("stays off" in step for step in jumper_steps(dut)) != powered


def test_instructions_for_a_tap_port(tap):
    dut = replace(tap.dut, ports={**tap.dut.ports, "aux": "rf+power"})
    assert wiring(dut, tap.paths[0]).steps() == [
        "Fit a combiner to each of ports 'in' and 'out'.",
        "Connect the generator to the RF port of the combiner on 'in'.",
        "Connect port 'tap1' to the RF test point.",
        "Connect the supply, through the power analyzer, to the AC port of the combiner on 'in'.",
        "Connect the load bank to the AC port of the combiner on 'out'.",
        "Terminate the RF port of the combiner on 'out' in 75 ohms.",
        "Terminate port 'tap2' in 75 ohms.",
        "Fit an AC-blocking 75 ohm terminator to port 'aux'.",
    ]


def test_a_port_that_may_carry_ac_never_goes_to_the_switch(tap):
    switched = wiring(tap.dut, tap.paths[0], SWITCH)
    assert (switched.output_ports, switched.terminated_ports) == (("tap1", "tap2"), ())
    assert "Connect port 'tap2' to position 2 of the switch." in switched.steps()
    assert wiring(tap.dut, tap.paths[1], SWITCH) == wiring(tap.dut, tap.paths[1])
