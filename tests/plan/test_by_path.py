"""Wildcards, settings by path, several voltages, limits with conditions, and the order."""

import json
import math
from itertools import groupby

import pytest

from humbench.plan.model import Bench, Part, Plan, Point
from humbench.plan.needs import required_roles
from humbench.plan.points import cablings, count_points, expand, limit_for
from humbench.plan.timing import floor_places, waiting_seconds
from humbench.results.format2.resolved import resolved, revived
from support.plan_files import bench_with, errors_of, plan_with

SWEEP = "[5 MHz, 50 MHz, {start: 200 MHz, stop: 1 GHz, step: 200 MHz}]"
CONDITIONS = "band: 11-870 MHz, current: 12 A"
HOT_AND_COLD = ("", "temperatures: [-40 C, 25 C, 60 C]")


def tap(*paths, changes=()):
    return plan_with(
        *("tap1: rf}", "tap1: rf, tap2: rf, tap10: rf, ac: power}"),
        *("  - {from: in, to: out}\n", "".join(f"  - {{{path}}}\n" for path in paths)),
        *changes,
    )


def stages(plan, *keys, switch=()):
    points = expand(plan, switch)
    assert len(set(points)) == len(points) == count_points(plan)
    return [key for key, _ in groupby(points, lambda it: tuple(getattr(it, k) for k in keys))]


@pytest.mark.parametrize(
    ("path", "names"),
    [
        ("from: in, to: tap*", "in>tap1 in>tap2 in>tap10"),
        ("from: in, to: 'tap?'", "in>tap1 in>tap2"),
        ("from: in, to: 'tap[2-9]'", "in>tap2"),
        ("from: in, to: '*'", "in>out in>tap1 in>tap2 in>tap10"),
        ("from: in, to: [tap2, out, tap*]", "in>tap2 in>out in>tap1 in>tap10"),
        ("from: [in, out], to: [in, out]", "in>out out>in"),
    ],
)
def test_lists_and_wildcards_of_ports(path, names):
    assert [path.name for path in tap(path).paths] == names.split()


def test_a_wildcard_leaves_a_named_path_to_its_entry():
    plan = tap("from: in, to: tap*", "from: in, to: tap1, currents: [12 A]")
    currents = {path.name: plan.currents_for(path) for path in plan.paths}
    assert currents == {"in>tap2": (10, 12), "in>tap10": (10, 12), "in>tap1": (12,)}


def test_a_port_with_a_star_in_its_name_is_still_that_port():
    plan = plan_with("tap1: rf", "o*: rf", "  - {from: in, to: out}", "  - {from: in, to: o*}")
    assert [path.name for path in plan.paths] == ["in>o*"]


def test_currents_and_power_routes_by_path():
    plan = tap(
        "from: in, to: tap1, power: {from: ac}",
        "from: in, to: tap2, currents: [3 A]",
        "from: in, to: tap10, power: {from: ac, to: out}",
        changes=(SWEEP, "[50 MHz]"),
    )
    assert stages(plan, "path", "current_a") == [
        *(("in>tap1", None), ("in>tap2", 3), ("in>tap10", 10), ("in>tap10", 12)),
    ]
    assert len(cablings(plan, ("tap1", "tap2", "tap10"))) == 3
    assert (plan.jumper_dut.power_from, plan.jumper_dut.power_to) == ("in", "out")
    assert floor_places(plan, expand(plan)) == [(amps, 50e6) for amps in (None, 3, 10, 12)]


def test_the_jumper_is_unpowered_when_no_path_uses_the_route_between_combiners():
    plan = tap("from: in, to: out, power: {from: ac, to: out}")
    assert {amps for amps, _ in floor_places(plan, expand(plan))} == {None}


def test_a_path_at_ambient_comes_before_the_chamber_moves():
    plan = tap("from: in, to: out, temperatures: [60 C, 0 C]", "from: in, to: tap1")
    order = stages(plan, "path", "temperature_c")
    assert order == [("in>tap1", None), ("in>out", 60), ("in>out", 0)]
    assert "chamber" in required_roles(plan)


def test_temperature_as_the_outer_loop_visits_each_once():
    paths = "from: in, to: [out, tap1]", "from: in, to: tap2, temperatures: [25 C]"
    plan = tap(*paths, changes=(*HOT_AND_COLD, "", "outer_loop: temperature"))
    assert stages(plan, "temperature_c", "path") == [
        *((-40, "in>out"), (-40, "in>tap1")),
        *((25, "in>tap2"), (25, "in>tap1"), (25, "in>out")),
        *((60, "in>out"), (60, "in>tap1")),
    ]


def test_each_voltage_takes_the_whole_cabling_after_a_warm_up():
    changes = "90 V", "[90 V, 60 V, 90 V]", "", "warm_up: 5 min"
    plan = tap("from: in, to: [tap1, tap2]", changes=changes)
    order = stages(plan, "supply_v", "path", switch=("tap1", "tap2"))
    assert order == [(90, "in>tap1"), (90, "in>tap2"), (60, "in>tap1"), (60, "in>tap2")]
    points = expand(plan)
    assert waiting_seconds(plan, bench_with(), points[13], points[14], recabled=False) == 300


@pytest.mark.parametrize(
    ("keys", "megahertz"),
    [
        ("start: 100 MHz, stop: 1000 MHz, points: 4", [100, 400, 700, 1000]),
        ("start: 5 MHz, stop: 500 MHz, points: 3, spacing: log", [5, 50, 500]),
        ("start: 10 MHz, stop: 100 MHz, points: 3, spacing: log", [10, 31.623, 100]),
        ("start: 50 MHz, stop: 50.001 MHz, points: 3", [50, 50.0005, 50.001]),
    ],
)
def test_ranges_by_points(keys, megahertz):
    (path,) = plan_with(SWEEP, f"[{{{keys}}}]").paths
    assert path.frequencies_hz == tuple(round(each * 1e6) for each in megahertz)
    assert path.missed_stops_hz == ()


@pytest.mark.parametrize(
    ("condition", "inside", "outside"),
    [
        ("band: from 50 MHz", {"frequency_hz": 50e6}, {"frequency_hz": 50e6 - 1}),
        ("band: 50 MHz and above", {"frequency_hz": 9e9}, {"frequency_hz": 5e6}),
        ("band: above 50 MHz", {"frequency_hz": 50e6 + 1}, {"frequency_hz": 50e6}),
        ("band: up to 50 MHz", {"frequency_hz": 50e6}, {"frequency_hz": 50e6 + 1}),
        ("band: <50 MHz", {"frequency_hz": 50e6 - 1}, {"frequency_hz": 50e6}),
        ("band: from 5 to 50 MHz", {"frequency_hz": 50e6}, {"frequency_hz": 51e6}),
        ("current: [6 A, 12 A]", {"current_a": 12}, {"current_a": 10}),
        ("voltage: 60 V", {"supply_v": 60}, {"supply_v": 90}),
        ("temperature: 140 F", {"temperature_c": 60}, {"temperature_c": 25}),
        ("temperature: [-40 C, 60 C]", {"temperature_c": 60}, {"temperature_c": 25}),
        ("temperature: -40 to 25 °C", {"temperature_c": -40}, {"temperature_c": 26}),
        ("temperature: -45 C to -5 C", {"temperature_c": -5}, {"temperature_c": 5}),
        ("temperature: above 25 C", {"temperature_c": 60}, {"temperature_c": 25}),
        ("temperature: up to 25 C", {"temperature_c": -40}, {"temperature_c": None}),
        ("path: in>tap*", {"path": "in>tap10"}, {"path": "in>out"}),
        ("path: [in > out, in>tap1]", {"path": "in>tap1"}, {"path": "in>tap10"}),
    ],
)
def test_a_limits_conditions(condition, inside, outside):
    changes = CONDITIONS, condition, "90 V", "[60 V, 90 V]", "[10 A", "[6 A, 10 A", *HOT_AND_COLD
    plan = tap("from: in, to: [out, tap*]", changes=changes)
    plan = revived(Plan, json.loads(json.dumps(resolved(plan), allow_nan=False)))
    place = {"path": "in>out", "frequency_hz": 5e6, "current_a": 10, "temperature_c": 25}
    assert limit_for(plan, Point(**place | inside, method="")) == -65
    assert limit_for(plan, Point(**place | outside, method="")) == -60


@pytest.mark.parametrize(
    ("frequencies", "band", "megahertz"),
    [
        ("frequencies: [50 MHz]", "11-870 MHz", [11, 50, 870]),
        ("frequencies: [50 MHz]", "871-1002 MHz", [50, 871, 1002]),
        ("frequencies: [50 MHz]", "from 11 MHz", [11, 50]),
        ("frequencies: [50 MHz]", "above 11 MHz", [50]),
        ("frequencies: [50 MHz]", "1 Hz-870 MHz", [50, 870]),
        ("", "11-870 MHz", [11, 870]),
    ],
)
def test_band_edges_are_measured(frequencies, band, megahertz):
    plan = plan_with(f"frequencies: {SWEEP}", frequencies, "11-870 MHz", band, "", "band_edges: on")
    assert plan.paths[0].frequencies_hz == tuple(each * 1e6 for each in megahertz)


@pytest.mark.parametrize(
    "own",
    [
        "frequencies: [5 MHz]",
        "frequencies: [50 MHz], band_edges: false",
        "frequencies: [50 MHz], currents: [10 A]",
    ],
)
def test_a_path_takes_no_edges_that_do_not_concern_it(own):
    plan = tap("from: in, to: out", f"from: out, to: in, {own}", changes=("", "band_edges: true"))
    assert 870e6 in plan.path("in>out").frequencies_hz
    assert len(plan.path("out>in").frequencies_hz) == 1


@pytest.mark.parametrize(
    ("path", "changes", "said"),
    [
        ("to: top*", (), "'top*' matches no RF port; use one of: in, out, tap1"),
        ("to: [out, tap3]", (), "'tap3' is not one of dut.ports"),
        ("to: [out, ac]", (), "carries only power"),
        ("to: []", (), "too short"),
        ("to: *", (), "quotes"),
        ("to: tap*}\n  - {from: in, to: t*", (), "'in>tap1' is listed twice"),
        ("to: out, currents: [12 A, 16 A]", (), "above dut.max_current"),
        ("to: out, temperatures: [70 C]", ("15 A", "15 A\n  max_temperature: 65 C"), "above dut"),
        ("to: out, power: {from: tap1, to: out}", (), "carries only rf"),
        ("to: out, power: {from: in}, currents: [12 A]", (), "paths.power has no `to`"),
        ("to: out, currents: []", (", current: 12 A", ""), "there are no currents"),
        ("to: out", ("90 V", "[60 V, 99 V]", "15 A", "15 A\n  max_voltage: 95 V"), "99 V is above"),
        ("to: out", ("step: 200 MHz", "points: 1"), "at least 2"),
        ("to: out", ("step: 200 MHz", "points: 999999999"), "100,000 points"),
        ("to: out", ("1 GHz, step: 200 MHz", "200 MHz, points: 2"), "under 1 Hz apart"),
        ("to: out", ("step: 200 MHz", "step: 1 MHz, points: 3"), "keep one"),
        ("to: out", ("step: 200 MHz", "step: 1 MHz, spacing: log"), "always linear"),
        ("to: out", (", step: 200 MHz", ""), "or `points: 10`"),
        ("to: out", (CONDITIONS, "band: above 1 GHz"), "its band, above 1000 MHz"),
        ("to: out", (CONDITIONS, "current: [10 A, 11 A]"), "none is at 11 A"),
        ("to: out", (CONDITIONS, "voltage: 60 V"), "voltages: 90 V"),
        ("to: out", (CONDITIONS, "temperature: 25 C"), "remove its temperature"),
        ("to: out", (CONDITIONS, "temperature: above 60 C", *HOT_AND_COLD), "none is in this"),
        ("to: out", (CONDITIONS, "temperature: -40 to 60"), "has no unit"),
        ("to: out", (CONDITIONS, "path: [in>out, in>tap*]"), "no path 'in>tap*'"),
        (
            "to: out, currents: [3 A], temperatures: [0 C]}\n  - {from: in, to: tap1",
            ("band: 11-870 MHz", "temperature: 0 C"),
            "no path has both",
        ),
        (
            "to: out, band_edges: true",
            (f"frequencies: {SWEEP}\n", "", "11-870 MHz", "above 5 MHz"),
            "add `frequencies`",
        ),
    ],
)
def test_one_mistake_is_one_error(path, changes, said):
    (error,) = errors_of(tap, f"from: in, {path}", changes=changes)
    assert said in error


def test_wildcards_count_against_the_most_paths():
    ports = ", ".join(f"p{number}: rf" for number in range(11))
    (error,) = errors_of(
        plan_with, "tap1: rf", ports, "- {from: in, to: out", "- {from: p*, to: p*"
    )
    assert "over 100 paths" in error


def test_a_calibration_lasts_a_shift_unless_told():
    assert plan_with().calibration_lasts_s == 8 * 3600
    assert plan_with("", "calibration_lasts: 90 min").calibration_lasts_s == 5400


def test_every_instrument_and_part_may_be_named_and_dated():
    named = "identity: 0420, calibration_due: 2030-03-31"
    parts = ("combiners", "cable", "detector", "post_amplifier")
    bench = bench_with(
        *("supply: {", f"supply: {{{named}, ", "preamp: {", f"preamp: {{{named}, "),
        *("filter: {", f"filter: {{{named}, ", "", "\n".join(f"{it}: {{{named}}}" for it in parts)),
        *("keysight-mxg,", "keysight-mxg, frequency_range: from 100 kHz,"),
    )
    bench = revived(Bench, json.loads(json.dumps(resolved(bench), allow_nan=False)))
    supply = bench.instruments["supply"]
    assert (supply.identity, str(supply.calibration_due)) == ("0420", "2030-03-31")
    part = Part("0420", supply.calibration_due)
    assert bench.parts == dict.fromkeys((*parts, "preamp", "filter"), part)
    assert bench.instruments["generator"].frequency_range_hz == (100e3, math.inf)
    assert bench_with().parts == {}
