import json
import math
import subprocess
import sys

import numpy as np
import pytest

from humbench.cli import main
from humbench.cli.calc import EXAMPLES
from humbench.errors import BadInput
from humbench.offline.calc import calc

DELTA = "--va 800mV --vb 700mV --vpp 92mV"
DELTA_DB = -19.27 - 20 * math.log10(100) + 20 * math.log10(92 / 100)  # 9.10


@pytest.mark.parametrize(
    ("words", "hum_db"),
    [
        (f"{DELTA} --gain 100", DELTA_DB),
        (f"{DELTA} --gain x100", DELTA_DB),
        (f"{DELTA} --gain 40dB", DELTA_DB),
        (f"{DELTA} --gain 1", DELTA_DB + 40),
        ("--va -800mV --vb -.7V --vpp 92mVp-p --gain 100", DELTA_DB),
        ("--va=−0.8v --vb=−700MV --vpp 920µV --gain 1", DELTA_DB),
        ("--va -800 mV --vb -0.7 V --vpp 92 mV --gain 40 dB", DELTA_DB),
        ("--vref 900mV --vhum 90mV", -60.04),
        ("--sideband -72dBc", -72 + 20 * math.log10(4) - 0.004),
        ("--sideband 72dB", -72 + 20 * math.log10(4) - 0.004),
        ("--db -60", -60),
        ("--db -60dB", -60),
        ("--db 60", -60),
        ("--percent 0.1", -60),
        ("--percent 1%", -40),
    ],
)
def test_by_hand(words, hum_db, capsys):
    assert main(["calc", *words.split(), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["hum_db"] == pytest.approx(hum_db, abs=0.005)
    assert result["hum_percent"] == pytest.approx(100 * 10 ** (result["hum_db"] / 20))
    assert result["hum_least_db"] is None
    assert result["warnings"] == []


def test_a_measured_step_recovers_the_hum_behind_a_diode_drop():
    carrier, drop, hum = 1.0, 0.2, 0.001
    va, vb = carrier - drop, carrier * 10 ** (-1.1 / 20) - drop
    assert calc(va=va, vb=vb, vpp=hum * 100, gain=100, step=1.1)["hum_db"] == pytest.approx(-60)


def test_a_measured_depth_recovers_the_hum(capsys):
    # A carrier whose peak is 1.0045 V swings by 9 mV at a depth of 0.45 %.
    main(["calc", "--vref", "9mV", "--vhum", "1.0045mV", "--depth", "0.45%", "--json"])
    assert json.loads(capsys.readouterr().out)["hum_db"] == pytest.approx(-60)


def test_several_sidebands_bound_the_hum_at_any_phase(capsys):
    main(["calc", "--sideband", "-72dBc", "-78dBc", "--sideband", "-80dBc", "--json"])
    result = json.loads(capsys.readouterr().out)
    angles = np.outer([1, 2, 3], np.linspace(0, 2 * np.pi, 500))
    depths = 2 * 10 ** (np.array([-72, -78, -80]) / 20)
    for phases in np.random.default_rng(1).uniform(0, 2 * np.pi, (50, 3, 1)):
        envelope = 1 + depths @ np.cos(angles + phases)
        true_db = 20 * math.log10(np.ptp(envelope) / envelope.max())
        assert result["hum_least_db"] <= true_db <= result["hum_db"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "nothing to work on"),
        (DELTA, "--gain is missing"),
        ("--va 800mV --vpp 92mV --gain 100", "--vb is missing"),
        ("--vhum 9mV", "--vref is missing"),
        ("--va 800 --vb 700mV --vpp 92mV --gain 100", "--va: '800' has no unit"),
        ("--va 700mV --vb 800mV --vpp 92mV --gain 100", "check their order"),
        ("--va 800mV --vb 800mV --vpp 92mV --gain 100", "check their order"),
        ("--va -800mV --vb 700mV --vpp 92mV --gain 100", "same sign"),
        ("--va 800mV --vb 700mV --vpp 0mV --gain 100", "vpp cannot be 0"),
        ("--va 800mV --vb 700mV --vpp 92V --gain 1", "check the units and the gain"),
        ("--va 800mV --vb 700mV --vpp 92mVrms --gain 1", "unknown unit"),
        (f"{DELTA} --gain 0", "gain cannot be 0"),
        (f"{DELTA} --gain nan", "not a gain"),
        (f"{DELTA} --gain 1,000", "if it marks thousands"),
        (f"{DELTA} --gain 100 --step 0dB", "step cannot be 0"),
        (f"{DELTA} --gain 100 --db -60", "different formulas"),
        ("--vref 1V --vhum 1mV --depth 0.5", "no unit"),
        ("--sideband -72dBm", "is an RF level"),
        ("--sideband -3dBc", "100 % or more"),
        ("--db -1e9", "db cannot be"),
        ("--percent 0", "between 0 and 100"),
        ("--percent 100", "between 0 and 100"),
        ("--db -60 --plan plan.yaml", "go with a sheet"),
        ("--vpp 92mV readings.csv", "taken as a sheet"),
    ],
)
def test_bad_input_is_refused_with_its_cause(words, message, capsys):
    assert main(["calc", *words.split(), "--json"]) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert not output.out


@pytest.mark.parametrize("value", [math.nan, math.inf, "92 mV", True, 1e-320])
def test_python_callers_get_bad_input_too(value):
    with pytest.raises(BadInput, match="vhum"):
        calc(vref=0.9, vhum=value)


def test_doubtful_readings_are_worked_with_a_warning():
    assert "100 mV" in calc(va=800, vb=700, vpp=0.092, gain=100)["warnings"][0]
    assert "50 %" in calc(vref=0.9, vhum=0.09, depth=0.5)["warnings"][0]
    assert "--gain" in calc(vref=0.9, vhum=0.09, gain=100)["warnings"][0]


@pytest.mark.parametrize("example", [each for each in EXAMPLES if "--plan" not in each])
def test_the_examples_print_both_units(example, capsys):
    assert main(example.split()[1:]) == 0
    first = capsys.readouterr().out.splitlines()[0]
    assert first.startswith("Hum -")
    assert first.endswith("%)")


def test_by_hand_loads_no_heavy_library():
    script = (
        "import sys; from humbench.cli import main; main(['calc', '--db', '-60']);"
        "sys.exit(bool({'numpy', 'openpyxl', 'jsonschema'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
