"""Sheets as people save them. Expected figures are from clauses 9.10 and 10.11."""

import json
import math
import re
from pathlib import Path

import pytest

from humbench.cli import main
from humbench.errors import BadInput
from humbench.offline.sheet.calculate import calc_sheet
from support.plan_files import PLAN, edited

HEADER = "Frequency (MHz),Current (A),Va (mV),Vb (mV),Vpp (mV)\n"
CLEAN = HEADER + "5,10,800,700,46.5\n1002,12,-810,-709.5,9.25\n"
CLEAN_DB = [
    -19.27 - 20 * math.log10(step * 100 / vpp) for step, vpp in [(100, 46.5), (100.5, 9.25)]
]
TWO_PATHS = edited(
    PLAN, "  - {from: in, to: out}", "  - {from: in, to: out}\n  - {from: in, to: tap1}"
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


def worked(content, plan=None, **options):
    Path("r.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    if plan:
        Path("plan.yaml").write_text(plan, encoding="utf-8")
    return calc_sheet("r.csv", plan=plan and "plan.yaml", **{"gain": 100} | options)


def column(result, key):
    return [point[key] for point in result["points"]]


def refusal(*arguments, **options):
    with pytest.raises(BadInput) as caught:
        worked(*arguments, **options)
    return str(caught.value)


SAVED_AS = {
    "clean": CLEAN,
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "upper case": CLEAN.upper(),
    "title and gaps": 'Hum\n"Tap, no. 4",,\nGain,100\n\n' + CLEAN.replace("\n", "\n,,,,\n\n"),
    "decimal commas": "Brumm, Los 4, Mai\n" + CLEAN.replace(",", ";").replace(".", ","),
    "separator hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "row of units": "f,I,Va,Vb,Vpp\nMHz,A,(mV),[mV],mVp-p\n" + CLEAN.removeprefix(HEADER),
    "other headings": "freq_mhz,Load / A,V_a in mV,Vb [mV DC],mVp-p\n" + CLEAN.removeprefix(HEADER),
    "full width": CLEAN.replace("(", "（").replace(")", "）").replace("800", "８００"),
    "units in cells": "Frequency,Current,Va,Vb (V),Vpp\n5 MHz,10A,0.8 V,700mV,46.5 mVpp\n"
    "1.002 GHz,12 a,−810\xa0mV,-.7095,9250 µV\n",
    "windows-1252": "Fréquence (GHz);Va (V);Vb (V);Vpp (µV)\n0,005;0,8;0,7;46 500\n"
    "1,002;-0,81;-0,7095;9.250,0\n".encode("cp1252"),
    "one stray byte": "f (MHz),Va (V),Vb (V),Vpp (µV),Note\n5,.8,.7,46500,\n".encode()
    + b"1002,.81,.7095,9250,caf\xe9\n",
    "second header": HEADER + "5,10,800,700,46.5\nf (GHz),Va (V),Vb (V),Vpp (V)\n"
    "1.002,.81,.7095,.00925\n",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_every_way_of_saving_gives_the_same_figures(content):
    result = worked(content)
    assert column(result, "hum_db") == pytest.approx(CLEAN_DB, abs=0.005)
    assert column(result, "frequency_hz") == [5e6, 1002e6]
    assert result["verdict"] == "none"


def test_each_method_that_a_row_has_gives_a_point():
    result = worked(
        "Va (V),Vb (V),Vpp (mV),Gain,Vref (mV),Vhum (mV),Sideband 60 Hz (dBc),Hum (dB)\n"
        ".8,.7,1,1,900,9,,-1\n.8,,,,,,-72,-1\n",
        gain=None,
    )
    assert column(result, "row") == [2, 2, 3]
    assert column(result, "hum_db") == pytest.approx([-59.27, -80.04, -59.96], abs=0.005)
    assert result["warnings"] == ["columns not read: 'Hum (dB)'"]


def test_every_bad_row_is_named_as_the_spreadsheet_numbers_it():
    rows = ["5,10,800,700,n/a", "5,10,800,700,9", "", "5,10,700,800,9", "5,10,800,,9", "50,,,,"]
    rows += [",10,800,700,9", "5,10,800,700,9,25", "Mean,,800,700,9"]
    message = refusal(f'"A title\nof two lines"\n\n{HEADER}' + "\n".join(rows))
    assert re.findall(r"^r\.csv: row (\d+):", message, re.M) == [
        "4",
        "7",
        "8",
        "9",
        "10",
        "11",
        "12",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + '"1,002",10,800,700,9\n', "row 2: under 'Frequency (MHz)', '1,002' is ambiguous"),
        ("f (MHz);Va (mV);Vb (mV);Vpp (mV)\n1,002;800;700;9,5\n", "write 1002 if"),
        ("f (MHz);Va (mV);Vb (mV);Vpp (mV)\n1.002;800;700;9\n", "'1.002' is ambiguous"),
        ("Va (mV);Vb (mV);Vpp (mV)\n1.050;950;9,5\n", "'1.050' is ambiguous"),
        ("Va,Vb (mV),Vpp (mV)\n" + "800,700,9\n" * 9, "rows 2-10: under 'Va', the number has no"),
        ("Va (V),Vb (V),Vpp (?V)\n.8,.7,900\n", "as in Vpp (mV)"),
        ("Va (V),Vb (V),Vpp (mV),Note\n.8,.7,9,5,\n", "row 2: it has more cells"),
        ("Va (V),Vb (V),Vpp (mV),Gain\n.8,.7,9,10\n", "differs from --gain"),
        ("Va (V),Vb (V),Vpp (mV),Gain (dB)\n.8,.7,9,30\n", "the DUT's gain"),
        ("Va (V),Vb (V),Vpp (mV),VPP (mV)\n.8,.7,9,9\n", "both give vpp"),
        ("Title\nVa (V),Vb (V),Ripple\n.8,.7,9\n", "row 2: the one-db-delta method also needs Vpp"),
        ('Va (V),Vb (V),Vpp (mV),Note\n.8,.7,9,"6 in\n.8,.7,900,\n', "row 2: a quotation mark"),
        (HEADER, "no readings"),
        ("", "no readings"),
        (b"\xd0\xcf\x11\xe0 old", "old XLS"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither CSV nor XLSX"),
        pytest.param(b"1," * 2_500_001, "over 5 MB", id="large"),
        pytest.param(HEADER + "1\n" * 20_000, "20,000 rows", id="long"),
    ],
)
def test_nothing_doubtful_is_guessed(content, message):
    assert message in refusal(content)


def test_the_gain_is_never_guessed():
    assert "row 3: the gain is missing" in refusal(CLEAN, gain=None)


def test_remarks_are_named():
    result = worked(CLEAN + "-,-,-,-,-\nTested by A. N. Other\n")
    assert result["warnings"] == ["rows 4-5 taken as remarks, not as readings"]


def test_the_strictest_limit_of_each_row_judges_it():
    rows = "f (MHz),I (A),Hum (%)\n50,10,0.1\n50,12,0.1\n870,12,0.05\n871,12,0.101\n"
    result = worked(rows, PLAN)
    assert column(result, "limit_db") == [-60, -65, -65, -60]
    assert column(result, "verdict") == ["pass", "fail", "pass", "fail"]
    assert column(result, "margin_db") == pytest.approx([0, -5, 1.02, -0.09], abs=0.005)
    assert (result["verdict"], result["worst_point"]) == ("fail", 1)


def test_paths_are_matched_as_people_write_them():
    plan = edited(TWO_PATHS, "{max: -60 dB}", "{max: -60 dB, path: in>tap1}")
    rows = "Path,f (MHz),Hum (dB)\nIN -> Tap1,5,61\nin to out,5,61\n"
    assert column(worked(rows, plan), "limit_db") == [-60, None]
    assert "row 4: the limit depends on the path" in refusal(rows + ",5,61\n", plan)
    assert "did you mean 'in>tap1'" in refusal(rows + "in>tap2,5,61\n", plan)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Hum (dB)\n-62\n", "row 2: the limit depends on the frequency"),
        ("f (MHz),Hum (dB)\n5,-62\n50,-62\n", "row 3: the limit depends on the current"),
        ("f (MHz),I (A),Hum (dB)\n5,11.9,-62\n50,11.9,-62\n", "row 3: 11.9 A is near 12 A"),
    ],
)
def test_a_row_cannot_slip_past_a_stricter_limit(rows, message):
    (line,) = refusal(rows, PLAN).splitlines()
    assert message in line


CONDITIONED = edited(
    TWO_PATHS,
    *("voltage: 90 V", "voltage: [60 V, 90 V]"),
    *("to: tap1}", "to: tap1, currents: [2 A]}"),
    *("{max: 65 dB, band: 11-870 MHz, current: 12 A}", "{max: -70 dB, current: 2 A}"),
    *("", "  - {max: -62 dB, temperature: 60 C}"),
    *("", "  - {max: -64 dB, voltage: 60 V}"),
    *("", "temperatures: [25 C, 60 C]"),
)


def test_limits_by_temperature_and_supply_and_currents_by_path():
    rows = "Path,f (MHz),T (C),Supply (V),Hum (dB)\n"
    rows += "in>out,5,25,90,63\nin>out,5,60,90 VAC,63\nin>out,5,25,60,63\nin>tap1,5,,,63\n"
    result = worked(rows, CONDITIONED)
    assert column(result, "limit_db") == [-60, -62, -64, -70]
    assert column(result, "supply_v") == [90, 90, 60, None]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (",90", "the limit depends on the temperature"),
        ("25,", "the limit depends on the supply"),
        ("58.5,90", "58.5 °C is near 60 °C"),
        ("25,61", "61 V is near 60 V"),
    ],
)
def test_a_row_cannot_slip_past_a_limit_by_temperature_or_supply(cells, message):
    rows = f"Path,f (MHz),T (C),AC voltage (V),Hum (dB)\nin>out,5,{cells},61\n"
    assert message in refusal(rows, CONDITIONED)


def test_a_supply_column_is_left_alone_unless_the_plan_has_several():
    result = worked("f (MHz),Supply,Hum (dB)\n5,the old one,61\n", PLAN)
    assert result["warnings"] == ["columns not read: 'Supply'"]


def test_a_guarded_plan_allows_for_the_step():
    # The 0.1 dB that 7.12.2.2 allows on the step is 0.8 dB of hum, so 0.5 dB either way is doubt.
    rows = HEADER + "".join(f"5,10,800,700,{vpp}\n" for vpp in (50, 86.8, 97.4, 200))
    verdicts = column(worked(rows, PLAN + "decision: guarded\n"), "verdict")
    assert verdicts == ["pass", "inconclusive", "inconclusive", "fail"]


@pytest.mark.parametrize(
    ("sidebands", "code", "verdict"),
    [("-90,-90", 0, "pass"), ("-60,-90", 1, "fail"), ("-74,-74", 4, "inconclusive")],
)
def test_exit_codes(sidebands, code, verdict, capsys):
    worked(f"f (MHz),Sideband 1 (dBc),Sideband 2 (dBc)\n5,{sidebands}\n", PLAN)
    assert main(["calc", "r.csv", "--plan", "plan.yaml", "--json"]) == code
    assert json.loads(capsys.readouterr().out)["verdict"] == verdict


def test_the_console_shows_what_was_not_judged(capsys):
    plan = edited(PLAN, "  - {max: -60 dB}\n", "")
    worked("f (MHz),I (A),Hum (dB),[bold]Note\n5,12,-20,\n50,12,-70,\n", plan)
    assert main(["calc", "r.csv", "--plan", "plan.yaml"]) == 0
    output = capsys.readouterr().out
    assert re.search(r"^ +2 +5 +12 +-20\.00 +no limit", output, re.M)
    assert "PASS, 2 points, 1 with no limit" in output
    assert "'[bold]Note'" in output


def test_what_was_measured_and_what_was_not(capsys):
    plan = edited(PLAN, "{start: 200 MHz, stop: 1 GHz, step: 200 MHz}", "1002 MHz")
    rows = "f (MHz),I (A),Hum (dB)\n5,10,70\n5,11.9,70\n50,10,70\n50,12,70\n1002,,70\n"
    result = worked(rows, plan)
    assert result["measured"] == [
        "in>out at 5 and 50 MHz, 10 A, 90 V",
        "in>out at 5 MHz, 11.9 A, 90 V",
        "in>out at 50 MHz, 12 A, 90 V",
    ]
    unmeasured, edges, uncounted = result["not_covered"]
    assert "2 of the plan's 6 points: in>out at 1002 MHz" in unmeasured
    assert "11 and 870 MHz" in edges
    assert "Not counted: 1 point " in uncounted
    assert main(["calc", "r.csv", "--plan", "plan.yaml"]) == 0
    shown = capsys.readouterr().out
    assert "Measured in>out at 5 and 50 MHz" in shown
    assert "in>out at 1002 MHz" in shown
    assert "PASS, 5 points; not all of the plan is covered" in shown


def test_a_sheet_of_the_whole_plan_leaves_nothing_out():
    plan = edited(PLAN, "[10 A, 12 A]", "[12 A]", "5 MHz, 50 MHz, {", "11 MHz, 870 MHz, {")
    rows = "".join(f"{mhz},23,70\n" for mhz in (11, 200, 400, 600, 800, 870, 1000))
    assert worked("f (MHz),T (C),Hum (dB)\n" + rows, plan)["not_covered"] == []


@pytest.mark.parametrize(
    ("hum_db", "shown", "verdict"), [(-59.9999, "+0.00", "pass"), (-59.998, "-0.002", "fail")]
)
def test_a_margin_is_never_minus_zero(capsys, hum_db, shown, verdict):
    (point,) = worked(f"f (MHz),I (A),Hum (dB)\n5,10,{hum_db}\n", PLAN)["points"]
    assert (math.copysign(1, point["margin_db"]) > 0) == (verdict == "pass")
    main(["calc", "r.csv", "--plan", "plan.yaml"])
    output = capsys.readouterr().out
    assert f" {shown}  {verdict}" in output
    assert f"margin {shown} dB" in output


def test_the_widest_table_fits_80_columns(capsys):
    header = "Path,f (MHz),I (A),T (C),Vref (V),Vhum (V),SB 1 (dBc),SB 2 (dBc)\n"
    worked(header + "in>out,1001.25,12.25,-40.5,.9,.09,-74,-74\n", PLAN + "decision: guarded\n")
    assert main(["calc", "r.csv", "--plan", "plan.yaml"]) == 4
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "Path in>out"
    assert re.fullmatch(r" +2 +1001.25 +12.25 +-40.5 +side +< -55.9\d .* inconclusive \*", lines[4])


def test_a_missing_sheet_is_bad_input(capsys):
    assert main(["calc", "absent.csv"]) == 2
    assert "absent.csv: there is no such file" in capsys.readouterr().err


def test_the_manuals_sheet_passes_the_tap_plan():
    root = Path(__file__).parents[2]
    sheet = re.search(r"```csv\n(.*?)```", (root / "docs/calc.md").read_text("utf-8"), re.S)[1]
    assert worked(sheet, (root / "plans/tap.yaml").read_text("utf-8"))["verdict"] == "pass"


def test_volts_typed_as_millivolts_do_not_pass():
    result = worked(HEADER + "5,10,800,700,0.0465\n", PLAN)
    assert result["verdict"] == "inconclusive"
    assert "check the units" in result["points"][0]["warnings"][0]
