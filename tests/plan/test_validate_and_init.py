import json
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from humbench.cli import main
from humbench.plan.files import parse_bench, parse_plan, read_both, read_plan
from humbench.plan.starter import DEVICES, render
from support.plan_files import BENCH, PLAN

PLANS = Path(__file__).parents[2] / "plans"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def type_in(monkeypatch):
    def prepare(*lines):
        waiting = list(lines)

        def answer(_):
            if not waiting:
                raise EOFError
            return waiting.pop(0)

        monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        monkeypatch.setattr("builtins.input", answer)

    return prepare


@pytest.mark.parametrize("bench", ["sim", str(PLANS / "benches" / "lab.yaml")], ids=["sim", "lab"])
def test_every_shipped_file_validates(bench, capsys):
    plans = [str(it) for it in PLANS.glob("*.yaml") if it.stem != "envelope"]  # needs an analyzer
    files = [*plans, str(PLANS / "benches" / "*.yaml")]
    assert main(["validate", *files, "--bench", bench]) == 0
    assert "demo.yaml: ok (plan, 12 points)" in capsys.readouterr().out


def test_files_are_told_apart_by_content_and_all_are_checked(capsys):
    for name, text in {"a": PLAN.replace("90 V", "90"), "b": BENCH, "c": PLAN}.items():
        Path(name).write_text(text, encoding="utf-8")
    assert main(["validate", "a", "b", "missing", "c"]) == 2
    out, err = capsys.readouterr()
    assert out.splitlines() == ["b: ok (bench, 7 instruments)", "c: ok (plan, 14 points)"]
    assert [line.split(": ")[0] for line in err.splitlines()] == ["a:11:19", "missing:1:1", "c"]
    assert "c: warning: " in err


def test_the_bench_is_checked_against_each_plan(capsys):
    Path("b").write_text(BENCH, encoding="utf-8")
    plans = [str(PLANS / name) for name in ("tap.yaml", "line-extender.yaml")]
    assert main(["validate", *plans, "--bench", "b"]) == 2
    (error,) = capsys.readouterr().err.splitlines()
    assert re.search(r"no chamber, which .*line-extender.yaml needs", error)


def test_validating_a_plan_loads_nothing_heavy():
    script = (
        "import sys; from humbench.cli import main; main(['validate', sys.argv[1]]);"
        "print([m for m in ('numpy', 'pyvisa', 'rich', 'pluggy') if m in sys.modules])"
    )
    command = [sys.executable, "-c", script, str(PLANS / "tap.yaml")]
    assert subprocess.check_output(command, text=True).splitlines()[-1] == "[]"


@pytest.mark.parametrize("device", DEVICES)
def test_init_writes_files_that_validate(device):
    assert main(["init", "new", "--device", device]) == 0
    for bench in ("new/bench.yaml", "sim"):
        assert main(["validate", "new/plan.yaml", "--bench", bench]) == 0


def test_an_editor_finds_the_schemas_offline():
    main(["init"])
    for file in (Path("plan.yaml"), Path("bench.yaml")):
        text = file.read_text(encoding="utf-8")
        found = Path(re.match(r"# yaml-language-server: \$schema=(\S+)", text)[1])
        schema = found.read_text(encoding="utf-8")
        jsonschema.validate(yaml.safe_load(text), json.loads(schema))
        for other in re.findall(r'"\$ref": "([^#"]+)', schema):
            assert (found.parent / other).is_file()


def test_the_commented_out_keys_are_valid():
    plan, bench = (re.sub(r"(?m)^# (?=\w+: |- )", "", text) for text in render({}).values())
    plan = plan.replace("\n- {max", "\n  - {max")
    bench = re.sub(r"(?m)^(?=chamber|spectrum)", "  ", bench)
    assert parse_plan(plan.encode(), "plan").decision == "guarded"
    assert "chamber" in parse_bench(bench.encode(), "bench").instruments


def test_flags():
    model = 'Süd: "0420" #{x}'
    flags = ["--model", model, "--line", "50", "--voltage", "60V", "--max-current", "20"]
    flags += ["--currents", "10 A,20 A", "--frequencies", "5mhz; 1GHz", "--limit", "-60dB"]
    assert main(["init", *flags, "--gain", "10"]) == 0
    plan, bench = read_both("plan.yaml", "bench.yaml")
    assert (plan.dut.model, plan.line_hz, plan.supply_v) == (model, 50, 60)
    assert (plan.currents_a, plan.paths[0].frequencies_hz) == ((10, 20), (5e6, 1e9))
    assert (plan.paths[0].limits[0].max_db, bench.preamp_gain) == (-60, 10)


def test_bad_flags_are_all_named_and_nothing_is_written(capsys):
    flags = ["--device", "drop-amplifier", "--line", "55", "--currents", "1 A", "--gain", "0"]
    assert main(["init", *flags]) == 2
    named = [line.split(":")[0] for line in capsys.readouterr().err.splitlines()]
    assert named == ["--line", "--currents", "--gain"]
    assert not list(Path().iterdir())


def test_init_never_overwrites(capsys):
    Path("bench.yaml").write_bytes(b"mine")
    assert main(["init"]) == 2
    assert "never overwrites" in capsys.readouterr().err
    assert [(file.name, file.read_bytes()) for file in Path().iterdir()] == [
        ("bench.yaml", b"mine")
    ]
    assert main(["init", "bench.yaml"]) == 2


def test_on_a_terminal_it_asks_again_after_a_bad_answer(capsys, type_in):
    type_in("tap", "", "50 Hz", "", "20 A", "12 A", "", "0.1 %", "")
    assert main(["init", "--model", "T"]) == 0
    assert "20 A is above dut.max_current" in capsys.readouterr().out
    plan = read_plan("plan.yaml")
    assert (plan.line_hz, plan.currents_a, plan.paths[0].limits[0].max_db) == (50, (12,), -60)


def test_the_end_of_input_writes_nothing(type_in):
    type_in("tap")
    assert main(["init"]) == 2
    assert not list(Path().iterdir())
    assert main(["init", "--yes"]) == 0
