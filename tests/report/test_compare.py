import itertools
import json
import math
import random
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

from humbench.cli import main
from humbench.errors import BadInput
from humbench.report.compare.comparison import _least_agreement, compare, compare_runs, named
from humbench.report.compare.runs import load_runs
from humbench.report.compare.view import comparison_document
from humbench.results.stored import open_run
from support.made_runs import make_run
from support.plan_files import PLAN, edited

SHORT = edited(PLAN, ", {start: 200 MHz, stop: 1 GHz, step: 200 MHz}", "")


@pytest.fixture
def made(tmp_path):
    def make(hum_db, serial="A1", plan=SHORT, **more):
        folder = tmp_path / f"run{len(list(tmp_path.iterdir()))}"
        return make_run(folder, lambda _: hum_db, serial=serial, plan=plan, **more)

    return make


def warned(comparison, words):
    return any(words in warning for warning in comparison["warnings"])


def test_repeats_agree_within_the_root_sum_of_squares_of_their_uncertainties(made):
    first, near, far = made(-68), made(-70.5), made(-71.5)
    expanded = [open_run(run).result["points"][0]["uncertainty_db"] for run in (first, near, far)]
    assert max(expanded[:2]) < 2.5 < math.hypot(*expanded[:2])
    assert math.hypot(*expanded[::2]) < 3.5 < sum(expanded[::2])

    (repeat,) = compare_runs([first, near])["repeats"]
    assert (repeat["agree"], repeat["compared"]) == (True, 4)
    comparison = compare_runs([first, near, far])
    (repeat,) = comparison["repeats"]
    assert (repeat["agree"], repeat["disagreed"], comparison["models"]) == (False, 4, [])
    assert repeat["points"][0]["runs"] == [1, 3]
    assert repeat["points"][0]["difference_db"] == pytest.approx(-3.5, abs=0.002)


def test_units_give_yield_mean_spread_and_worst_case(made):
    comparison = compare_runs([made(-70, "A"), made(-68, "B"), made(-62, "C"), made(-68, "D")])
    (model,) = comparison["models"]
    assert (model["units"], model["yield_percent"], comparison["repeats"]) == (4, 75, [])
    assert [point["yield_percent"] for point in model["points"]] == [100, 100, 100, 75]
    point = model["points"][-1]
    assert point["worst_serial"] == "C"
    figures = [point[key] for key in ("mean_db", "stdev_db", "worst_db", "best_db", "margin_db")]
    assert figures == pytest.approx([-67, math.sqrt((9 + 1 + 25 + 1) / 3), -62, -70, -3], abs=0.01)


def test_a_retested_unit_counts_once_by_its_last_finished_run(made):
    runs = [made(-62), made(-70), made(-70, stop="Interrupted.", stop_after=1), made(-70, "B")]
    comparison = compare_runs(runs)
    assert (comparison["models"][0]["runs"], comparison["models"][0]["passed"]) == ([2, 4], 2)
    assert warned(comparison, "Any yield takes run 2")
    assert warned(comparison, "ABORTED: run 3")


def test_an_aborted_unit_is_not_counted_as_passing(made):
    comparison = compare_runs([made(-70), made(-70, "B", stop="Interrupted.", stop_after=3)])
    assert comparison["models"][0]["yield_percent"] == 50


def test_runs_with_nothing_in_common_are_not_said_to_agree(failing, empty):
    comparison = compare_runs([failing, empty])
    assert comparison["repeats"][0]["agree"] is None
    assert warned(comparison, "SIMULATED: the figures of run 2")


def test_missing_serials_are_taken_for_one_unit_and_it_says_so(made):
    comparison = compare_runs([made(-70, None), made(-70, None)])
    assert (len(comparison["repeats"]), comparison["models"]) == (1, [])
    assert warned(comparison, "taken to be repeats")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("-60 dB", "-55 dB", "90 V", "60 V"), "run 1 and run 2: supply voltage, limits."),
        (("", "# a note"), "only comments or layout"),
        (("TAP-4-17", "TAP-8"), "different models"),
    ],
)
def test_it_warns_when_plans_differ(made, change, words):
    assert warned(compare_runs([made(-70), made(-70, plan=edited(SHORT, *change))]), words)


def test_like_runs_get_no_warning(made):
    assert compare_runs([made(-70), made(-70, "B")])["warnings"] == []


def test_one_run_or_a_copy_of_it_is_refused(empty, tmp_path):
    with pytest.raises(BadInput, match="two or more"):
        compare_runs([empty])
    with pytest.raises(BadInput, match="the same run"):
        compare_runs([empty, shutil.copytree(empty, tmp_path / "copy")])


def test_many_units_are_overlaid_with_their_mean_and_the_worst(made):
    runs, _ = load_runs(made(-70 + n / 2, f"S{n}") for n in range(9))
    *crowd, mean, worst = (
        comparison_document(runs, compare(runs)).sections[0].blocks[0].picture.curves
    )
    assert len(crowd) == 9
    assert mean.rows[0].judged_db == pytest.approx(-68, abs=0.01)
    assert "S8" in worst.label


def test_the_console_fits_80_columns_and_takes_text_as_text(
    made, hostile, aborted, failing, capsys, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "80")
    runs = [hostile, aborted, failing, made(-70, "[red]B")]
    assert main(["compare", *map(str, runs)]) == 0
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert "\x1b" not in out
    assert "…" not in out
    for words in ("[red]B", "DO NOT AGREE", "yield 50 %", "SIMULATED", "ABORTED"):
        assert words in " ".join(out.split())


def test_json_and_wildcards(made, tmp_path, capsys):
    runs = [made(-70), made(-70, "B")]
    assert main(["compare", str(tmp_path / "run*"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == compare_runs(runs)


def test_the_overlay_is_html_and_never_replaces_a_runs_report(failing, aborted, capsys):
    for out, words in ((failing / "report.html", "own files"), (failing.parent / "a.pdf", ".html")):
        assert main(["compare", str(failing), str(aborted), "--out", str(out)]) == 2
        assert words in capsys.readouterr().err


def test_runs_are_named_briefly():
    assert [named(each) for each in ([4], [2, 1], [1, 2, 3, 7])] == [
        "run 4",
        "runs 1, 2",
        "runs 1-3, 7",
    ]


def test_strays_are_passed_over_and_a_folder_of_runs_is_opened(made, tmp_path):
    runs = [made(-70), made(-70, "B")]
    (tmp_path / "notes.txt").write_text("Lot 7", encoding="utf-8")
    (tmp_path / "photos").mkdir()
    comparison = compare_runs(sorted(tmp_path.iterdir()))
    assert [run["folder"] for run in comparison["runs"]] == list(map(str, runs))
    assert warned(comparison, "notes.txt is not a folder")
    assert warned(comparison, "photos holds no run")
    shutil.copytree(runs[0], tmp_path / "spare")
    assert compare_runs([tmp_path])["runs"] == comparison["runs"]


def test_a_damaged_or_mistyped_run_is_refused(made, tmp_path):
    runs = [made(-70), made(-70, "B"), made(-50, "C")]
    with pytest.raises(BadInput, match="no folder"):
        compare_runs([*runs, tmp_path / "run9"])
    (runs[2] / "journal.jsonl").unlink()
    with pytest.raises(BadInput, match="run2"):
        compare_runs(runs)


def test_a_simulated_unit_does_not_enter_a_real_yield(made):
    comparison = compare_runs([made(-70), made(-50, "B"), made(-70, "C", simulated=True)])
    assert comparison["models"][0]["yield_percent"] == 50


def test_a_voided_reading_is_not_compared(made):
    runs, _ = load_runs([made(-70), made(-50)])
    for place, row in runs[1].at.items():
        runs[1].at[place] = replace(row, flags=("void",))
    assert compare(runs)["repeats"][0]["compared"] == 0


def test_the_pair_that_agrees_least_is_that_of_a_full_search():
    draw = random.Random(16)
    for count in range(2, 40):
        rows = [
            SimpleNamespace(judged_db=draw.gauss(-70, 2), uncertainty_db=draw.uniform(0.5, 4))
            for _ in range(count)
        ]
        most = max(
            abs(a.judged_db - b.judged_db) / math.hypot(a.uncertainty_db, b.uncertainty_db)
            for a, b in itertools.combinations(rows, 2)
        )
        assert _least_agreement(list(enumerate(rows)))["en"] == round(most, 3)
