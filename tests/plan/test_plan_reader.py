import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humbench.errors import BadInput
from humbench.parsing import yaml_tree
from humbench.plan.files import parse_bench, parse_plan, read_plan
from humbench.plan.model import Dut, Level, Limit, Plan, SignalPath
from support.plan_files import BENCH, PLAN, edited, errors_of, plan_with

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
SWEEP = "[5 MHz, 50 MHz, {start: 200 MHz, stop: 1 GHz, step: 200 MHz}]"
PATH = "  - {from: in, to: out}\n"


def meaning(plan):
    return replace(plan, source=b"")


def test_the_example_plan():
    ports = {"in": "rf+power", "out": "rf+power", "tap1": "rf"}
    frequencies = (5e6, 50e6, 200e6, 400e6, 600e6, 800e6, 1e9)
    limits = (Limit(-60), Limit(-65, (11e6, 870e6), 12))
    assert plan_with() == Plan(
        name="Line tap qualification",
        dut=Dut("TAP-4-17", ports, "in", "out", 15),
        paths=(SignalPath("in", "out", Level(56, 50), frequencies, limits),),
        methods=("one-db-delta",),
        supply_v=90,
        line_hz=60,
        currents_a=(10, 12),
        source=PLAN.encode(),
    )


def test_optional_keys():
    plan = plan_with(
        "",
        "temperatures: [60 C, -40 °C, 140 F]\nwarm_up: 5 min\nsoak: 0 s\naverages: 16\n"
        "max_floor: 80 dB\nacquisition: fast\nestimator: harmonic\ndecision: guarded",
    )
    assert (plan.temperatures_c, plan.warm_up_s, plan.soak_s) == ((60, -40), 300, 0)
    assert (plan.averages, plan.max_floor_db) == (16, -80)
    assert (plan.acquisition, plan.estimator, plan.decision) == ("fast", "harmonic", "guarded")


def test_a_path_replaces_what_it_gives_and_inherits_the_rest():
    own = "  - {from: in, to: tap1, level: {input: 0 dBm}, limits: []}\n"
    trunk, tap = plan_with(PATH, PATH + own).paths
    assert (tap.level, tap.limits) == (Level(48.75, 48.75), ())
    assert tap.frequencies_hz == trunk.frequencies_hz


def test_repeats_are_dropped_and_ranges_land_on_their_end():
    plan = plan_with(
        *(SWEEP, "[{start: 1 GHz, stop: 1.0003 GHz, step: 0.1 MHz}, 1000.1 MHz, 50 MHz]"),
        *("[10 A, 12 A]", "[12 A, 10 A, 12000 mA]"),
        *("one-db-delta", "[sidebands, sidebands]"),
    )
    assert plan.paths[0].frequencies_hz == (50e6, 1e9, 1000.1e6, 1000.2e6, 1000.3e6)
    assert (plan.currents_a, plan.methods) == ((10, 12), ("sidebands",))


@pytest.mark.parametrize("model", ["0420", "NO", "1:30", "1e3", "null", "1.10", "2024-01-01"])
def test_text_stays_text(model):
    assert plan_with("TAP-4-17", model).dut.model == model


def test_aliases_and_merge_keys():
    paths = "  - &trunk {from: in, to: out, frequencies: [50 MHz]}\n  - {<<: *trunk, to: tap1}\n"
    plan = plan_with(PATH, paths)
    assert [(path.name, path.frequencies_hz) for path in plan.paths] == [
        ("in>out", (50e6,)),
        ("in>tap1", (50e6,)),
    ]


@pytest.mark.parametrize(
    "data",
    [
        PLAN.encode("utf-8-sig"),
        PLAN.encode("utf-16"),
        PLAN.encode("utf-16-be"),
        PLAN.replace("\n", "\r\n").encode() + b"\x1a",
        PLAN.replace("\n", "\r").encode(),
        PLAN.replace(" ", "\u00a0").encode("cp1252"),
        PLAN.replace("-60", "−60").replace("11-", "11–").replace("  - ", "  – ").encode(),
        PLAN.replace(" MHz", "mhz").replace(": ", ":\t").encode(),
        f"---\n{PLAN}\t\n...\n".encode(),
    ],
    ids=range(9),
)
def test_files_as_people_save_them(data):
    assert meaning(parse_plan(data, "plan.yaml")) == meaning(plan_with())


@pytest.mark.parametrize(
    ("old", "new", "place", "said"),
    [
        ("currents:", "curents:", "13:1", "did you mean 'currents'?"),
        ("supply:", "suply:", "11:1", "did you mean 'supply'?"),
        ("  max_current", "  max_curent", "7:3", "did you mean 'max_current'?"),
        ("", "max_voltage: 90 V", "18:1", "indent it under dut"),
        ("", "name: again", "18:1", "duplicate key 'name', first given on line 2"),
        ("  model", "\tmodel", "4:1", "tab"),
        ("method: one-db-delta\n", "", "1:1", "`method: one-db-delta`"),
        ("one-db-delta", "[one-db-dleta]", "10:10", "did you mean 'one-db-delta'?"),
        ("version: 1", "version: 2", "1:10", "not supported"),
        ("90 V", "90", "11:19", "as in 90 V"),
        ("90 V", "90 A", "11:19", "is a current, not a voltage"),
        ("90 V", ".nan", "11:19", "not a voltage"),
        ("voltage: 90", "voltage:90", "11:10", "space after the colon"),
        ("60 Hz", "400 Hz", "11:36", "50 Hz or 60 Hz"),
        ("[10 A,", "[7,5 A,", "13:12", "comma"),
        ("[10 A,", "[-1 A,", "13:12", "out of range"),
        ("[10 A,", "[16 A,", "13:12", "above dut.max_current"),
        ("[5 MHz", "[1,002 MHz", "14:15", "comma"),
        ("[5 MHz", "[5 Hz", "14:15", "out of range"),
        ("1 GHz", "1,2 GHz", "14:53", "comma"),
        ("1 GHz", "1 MHz", "14:53", "below its start"),
        ("step: 200", "step: 0", "14:66", "above zero"),
        ("11-870 MHz", "871-1,002 MHz", "17:24", "comma"),
        ("11-870 MHz", "11-40 MHz", "17:24", "matches no point"),
        ("current: 12 A", "current: 11 A", "17:45", "currents: 10 A, 12 A"),
        ("current: 12 A", "path: in>ou", "17:42", "did you mean 'in>out'?"),
        ("from: in, to: out}\n  max", "from: tap1, to: out}\n  max", "6:17", "carries only rf"),
        (PATH, "  - {from: in, to: tap}\n", "9:20", "did you mean 'tap1'?"),
        (PATH, "  - {from: in, to: in}\n", "9:20", "same port"),
        (PATH, PATH * 2, "10:5", "twice"),
        ("tap1: rf", "a>b: rf", "5:40", "cannot name a port"),
        ("  max_current: 15 A\n", "", "3:1", "no rating"),
        ("{from: in, to: out}\n  max", "{from: in}\n  max", "13:1", "passes no power"),
        ("input: 50 dBmV, ", "", "12:8", "give `input` or `output`"),
        ("input: 50", "input: 57", "12:16", "above max_input"),
        ("input: 50 dBmV, max_input", "output", "12:8", "without `max_input`"),
        ("max_input", "output", "12:8", "both"),
        (f"frequencies: {SWEEP}\n", "", "1:1", "'frequencies' is missing"),
        ("15 A", "15 A\n  max_voltage: 60 V", "12:19", "above dut.max_voltage"),
        ("15 A", "15 A\n  min_temperature: 0 C\ntemperatures: [-1 C]", "9:16", "below dut.min"),
        ("15 A", "15 A\n  max_temperature: 0 C\ntemperatures: [1 C]", "9:16", "above dut.max"),
        ("", "averages: .nan", "18:11", "whole number"),
        ("", "averages: 0", "18:11", "at least 1"),
        ("", "temperatures:", "18:1", "no value"),
        ("TAP-4-17", "!!python/name:os.getcwd x", "4:10", "tag"),
        ("TAP-4-17", '"TAP\\e"', "4:10", "control character"),
        ("TAP-4-17", "TAP\x07", "4:13", "control character"),
        ("TAP-4-17", "*tap", "4:10", "no anchor"),
        ("TAP-4-17", "&tap [*tap]", "4:16", "no anchor"),
        ("Line tap", "Line: tap", "2:11", "in quotes"),
        ("12 A]", "12 A", "14:12", "close the list"),
        ("", "---\nname: b", "19:1", "second document"),
    ],
)
def test_one_mistake_is_one_error_with_its_place_and_fix(old, new, place, said):
    (error,) = errors_of(plan_with, old, new)
    assert error.startswith(f"plan.yaml:{place}: ")
    assert said in error


def test_errors_of_every_kind_come_at_once_in_order():
    errors = errors_of(
        plan_with,
        *("name:", "nmae:", "  max_current: 15 A", "\tmax_current: 11 A\n  max_voltage: 90"),
        *("  model: TAP-4-17", "\tmodel: []", "11-870", "11-40"),
    )
    places = [re.match(r"plan.yaml:(\d+:\d+):", error)[1] for error in errors]
    assert places == ["2:1", "4:1", "4:9", "7:1", "8:16", "14:18", "18:24"]


def test_a_plan_that_passes_power_needs_currents():
    errors = errors_of(plan_with, "currents: [10 A, 12 A]\n", "", ", current: 12 A", "")
    assert len(errors) == 1
    assert "there are no currents" in errors[0]


def test_limits_that_every_path_replaces_match_no_point():
    errors = errors_of(plan_with, PATH, "  - {from: in, to: out, limits: [{max: 50 dB}]}\n")
    assert ["every path has its own" in error for error in errors] == [True, True]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        ("just words", "not a plan"),
        (BENCH, "this is a bench file"),
        (PLAN + "#" * 1_000_000, "1,000,000 bytes"),
        ("a: " + "[" * 100_000, "limit of 20"),
        (BOMB, "20,000 values"),
        (edited(PLAN, "step: 200 MHz", "step: 0.0008 Hz"), "100,000 points"),
        (edited(PLAN, SWEEP, "[{start: 5 MHz, stop: 55 MHz, step: 1 kHz}]"), "100,002 points"),
    ],
    ids=range(8),
)
def test_whole_files_that_are_refused(text, said):
    (error,) = errors_of(parse_plan, text.encode(), "plan.yaml")
    assert said in error


def test_another_code_page_is_refused_except_in_a_comment():
    (error,) = errors_of(parse_plan, PLAN.replace("Line tap", "Ответвитель").encode("cp1251"), "f")
    assert error.startswith("f:2:7: ")
    assert "UTF-8" in error
    western = PLAN.replace("Line tap", "Größe à côté").encode("cp1252")
    plan = parse_plan(western + "# Ответвитель".encode("cp1251"), "f")
    assert plan.name == "Größe à côté qualification"


def test_the_largest_plan_is_accepted():
    plan = plan_with(SWEEP, "[{start: 5.001 MHz, stop: 55 MHz, step: 1 kHz}]")
    assert len(plan.paths[0].frequencies_hz) * len(plan.currents_a) == 100_000


def test_a_flood_of_errors_is_cut_short():
    errors = errors_of(plan_with, "", "\n".join(f"key{n}: 1" for n in range(1000)))
    assert len(errors) == 201
    assert "only 200 errors" in errors[-1]


def test_a_missing_file(tmp_path):
    (tmp_path / "plan.yaml").touch()
    assert "did you mean 'plan.yaml'?" in errors_of(read_plan, tmp_path / "plan.yml")[0]
    assert "folder" in errors_of(read_plan, tmp_path)[0]


def test_pyyaml_without_its_c_library(monkeypatch):
    expected = plan_with()
    monkeypatch.setattr(yaml_tree, "_LOADER", yaml_tree.yaml.SafeLoader)
    assert plan_with() == expected
    assert "plan.yaml:13:12: currents: '7,5 A'" in errors_of(plan_with, "[10 A", "[7,5 A")[0]


PIECES = [
    *"[]{},:-#&*!|>'\"\\\n\t ",
    *("", "<<: ", "&a ", "*a", "? ", "~", "[]", "{}", "0", "1e99", ".inf", "in", "5 MHz", "to"),
]


@st.composite
def damaged(draw, text):
    tokens = re.findall(r"\{[^{}]*\}|\[[^\[\]]*\]|[\w.+ -]+|[\s\S]", text)
    if draw(st.booleans()):
        tokens = re.findall(r"[\w.+-]+|[\s\S]", text)
    for _ in range(draw(st.integers(1, 3))):
        index = draw(st.integers(0, len(tokens) - 1))
        tokens[index] = draw(st.sampled_from(PIECES) | st.sampled_from(tokens))
    return "".join(tokens).encode()


@seeded
@given(damaged(PLAN) | damaged(BENCH) | st.binary(max_size=40))
def test_any_file_is_read_or_gets_placed_errors(data):
    for parse in (parse_plan, parse_bench):
        try:
            well_formed = parse(data, "f").source == data
        except BadInput as error:
            lines = str(error).splitlines()
            well_formed = all(re.fullmatch(r"f:[1-9]\d*:[1-9]\d*: .+; .+", line) for line in lines)
        assert well_formed


@settings(seeded, max_examples=50)
@given(
    st.lists(st.integers(200, 2_000_000), min_size=1, max_size=8),
    st.sampled_from(["utf-8", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["", " ", "\u00a0"]),
)
def test_frequencies_come_back_as_written(kilohertz, encoding, gap):
    written = ", ".join(f"{k // 1000}.{k % 1000:03}{gap}MHz" for k in kilohertz)
    text = edited(PLAN, SWEEP, f"[{written}]", "band: 11-870 MHz, ", "")
    (path,) = parse_plan(text.encode(encoding), "f").paths
    assert list(path.frequencies_hz) == sorted({1000 * k for k in kilohertz})


def test_soak_defaults_to_warm_up():
    assert plan_with("", "warm_up: 5 min").soak_s == 300


@pytest.mark.parametrize("voltage", ["90 Vrms", "90 V AC rms", "90VAC", "90 V~"])
def test_the_supply_as_data_sheets_write_it(voltage):
    assert plan_with("90 V", voltage).supply_v == 90


def test_a_pasted_code_fence_is_named():
    (error,) = errors_of(parse_plan, f"\n```yaml\n{PLAN}```\n".encode(), "plan.yaml")
    assert error.startswith("plan.yaml:2:1: this line was copied")


@pytest.mark.parametrize(
    ("good", "bad", "fix"),
    [
        ("60 Hz", "50", "as in 50 Hz"),
        ("-60 dB", "0.06", "as in 0.06 %"),
        ("-60 dB", "60", "as in 60 dB"),
        ("-60 dB", "60 %", "to 50 %"),
    ],
)
def test_a_suggested_unit_suits_the_value(good, bad, fix):
    with pytest.raises(BadInput, match=fix):
        plan_with(good, bad)
