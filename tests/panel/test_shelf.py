"""The plans and benches on offer."""

from humbench.panel.folders import Folders
from humbench.panel.shelf import Shelf
from support.made_runs import make_run
from support.rig import plan_text


def test_with_no_folder_the_shipped_plans_are_offered_on_virtual_benches_only(tmp_path):
    shelf = Shelf(Folders([], tmp_path))
    plans, benches = shelf.offers("plan"), shelf.offers("bench")
    assert [plans[0].key, benches[0].key, benches[1].key] == ["demo", "sim", "practice"]
    assert {"tap", "node", "production"} < {plan.key for plan in plans}
    assert [it.problem for it in plans + benches if it.problem] == []
    assert all(bench.simulated for bench in benches)


def test_a_broken_plan_is_listed_with_its_error_until_it_is_mended(tmp_path):
    make_run(tmp_path / "earlier")  # its copy of a plan is not on offer
    (tmp_path / "lab.yaml").write_text("lab: Example Lab")
    (tmp_path / "plan.yaml").write_text(plan_text(currents=["10 furlongs"]))
    shelf = Shelf(Folders([tmp_path], tmp_path / "runs"))
    (offer,) = shelf.offers("plan")
    assert "furlongs" in offer.problem
    (tmp_path / "plan.yaml").write_text(plan_text())
    assert [it.about for it in shelf.offers("plan")] == ["TAP, 1 point, 90 V"]
