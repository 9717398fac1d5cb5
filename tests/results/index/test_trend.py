import base64
import json
import re
import statistics
from pathlib import Path

import pytest

from humbench import api
from humbench.cli import main
from humbench.errors import BadInput
from humbench.report.trend.drawing import draw_control_charts
from humbench.results.index.figures import control_chart, tally
from humbench.results.index.trend import model_trend
from support.indexed_runs import made_result, put
from support.plan_files import PLAN, edited

FIRST_PASSES = {"A": (-70, -66), "B": (-68, -59), "C": (-58, -57), "D": (-69, -58), "E": (-71, -65)}


def production(db):
    results = [
        made_result(serial, {5: low, 50: high}, f"2026-03-0{day}")
        for day, (serial, (low, high)) in enumerate(FIRST_PASSES.items(), start=1)
    ]
    results += [
        made_result("B", {50: -64}, "2026-04-01", bench="Repair"),
        made_result("C", {50: -64}, "2026-04-02", bench="Repair"),
        made_result("D", {5: -70, 50: -70}, "2026-04-03", simulated=True),
        made_result("A", {5: -50}, "2026-04-04", model="AMP"),
    ]
    return put(db, reversed(results))


def warned(trend, words):
    return any(words in warning for warning in trend["warnings"])


def test_yield_failures_and_cpk(db):
    trend = model_trend("TAP", db=production(db))
    assert (trend["runs"], trend["units"], trend["retested"]) == (7, 5, 2)
    assert (trend["first_pass"]["yield_percent"], trend["final"]["yield_percent"]) == (40, 60)
    assert warned(trend, "not covering all that had failed: 1 retest")
    assert [(p["frequency_hz"], p["failed"]) for p in trend["points"]] == [(50e6, 3), (5e6, 1)]
    for point, hums in zip(
        trend["points"][::-1], zip(*FIRST_PASSES.values(), strict=True), strict=True
    ):
        expected = (-60 - statistics.mean(hums)) / (3 * statistics.stdev(hums))
        assert (point["cpk"], point["worst_db"]) == (pytest.approx(expected, abs=1e-3), max(hums))
    lab, repair = trend["benches"]
    assert [sample["value_db"] for sample in lab["margin"]["samples"]] == [6, -1, -3, -2, 5]
    assert (repair["margin"], repair["floor"]["runs"], repair["floor"]["mean_db"]) == (None, 2, -85)


def test_simulated_runs_never_mix_with_real_ones(db):
    put(production(db), [made_result("S", {5: -70}, "2026-01-01", model="NEW", simulated=True)])
    real, simulated = model_trend("TAP", db=db), model_trend("TAP", simulated=True, db=db)
    assert (real["simulated"], warned(real, "Left out: 1 simulated run")) == (False, True)
    assert (simulated["units"], simulated["final"]["passed"]) == (1, 1)
    assert warned(model_trend("NEW", db=db), "SIMULATED")
    with pytest.raises(BadInput, match="no real run of NEW"):
        model_trend("NEW", simulated=False, db=db)
    with pytest.raises(BadInput, match="did you mean 'TAP'"):
        model_trend("tap", db=db)


def test_a_retest_is_no_first_pass_in_a_later_period_or_on_another_bench(db):
    production(db)
    for scope in ({"since": "2026-04"}, {"bench": "Repair"}):
        trend = model_trend("TAP", db=db, **scope)
        assert (trend["runs"], trend["units"], trend["points"]) == (2, 0, [])
    assert model_trend("TAP", bench="Lab 1", db=db)["final"]["passed"] == 3
    assert model_trend("TAP", until="2026-03", db=db)["final"]["passed"] == 2


def test_equal_readings_have_no_cpk_and_runs_with_no_serial_are_units(db):
    put(db, [made_result(None, {5: -70.123}, f"2026-03-0{day}") for day in range(1, 8)])
    trend = model_trend("TAP", db=db)
    (point,) = trend["points"]
    assert (trend["units"], point["stdev_db"], point["cpk"]) == (7, 0, None)
    assert trend["benches"][0]["margin"]["outside"] == 0


def test_a_lots_calibration_is_charted_once_and_a_looser_limit_is_told():
    results = [
        made_result(f"{lot}{unit}", {5: -59}, f"2026-03-0{day}", lot=lot, tone_db=-day / 10)
        for day, lot in enumerate("XY", start=1)
        for unit in range(3)
    ]
    put("humbench.db", [*results, made_result("X0", {5: -59}, "2026-03-03", limit_db=-55.0)])
    trend = model_trend("TAP")
    tone = trend["benches"][0]["tone"]
    assert [sample["value_db"] for sample in tone["samples"]] == [-0.1, -0.2, 0]
    assert warned(trend, "looser limit: 1 unit")


def test_a_voided_reading_enters_no_figure():
    results = [made_result(f"U{n}", {5: -70 + n, 50: -75}, "2026-03-01") for n in (0, 2, 30)]
    results[2]["points"][0] |= {"flags": ["void"], "verdict": "inconclusive"}
    results[2]["verdict"] = "inconclusive"
    trend = model_trend("TAP", db=put("humbench.db", results))
    assert [trend["points"][0][key] for key in ("units", "mean_db", "worst_db")] == [2, -69, -68]
    assert trend["benches"][0]["margin"]["mean_db"] == (10 + 8 + 15) / 3
    assert trend["first_pass"]["inconclusive"] == 1


def test_control_limits_are_2_66_mean_moving_ranges_from_the_mean():
    # The nine moving ranges sum to 16.9, so their mean is 1.8778.
    values = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]
    chart = control_chart([("", None, value) for value in values])
    limits = [chart[key] for key in ("lower_db", "mean_db", "upper_db")]
    assert limits == pytest.approx([50.81 - 2.66 * 1.8778, 50.81, 50.81 + 2.66 * 1.8778], abs=0.005)
    assert (chart["outside"], chart["shifted"]) == (0, False)


def test_a_yield_with_a_failure_is_never_rounded_to_100():
    assert tally(["fail", *["pass"] * 30_000])["yield_percent"] == 99.99


def test_a_step_is_seen_as_a_shift_and_as_drift():
    chart = control_chart([("", None, -85 + n % 2 / 5 + 2 * (n >= 80)) for n in range(100)])
    assert (chart["shifted"], chart["drift_db"], chart["outside"]) == (True, 2, 20)


def test_compare_and_trend_share_the_retest_rule(made):
    def only(frequency):
        text = edited(PLAN, "10 A, ", "", ", band: 11-870 MHz", "")
        return re.sub("frequencies: .*", f"frequencies: [{frequency}]", text)

    # -62 dB fails only at 50 MHz and 12 A, where the limit is -65 dB.
    runs = [made("good"), made("bad", -62), made("elsewhere", serial="bad", plan=only("5 MHz"))]
    for expected in (50, 100):
        api.index("runs")
        (model,) = api.compare(runs)["models"]
        assert model["yield_percent"] == api.trend("TAP-4-17")["final"]["yield_percent"] == expected
        assert [point["units"] for point in model["points"]] == [2, 2, 2, 2]
        assert min(point["yield_percent"] for point in model["points"]) == expected
        runs.append(made(f"again{expected}", serial="bad", plan=only("50 MHz")))


def test_compare_and_trend_count_the_same_units(made):
    stopped = {"stop": "Stopped.", "stop_after": 0, "serial": None}
    made("1-calibration", lot="L", **stopped)
    made("2", -50, serial="ab", lot="L", stop="Failed.", stop_after=1, exit_code=1)
    made("3", serial="AB", lot="L")  # its retest
    made("4", -50, serial="Ab")  # outside a lot, another unit
    made("5", -50, serial=None)
    made("6", serial=None)  # it cannot be shown to be a retest
    made("7", **stopped)
    api.index("runs")
    comparison, trend = api.compare(["runs"]), api.trend("TAP-4-17")
    for tally_ in (*comparison["models"], trend["final"]):
        assert [tally_[key] for key in ("units", "passed", "failed")] == [4, 2, 2]
    assert trend["first_pass"]["passed"] == 1
    assert warned(trend, "1 stopped calibration")
    assert warned(trend, "1 unfinished run with no serial")
    assert warned(comparison, "1-calibration is a lot's stopped calibration")
    assert warned(comparison, "ABORTED: run 6 stopped")
    assert len(api.find(serial="aB")) == 3


def test_an_operators_retest_is_no_first_pass_and_a_mistyped_serial_no_unit():
    results = [
        made_result(it, {5: -70}, f"2026-03-0{n + 1}", lot="L") for n, it in enumerate("ABC")
    ]
    results[0]["findings"] = [{"code": "passed_on_retest", "values": {"verdict": "fail"}}]
    results[2]["findings"] = [{"code": "serial_corrected", "values": {"mistyped": "B"}}]
    trend = model_trend("TAP", db=put("humbench.db", results))
    assert (trend["units"], trend["first_pass"]["failed"], trend["final"]["passed"]) == (2, 1, 2)


def test_a_shift_too_small_to_show_is_none():
    assert not control_chart([("", None, 0.002 * (n >= 20)) for n in range(30)])["shifted"]


def test_a_lots_runs_get_ticks_that_differ_and_a_scale_that_hides_noise():
    samples = [(f"2026-03-01T11:28:{n}0.000Z", None, -0.012 + n / 1e4) for n in range(3)]
    (axes,) = draw_control_charts([("Tone error", control_chart(samples))]).axes
    assert [it.get_text()[-5:] for it in axes.get_xticklabels()] == ["28:00", "28:10", "28:20"]
    assert axes.get_ylim() == pytest.approx((-0.112, 0.088), abs=1e-3)


def test_the_console_the_page_and_json(capsys):
    hostile = made_result("F", {5: -70}, "2026-04-05", bench="<b>[red]\x1b")
    put(production("humbench.db"), [hostile])
    assert main(["trend", "--model", "TAP", "--out", "trend.html"]) == 0
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert "first-pass yield 50 %, final yield 66.67 %" in out
    assert "\x1b" not in out
    page = Path("trend.html").read_text(encoding="utf-8")
    charts = [base64.b64decode(data) for data in re.findall(r'base64,([^"]+)', page)]
    assert (len(charts), "<b>[red]" in page, "SIMULATED" in page) == (2, False, False)
    assert all(f"{title} (dB)".encode() in charts[0] for title in ("Margin", "Floor", "Tone error"))
    main(["trend", "--model", "TAP", "--json"])
    assert json.loads(capsys.readouterr().out) == api.trend("TAP")
    assert main(["trend", "--model", "TAP", "--bench", "Repair"]) == 0
    assert main(["trend", "--model", "TAP", "--out", "trend.pdf"]) == 2
