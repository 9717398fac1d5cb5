"""What a run records, what it says of it, and what a later release may change."""

import dataclasses
import json

import pytest

from humbench import api
from humbench.analysis import formulas
from humbench.cli import main
from humbench.plan.files import read_both
from humbench.plugins import installed_plugins
from humbench.results.format2 import wording
from humbench.results.format2.resolved import resolved, revived
from support.rig import Rig, bench_text, measure, plan_text

ANALYZER = {"spectrum_analyzer": "keysight-xseries"}


def codes(result):
    return {finding["code"]: finding["values"] for finding in result["findings"]}


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    """A DUT 0.2 dB over its limit."""
    home = tmp_path_factory.mktemp("failed")
    plan = plan_text(limits=[{"max": "-50.2 dB"}], averages=16)
    (home / "plan.yaml").write_text(plan, encoding="utf-8")
    bench = bench_text({"dut": {"hum": "-50 dB", "shape": "sine"}})
    (home / "bench.yaml").write_text(bench, encoding="utf-8")
    outcome = api.run(home / "plan.yaml", home / "bench.yaml", out=home / "run")
    assert outcome.result["verdict"] == "fail"
    return outcome


def test_a_sealed_fail_stays_one_when_the_estimator_moves(failed, monkeypatch):
    real = formulas.one_db_delta_db
    monkeypatch.setattr(formulas, "one_db_delta_db", lambda *given: real(*given) - 0.4)
    assert api.open_run(failed.folder).result["verdict"] == "fail"
    assert any("hum_db" in text for text in api.verify(failed.folder).differences)


def test_its_words_may_change(failed, monkeypatch):
    monkeypatch.setitem(wording.DEVIATIONS, "few_averages", "Only {averages}.")
    assert codes(failed.result)["few_averages"] == {"averages": 16}
    assert api.verify(failed.folder).differences == []


def test_the_plan_and_the_bench_come_back_from_their_resolved_form(failed):
    for model in read_both(failed.folder / "plan.yaml", "plans/benches/lab.yaml"):
        stored = json.loads(json.dumps(resolved(model), allow_nan=False))
        assert revived(type(model), stored) == dataclasses.replace(model, source=b"")
    assert failed.result["plan"]["resolved"]["decision"] == "simple"


@pytest.mark.parametrize("version", [None, 99])
def test_without_its_method_it_opens_but_cannot_be_recomputed(
    failed, version, monkeypatch, capsys, tmp_path
):
    methods = installed_plugins().methods
    newer = dataclasses.replace(methods["one-db-delta"], version=version)
    monkeypatch.setitem(methods, "one-db-delta", newer)
    if version is None:
        monkeypatch.delitem(methods, "one-db-delta")
    assert main(["verify", str(failed.folder)]) == 4
    assert "the hashes hold, but verify cannot recompute" in capsys.readouterr().out
    assert api.report(failed.folder, tmp_path / "report.html").stat().st_size


def test_every_warning_reaches_the_result_and_the_report(tmp_path):
    with Rig(
        {"post_amplifier_gain": "70 dB"}, {"attenuator": {"driver": "manual", "max": "20 dB"}}
    ) as rig:
        ran = rig.run()
        report = api.report(ran.folder, tmp_path / "report.html").read_text("utf-8")
    warned = {event["text"] for event in ran.named("warning")}
    assert warned
    assert warned <= set(ran.result["warnings"])
    assert codes(ran.result)["low_level"]["below_db"] > 20
    assert "below the planned level" in report


def test_sidebands_is_a_deviation():
    ran = measure({}, ANALYZER, method="sidebands")
    assert codes(ran.result)["other_method"] == {"method": "sidebands"}
    assert any("sidebands" in text for text in ran.result["deviations"])


def test_what_was_planned_but_did_not_happen_is_no_finding():
    def stop(event):
        if event["event"] == "point":
            raise KeyboardInterrupt

    plan = {"frequencies": ["50 MHz", "1218 MHz"], "acquisition": "fast", "estimator": "harmonic"}
    with Rig(instruments={"oscilloscope": "manual"}) as rig:
        first = rig.run(stop, **plan)
        assert not {"above_range", "fast", "harmonic_estimator"} & set(codes(first.result))
        second = rig.resume(first.folder)
    assert codes(second.result)["above_range"] == {"frequency_hz": 1218e6}
    assert second.result["run_id"] == first.result["run_id"]


@pytest.mark.parametrize("typed", ["-9200", "-920"])
def test_a_reading_that_gives_no_figure_is_rejected_and_taken_again(typed):
    def answer(prompt):
        shown = prompt["text"].rpartition("shows ")[2].rstrip(".")
        if prompt.get("unit") == "dBm" and prompt["action"] == "read" and measuring:
            return slips.pop() if slips and float(shown.split()[0]) < -60 else shown
        return shown if prompt["action"] == "read" else "ok"

    def hear(event):
        if event["event"] == "floor":
            measuring.append(True)

    measuring, slips = [], [typed, typed]  # it is queried once, and then believed
    simulation = {"dut": {"hum": "-55 dB", "shape": "sine"}}
    with Rig(simulation, {"spectrum_analyzer": "manual"}, operator="person") as rig:
        plan = rig.write("plan.yaml", plan_text(method="sidebands"))
        outcome = api.run(plan, rig.bench, out=rig.folder / "run", on_event=hear, answer=answer)
        assert api.verify(outcome.folder).differences == []
        journal = map(json.loads, (outcome.folder / "journal.jsonl").read_bytes().splitlines())
    (rejected,) = [record for record in journal if record["type"] == "rejected"]
    assert typed in rejected["given"]
    assert outcome.result["points"][0]["hum_db"] == pytest.approx(-55, abs=1)
