import pytest

from humbench import api
from support.rig import Rig, plan_text

QUICK = {"averages": 16, "max_floor": "-65 dB"}


def test_init_writes_files_that_validate(tmp_path):
    plan, bench = api.init(tmp_path, model="0420", limit="60 dB")
    assert api.validate(plan) == api.validate(bench) == api.validate(plan, bench) == []


@pytest.mark.parametrize("answers", [{"modle": "X"}, {"limit": "60"}])
def test_init_names_a_bad_answer_and_writes_nothing(tmp_path, answers):
    with pytest.raises(api.BadInput, match=next(iter(answers))):
        api.init(tmp_path, **answers)
    assert list(tmp_path.iterdir()) == []


def test_validate_returns_every_error_and_run_raises_them(tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text(plan_text(currents=[10], avrages=64), encoding="utf-8")
    errors = api.validate(plan)
    assert len(errors) == 2
    with pytest.raises(api.BadInput) as raised:
        api.run(plan, "sim", out=tmp_path / "run")
    assert str(raised.value).splitlines() == errors
    assert not (tmp_path / "run").exists()


def test_a_caller_answers_the_prompts():
    with Rig(operator="person") as rig:
        asked = []

        def answer(prompt):
            asked.append(prompt["fixture"])
            rig.world.connect(prompt.get("path"))
            return "ok"

        plan = rig.write("plan.yaml", plan_text(**QUICK))
        outcome = api.run(plan, rig.bench, out=rig.folder / "run", answer=answer)
        assert (asked, outcome.exit_code) == (["dut", "jumper", "dut"], 0)


def test_a_prompt_with_nobody_to_answer_aborts_safely():
    with Rig(operator="person") as rig:
        outcome = api.run(rig.write("plan.yaml", plan_text()), rig.bench, out=rig.folder / "run")
        assert (outcome.result["status"], outcome.exit_code, rig.left_on) == ("aborted", 3, [])


def test_off():
    with Rig() as rig:
        rig.lab.exchange("generator", ":OUTP ON")
        assert rig.left_on == ["generator"]
        assert api.off(rig.bench)
        assert rig.left_on == []
