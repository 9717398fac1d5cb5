"""The manual's examples are run as they stand, and its links are followed."""

import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from humbench import api
from humbench.cli import COMMANDS, main
from humbench.sdk import Measurement, Setup, Trace

ROOT = Path(__file__).parents[2]
PAGES = {
    file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8")
    for file in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGES[page])


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_a_pages_commands_work_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "console")).splitlines():
        prompt, program, *words = shlex.split(line, comments=True)
        assert (prompt, program) == ("$", "humbench")
        assert main(words) == 0, line


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (example,) = blocks("docs/automation.md", "python")
    exec(example, {})
    assert capsys.readouterr().out.split()[:2] == ["4", "pass"]
    assert (tmp_path / "work/report.pdf").read_bytes().startswith(b"%PDF")


def test_the_virtual_benchs_example(tmp_path):
    example = blocks("docs/virtual-bench.md", "yaml")[0]
    bench = tmp_path / "bench.yaml"
    bench.write_text(example, encoding="utf-8")
    plan, _ = api.init(tmp_path / "work", frequencies="50 MHz")
    outcome = api.run(plan, bench, out=tmp_path / "run")
    assert outcome.result["verdict"] == "fail"
    assert outcome.result["points"][0]["hum_db"] == pytest.approx(-52, abs=0.5)


def test_every_public_function_and_command_is_in_the_manual():
    manual = "".join(PAGES.values())
    assert [name for name in api.__all__ if not re.search(rf"`(api\.)?{name}[(`]", manual)] == []
    assert [name for name in COMMANDS if f"humbench {name}" not in manual] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (ROOT / page).parent / (name or Path(page).name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w-]", "", "-".join(it.lower().split())) for it in headings
            ]


def test_the_example_of_a_method():
    (example,) = blocks("docs/writing-a-method.md", "python")
    exec(example, plug_in := {})
    (method,) = plug_in["humbench_methods"]()
    # A carrier of 1 V, and 1 mV of hum from peak to peak, behind a gain of 100.
    hum = Trace(0.05 * np.sin(np.linspace(0, 6 * np.pi, 600, endpoint=False)), 1e-4, 0.0, 0.1)
    taken = Measurement({"va_v": 1.0, "vb_v": 10 ** (-1 / 20)}, {"hum": hum})
    setup = Setup(60, SimpleNamespace(step_db=1, preamp_gain=100))
    assert method.analyse(taken, setup).hum_db == pytest.approx(-60)
