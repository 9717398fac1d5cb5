import random
from datetime import date
from pathlib import Path

import pytest

from humbench.cli import main
from humbench.plan import coverage
from humbench.plan.files import read_both, read_plan
from humbench.plan.points import expand, limit_for
from support.plan_files import BENCH, PLAN, bench_with, edited, errors_of, plan_with

PLANS = Path(__file__).parents[2] / "plans"
SWEEP = "[5 MHz, 50 MHz, {start: 200 MHz, stop: 1 GHz, step: 200 MHz}]"
ONE_LIMIT = ("  - {max: -60 dB}\n", "")
WIDE = (SWEEP, "[{start: 5 MHz, stop: 1794 MHz, step: 900 MHz}]", "11-870", "5-1794")


def warned(plan, *bench_and_date):
    return {gap.code: gap.text for gap in coverage.warnings_of(plan, *bench_and_date)}


def test_a_range_that_misses_its_stop_and_so_its_band_edge():
    assert warned(plan_with(*WIDE)) == {
        "missed_stop": "A range's steps miss its stop, so 1794 MHz is not measured on in>out.",
        "unmeasured_edges": "Limits have band edges that are not measured on in>out: 1794 MHz.",
    }
    assert warned(plan_with(*WIDE, "", "band_edges: true")) == {}
    assert warned(plan_with(*WIDE, "900 MHz}", "900 MHz}, 1794 MHz")) == {}


def test_unjudged_points_are_counted_and_named():
    plan = plan_with(*ONE_LIMIT, SWEEP, "[5 MHz, 11 MHz, 870 MHz]")
    assert warned(plan) == {
        "unjudged": "No limit covers 4 of 6 points: "
        "in>out at 5, 11 and 870 MHz, 10 A; in>out at 5 MHz, 12 A."
    }
    assert list(warned(plan_with(PLAN[PLAN.index("limits:") :], ""))) == ["no_limits"]


@pytest.mark.parametrize("seed", range(12))
def test_the_count_of_unjudged_points_is_that_of_a_run(seed):
    conditions = ["band: above 50 MHz", "current: 10 A", "voltage: 60 V", "temperature: 0 C"]
    draw = random.Random(seed)
    limits = [", ".join(draw.sample([*conditions, "path: in>out"], 2)) for _ in range(2)]
    plan = plan_with(
        *("{max: -60 dB}", f"{{max: -60 dB, {limits[0]}}}", "band: 11-870 MHz, current: 12 A"),
        *(
            limits[1],
            "- {from: in, to: out",
            "- {from: in, to: [out, tap1]",
            "90 V",
            "[60 V, 90 V]",
        ),
        *("one-db-delta", "[one-db-delta, sidebands]", "", "temperatures: [0 C, 50 C]"),
    )
    (gap,) = coverage.warnings_of(plan)
    assert gap.values["count"] == sum(limit_for(plan, point) is None for point in expand(plan))
    (found,) = coverage.not_covered(plan, expand(plan))
    assert (found.code, found.values["count"]) == (gap.code, gap.values["count"])


def test_a_run_that_stopped_names_what_it_measured_and_what_it_did_not():
    plan = plan_with(SWEEP, "[11 MHz, 50 MHz, 870 MHz]")
    points = [point for point in expand(plan) if point.frequency_hz < 870e6][:3]
    assert coverage.what_was_measured(plan, points) == [
        "in>out at 11 and 50 MHz, 10 A, 90 V",
        "in>out at 11 MHz, 12 A, 90 V",
    ]
    assert [gap.text for gap in coverage.not_covered(plan, points)] == [
        "Not measured, 3 of the plan's 6 points: "
        "in>out at 870 MHz, 10 A; in>out at 50 and 870 MHz, 12 A.",
        "Limits have band edges that are not measured on in>out: 870 MHz.",
    ]
    assert coverage.not_covered(plan, expand(plan)) == []


def test_one_method_may_stand_for_a_place():
    plan = plan_with("one-db-delta", "[one-db-delta, sidebands]", "", "band_edges: true")
    half = expand(plan)[::2]
    assert coverage.not_covered(plan, half, any_method=True) == []
    assert coverage.not_covered(plan, half)[0].text.endswith("sidebands.")


def test_calibration_is_overdue_from_the_day_after_and_only_if_it_is_used():
    due = "calibration_due: 2030-03-31"
    bench = bench_with(
        *("preamp: {", f"preamp: {{{due}, ", "power_analyzer: {", f"power_analyzer: {{{due}, "),
        *("  load:", f"  chamber: {{driver: manual, {due}}}\n  load:"),
    )
    assert coverage.overdue(bench, date(2030, 3, 31)) == []
    assert len(coverage.overdue(bench, date(2030, 4, 1))) == 3
    gaps = coverage.warnings_of(plan_with("", "band_edges: true"), bench, date(2030, 4, 1))
    assert [gap.text for gap in gaps] == [
        f"Calibration of the {name} is overdue since 2030-03-31."
        for name in ("power analyzer", "preamplifier")
    ]


@pytest.mark.parametrize(
    "band", ["11-870 MHz", "50 MHz", "from 11 MHz", "above 11 MHz", "up to 1794 MHz", "below 7 MHz"]
)
def test_a_band_reads_as_it_was_written(band):
    assert coverage.band_words(plan_with("11-870 MHz", band).paths[0].limits[1].band_hz) == band


def test_validate_warns_and_strict_refuses(tmp_path, capsys):
    plan, bench = tmp_path / "plan.yaml", tmp_path / "bench.yaml"
    plan.write_text(edited(PLAN, *WIDE, *ONE_LIMIT), encoding="utf-8")
    bench.write_text(BENCH + "detector: {calibration_due: 2020-01-31}", encoding="utf-8")
    command = ["validate", str(plan), "--bench", str(bench)]
    assert main(command) == 0
    shown = capsys.readouterr()
    assert (shown.out.count(": ok ("), shown.err.count(": warning: ")) == (2, 4)
    assert f"{bench}: warning: Calibration of the detector is overdue" in shown.err
    assert errors_of(read_both, plan, bench, strict=True) == shown.err.splitlines()
    assert len(errors_of(read_plan, plan, strict=True)) == 3
    for files in (command[1:], [str(plan)], [str(bench)]):
        assert main(["validate", *files, "--strict"]) == 2
        assert not capsys.readouterr().out


def test_the_shipped_plans_leave_nothing_out():
    assert main(["validate", "--strict", str(PLANS / "*.yaml")]) == 0
    assert len((PLANS / "tap-8-port.yaml").read_bytes().splitlines()) < 25
