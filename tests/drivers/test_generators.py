import pytest

from humbench.sdk import Doubtful, Generator, InstrumentFault, OutOfRange, WrongInstrument
from support.rf_panel import Panel, unset, with_error_queue


def keysight(model="N5171B", options="503,UNT"):
    panel = Panel(
        f"Agilent Technologies, {model}, MY62221294, B.01.96",
        unset(
            "SOUR:FREQ SOUR:POW POW:OFFS POW:REF:STAT OUTP:MOD AM:STAT AM:TYPE AM:SOUR AM:DEPT "
            "AM:INT:FREQ AM:INT:FUNC:SHAP LFO:SOUR LFO:SOUR:MON LFO:AMPL LFO:STAT "
            "UNIT:POW FREQ:MODE POW:MODE POW:ATT:AUTO"
        )
        | {"OUTP:STAT": "0"},
        {"*OPT?": options, "STAT:QUES:POW:COND?": "+0"},
        stores={"AM:SOUR": lambda _: "FUNC1", "LFO:AMPL": lambda volts: volts.split()[0]},
    )
    return with_error_queue(panel)


def rohde(model="SMB100A"):
    tone = "AM:STAT AM:SOUR AM:DEPT AM:DEPT:LIN LFO:FREQ"
    if model == "SMB100B":
        tone = "AM1:STAT AM1:SOUR AM1:DEPT LFO1:FREQ LFO:SOUR"
    panel = Panel(
        f"Rohde&Schwarz,{model},1406.6000k02/101623,3.1.19.15-3.20.390.24",
        unset(
            f"FREQ SOUR:POW UNIT:POW SOUR:POW:LEV:IMM:OFFS OUTP:AMOD LFO LFO:VOLT LFO:SHAP {tone} "
            "FREQ:MODE POW:MODE POW:ALC POW:LIM"
        )
        | {"OUTP": "0"},
        {"FREQ? MAX": "3200000000", "OUTP:PROT:TRIP?": "0"},
    )
    return with_error_queue(panel)


def siglent():
    return Panel(
        "Siglent Technologies,SSG3032X,1234567890, 03.01.16r2",
        unset(
            "FREQ POW MOD AM:STAT AM:SOUR AM:WAVE AM:FREQ AM:DEPT SOUR:LFO SOUR:LFO:FREQ "
            "SOUR:LFO:VOLT SOUR:LFO:SHAP"
        )
        | {"OUTP": "0"},
    )


def rigol():
    def in_megahertz(text):
        digits = f"{float(text.removesuffix('Hz')) / 1e6:.8f}"
        return f"{digits[:-5]} {digits[-5:-2]} {digits[-2:]}MHz"

    return Panel(
        "Rigol Technologies,DSG830,DSG8A170200001,00.01.07",
        unset(
            "FREQ LEV MOD:STAT AM:STAT AM:SOUR AM:WAVE AM:FREQ AM:DEPT LFO:STAT LFO:FREQ LFO:LEV "
            "LFO:SHAP SWE:STAT"
        )
        | {"OUTP": "0"},
        {"STAT:QUES:POW:COND?": "4", "STAT:QUES:MOD:COND?": "0"},  # 4: still warming up
        stores={"FREQ": in_megahertz, "LEV": lambda level: level.removesuffix("dBm")},
    )


# The panel, and its headers for RF and level.
FAMILIES = {
    "keysight-mxg": (keysight, "OUTP:STAT", "SOUR:POW"),
    "rs-smb100a": (rohde, "OUTP", "SOUR:POW"),
    "siglent-ssg3000x": (siglent, "OUTP", "POW"),
    "rigol-dsg800": (rigol, "OUTP", "LEV"),
}
each_family = pytest.mark.parametrize("name", FAMILIES)


def switch_on(generator):
    generator.prepare()
    generator.set_frequency(1002e6)
    generator.set_level(-12.34)
    generator.set_output(True)


@each_family
def test_off_is_the_first_thing_sent_after_the_identity(name):
    make, rf, _ = FAMILIES[name]
    panel = make()
    panel.settings[rf] = "1"
    panel.errors.append('-113,"Undefined header"')
    with panel.driven_by(name) as generator:
        assert isinstance(generator, Generator)
        generator.set_output(False)
        assert not generator.output_is_on()
    assert panel.heard[:2] == ["*IDN?", f"{rf} OFF"]


@each_family
def test_prepare_leaves_rf_alone_and_am_off(name):
    make, rf, _ = FAMILIES[name]
    panel = make()
    panel.settings |= {rf: "1", "AM:STAT": "1"}
    with panel.driven_by(name) as generator:
        generator.prepare()
    assert (panel.settings[rf], panel.settings["AM:STAT"]) == ("1", "0")


@pytest.mark.parametrize(
    ("name", "make", "wanted"),
    [
        (
            "keysight-mxg",
            keysight,
            "AM:DEPT 0.5|AM:TYPE LIN|AM:INT:FREQ 400|OUTP:MOD ON|LFO:SOUR MON|LFO:STAT ON",
        ),
        ("keysight-mxg", lambda: keysight("E4438C", "506"), "AM:DEPT 0.5|LFO:SOUR INT"),
        ("rs-smb100a", rohde, "AM:DEPT:LIN 0.5|AM:SOUR INT|LFO:FREQ 400|LFO ON"),
        ("rs-smb100a", lambda: rohde("SMC100A"), "AM:DEPT 0.5"),
        ("rs-smb100a", lambda: rohde("SMB100B"), "AM1:DEPT 0.5|AM1:SOUR LF1|LFO:SOUR LF1"),
        ("siglent-ssg3000x", siglent, "AM:DEPT 0.005|MOD ON|SOUR:LFO:FREQ 400|SOUR:LFO ON"),
        ("rigol-dsg800", rigol, "AM:DEPT 0.5|AM:FREQ 400Hz|LFO:FREQ 400Hz|MOD:STAT ON"),
    ],
)
def test_the_reference_tone_is_in_the_models_own_unit_before_am_goes_on(name, make, wanted):
    panel = make()
    with panel.driven_by(name) as generator:
        switch_on(generator)
        generator.start_am(0.005, 400)
        generator.confirm()
    sent = panel.writes()
    assert set(wanted.split("|")) <= set(sent)
    am_on = next(line for line in sent if line in ("AM:STAT ON", "AM1:STAT ON"))
    assert sent.index(wanted.split("|")[0]) < sent.index(am_on)


@each_family
def test_a_repeated_setting_costs_nothing_and_confirm_at_most_four_queries(name):
    panel = FAMILIES[name][0]()
    with panel.driven_by(name) as generator:
        switch_on(generator)
        panel.heard.clear()
        generator.stop_am()
        generator.set_frequency(1002e6)
        generator.set_level(-12.34)
        assert panel.heard == []
        generator.confirm()
        assert len(panel.heard) == 4
        generator.set_level(-13.34)
        assert ("*OPC?" in panel.heard) == (name != "rigol-dsg800")  # which has none


@each_family
def test_rf_goes_on_again_whoever_switched_it_off(name):
    make, rf, _ = FAMILIES[name]
    panel = make()
    with panel.driven_by(name) as generator:
        switch_on(generator)
        generator.set_output(False)
        generator.set_output(True)
        assert panel.settings[rf] == "1"
        panel.settings[rf] = "0"
        generator.set_output(True)
        assert panel.settings[rf] == "1"


@each_family
@pytest.mark.parametrize("lost", [1, 2])
def test_confirm_catches_a_lost_output_or_level(name, lost):
    panel = FAMILIES[name][0]()
    with panel.driven_by(name) as generator:
        switch_on(generator)
        panel.settings[FAMILIES[name][lost]] = "0"
        with pytest.raises(Doubtful, match="lost the setting"):
            generator.confirm()


@each_family
@pytest.mark.parametrize("method", ["confirm", "stop_am"])
def test_a_tone_that_was_lost_while_it_was_read_is_reported(name, method):
    panel = FAMILIES[name][0]()
    with panel.driven_by(name) as generator:
        generator.start_am(0.005, 400)
        panel.settings["AM:STAT"] = "0"
        with pytest.raises(Doubtful, match="lost its AM"):
            getattr(generator, method)()


@each_family
def test_out_of_range_is_refused_unsent_and_a_silent_clamp_is_caught(name):
    make, _, level = FAMILIES[name]
    panel = make()
    with panel.driven_by(name) as generator:
        for call, value in [
            (generator.set_frequency, 3.3e9),
            (generator.set_level, 21),
            (generator.set_level, float("nan")),
        ]:
            with pytest.raises(OutOfRange):
                call(value)
        assert panel.writes() == []
        panel.stores[level] = lambda _: "10.00"
        with pytest.raises(Doubtful, match="did not take"):
            generator.set_level(10.05)


@pytest.mark.parametrize(
    ("name", "query", "reply", "words"),
    [
        ("keysight-mxg", "STAT:QUES:POW:COND?", "+2", "unlevelled"),
        ("keysight-mxg", "STAT:QUES:POW:COND?", "+1", "reverse power"),
        ("rs-smb100a", "OUTP:PROT:TRIP?", "1", "reverse power"),
        ("rigol-dsg800", "STAT:QUES:POW:COND?", "1", "unlevelled"),
        ("rigol-dsg800", "STAT:QUES:POW:COND?", "2", "reverse power"),
    ],
)
def test_a_bad_output_is_not_retried_even_though_rf_went_off(name, query, reply, words):
    make, rf, _ = FAMILIES[name]
    panel = make()
    with panel.driven_by(name) as generator:
        switch_on(generator)
        panel.replies[query], panel.settings[rf] = reply, "0"
        with pytest.raises(InstrumentFault, match=words) as caught:
            generator.confirm()
    assert not isinstance(caught.value, Doubtful)


def test_keysight_takes_its_range_from_its_options():
    with keysight(options='"501,UNT,1EA"').driven_by("keysight-mxg") as generator:
        assert generator.frequency_range() == (9e3, 1e9)


def test_keysight_names_the_missing_am_option():
    panel = keysight(options="503")
    del panel.settings["AM:STAT"]
    with panel.driven_by("keysight-mxg") as generator, pytest.raises(InstrumentFault) as caught:
        generator.prepare()
    assert "option UNT" in str(caught.value)
    assert not isinstance(caught.value, Doubtful)


def test_the_esg_keeps_a_1_db_step_on_its_coarser_grid():
    panel = keysight("E4438C", "503")
    with panel.driven_by("keysight-mxg") as generator:
        generator.set_level(-10.01)
        generator.set_level(-11.01)
    assert panel.writes() == ["SOUR:POW -10.02", "SOUR:POW -11.02"]


def test_siglent_errors_come_from_the_event_register():
    panel = siglent()
    del panel.settings["FREQ"]
    with panel.driven_by("siglent-ssg3000x") as generator, pytest.raises(Doubtful, match="32"):
        generator.set_frequency(5e6)


@each_family
def test_no_driver_takes_another_family(name):
    for other in FAMILIES.keys() - {name}:
        with pytest.raises(WrongInstrument), FAMILIES[other][0]().driven_by(name):
            pass
