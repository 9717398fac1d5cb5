"""Each quirk that a source reports: the simulated instrument has it, and the driver copes."""

import math

import pytest

from humbench.sdk import Doubtful, Sweep
from support.rig import Rig
from support.simulated import answering, messages, prepared, simulated

HUM = Sweep("line", 0.05, 0.7)
TONE = Sweep("tone", 0.01, 0.7)
RECORD = Sweep("line", 1.09, 0.7, 1, 27_250)


def take(bench, *sweeps):
    for sweep in sweeps:
        bench.driver.start(sweep)
        trace = bench.driver.finish()
    return trace


def ask(bench, *lines):
    """The last reply, with no driver between, and a second between commands."""
    for line in lines:
        bench.lab.clock.advance(bench.lab.clock.now() + 1)
        reply = bench.dialect.execute(line)
    return reply and reply.decode("latin-1").strip()


def switch_rf_on(generator, dbm=-10.0):
    generator.set_frequency(50e6)
    generator.set_level(dbm)
    generator.set_output(True)


@pytest.mark.parametrize("model", ["SDS2104X Plus", "SDS2104X HD"])
def test_a_siglent_takes_its_depth_and_sequence_mode_only_while_it_runs(model):
    with simulated("siglent-sds2000x", model) as bench:
        assert ask(bench, ":TRIG:STOP", ":ACQ:MDEP 20k", ":ACQ:MDEP?") == "2M"
        assert ask(bench, ":ACQ:SEQ ON", ":ACQ:SEQ?") == "OFF"
    with prepared("siglent-sds2000x", model, left={"segmented": True}) as bench:
        take(bench, HUM)
        assert bench.dialect.state["depth"] == "20K"
        take(bench, RECORD)
        assert bench.dialect.state["depth"] == "200K"


def test_a_sweep_that_ran_free_on_a_siglent_is_not_taken_for_a_triggered_one():
    with prepared("siglent-sds2000x") as bench:
        answering(bench, "MODE SINGLE", None)
        with pytest.raises(Doubtful, match="automatic trigger"):
            take(bench, HUM)


def test_a_siglent_hd_that_miscounts_words_is_asked_for_bytes():
    with prepared("siglent-sds2000x", "SDS2354X HD") as bench:
        trace = take(bench, HUM)
        assert trace.volts.size * trace.interval_s == pytest.approx(0.05)
        assert not bench.driver.can_average(64)
        block = ask(bench, ":WAV:WIDT WORD", ":WAV:POIN 10", ":WAV:DATA?")
        assert block.startswith("#9000000010")


def test_a_burst_hangs_a_siglent_plus_and_its_driver_sends_none():
    with simulated("siglent-sds2000x") as bench:
        assert [bench.dialect.execute("*IDN?") for _ in range(12)][-1] is None
        assert ask(bench, ":SYST:ERR?") == '0,"No error"'
    with prepared("siglent-sds2000x") as bench:
        began_s = bench.lab.clock.now()
        sent = messages(bench, bench.driver.confirm)
        assert bench.lab.clock.now() - began_s >= 0.049 * len(sent) > 0


@pytest.mark.parametrize("model", ["RTB2004", "RTB24"])
def test_an_rtb_refuses_ref_and_loses_a_single_straight_after_a_setting(model):
    with simulated("rs-rtb2000", model) as bench:
        assert ask(bench, ":ACQ:TYPE REF", ":SYST:ERR?").startswith("-224")
        assert ask(bench, ":ACQ:TYPE?") == "REFR"
        assert ask(bench, ":CHAN1:SCAL 1;:SING;:ACQ:STAT?") == "BRE"
    with prepared("rs-rtb2000", model) as bench:
        assert take(bench, HUM, Sweep("line", 0.05, 0.3)).peak_v == 0.4


def test_a_2022a_is_asked_again_for_its_preamble():
    with prepared("keysight-infiniivision", "DSO-X 2022A") as bench:
        sent = messages(bench, lambda: take(bench, HUM))
        assert sent.count(":WAV:PRE?") == 2


def test_an_infiniivision_that_refuses_more_points_than_it_has_is_asked_for_fewer():
    with prepared("keysight-infiniivision", "DSO-X 2022A") as bench:
        bench.dialect.most_points = 31_250
        assert take(bench, HUM, RECORD).volts.size == 20_000
        assert not [line for line in messages(bench, lambda: take(bench, RECORD)) if "POIN" in line]


def test_an_infiniivisions_first_reply_may_outlast_the_timeout():
    slow = {"clock": "real", "links": {"oscilloscope": {"first_reply": 0.6}}}
    with simulated("keysight-infiniivision", timeout_s=0.5, settings=slow) as bench:
        assert "DSO-X" in bench.driver.connect()


@pytest.mark.parametrize("interval_s", [2e-5, 1e-3])
def test_a_rigol_that_says_1200_points_of_its_memory(interval_s):
    with prepared("rigol-ds1000z") as bench:
        take(bench, RECORD)
        fields = ask(bench, ":WAV:PRE?").split(",")
        assert fields[2] == "1200"
        answering(bench, "PRE?", ",".join([*fields[:4], str(interval_s), *fields[5:]]))
        trace = take(bench, RECORD)
        assert (trace.volts.size, trace.interval_s) == (60_000, pytest.approx(2e-5))


def test_a_tektronix_channel_must_be_added_before_it_can_be_shown():
    with simulated("tektronix-mso") as bench:
        assert ask(bench, "HEAD OFF", "DIS:GLO:CH2:STATE ON", "DIS:GLO:CH2:STATE?") == "0"
    with prepared("tektronix-mso", channel=3) as bench:
        assert bench.dialect.state["display2"]  # for the tone
        assert bench.dialect.state["display3"]


def test_a_dsg800_has_no_opc():
    with prepared("rigol-dsg800") as bench:
        assert ask(bench, "*OPC?") is None
        switch_rf_on(bench.driver)
        assert bench.world.carrier.dbm == -10


def test_an_mxg_left_in_dbuv_gives_the_level_asked_for():
    with simulated("keysight-mxg") as bench:
        assert float(ask(bench, ":UNIT:POW DBUV;:POW -10;:POW?")) == -10
        assert bench.world.carrier.dbm == pytest.approx(-117, abs=0.02)
        bench.driver.connect()
        bench.driver.prepare()
        switch_rf_on(bench.driver)
        assert bench.world.carrier.dbm == -10


@pytest.mark.parametrize(
    ("model", "forms"),
    [
        ("N5181B", {":AM:SOUR FUNC1", ":AM:INT:FUNC:FREQ 400"}),
        ("E4438C", {":AM:SOUR INT", ":AM:INT:FREQ 400"}),
    ],
)
def test_each_keysight_generator_gets_the_tone_in_its_own_words(model, forms):
    with prepared("keysight-mxg", model) as bench:
        assert forms <= set(messages(bench, lambda: bench.driver.start_am(0.005, 400)))


@pytest.mark.parametrize("name", ["keysight-mxg", "rs-smb100a", "siglent-ssg3000x", "rigol-dsg800"])
@pytest.mark.parametrize("other", ["fm", "pm", "pulse"])
def test_other_modulation_reaches_neither_the_hum_nor_the_tone(name, other):
    with prepared(name, left={other: True}) as bench:
        assert bench.world.carrier.am_depth == 0
        bench.driver.start_am(0.005, 400)
        assert (bench.world.carrier.am_depth, bench.world.carrier.am_hz) == (0.005, 400)


@pytest.mark.parametrize("left", [{"hz_mode": "SWE"}, {"most_dbm": -20.0}, {"levelling": "OFF"}])
def test_an_smb_left_sweeping_capped_or_in_sample_and_hold(left):
    with simulated("rs-smb100a") as bench:
        bench.dialect.state.update(left)
        assert float(ask(bench, ":FREQ 50e6;:POW -10;:POW?")) == -10
        assert (bench.world.carrier.hz, bench.world.carrier.dbm) != (50e6, -10)
    with prepared("rs-smb100a", left=left) as bench:
        switch_rf_on(bench.driver)
        assert (bench.world.carrier.hz, bench.world.carrier.dbm) == (50e6, -10)


def test_an_11713_names_its_attenuators_without_their_letter():
    with prepared("keysight-11713") as bench:
        assert ask(bench, "CONF:BANK1:X?") == "AG8494"
        bench.driver.set_attenuation(37)
        assert bench.world.attenuation_db == 37


@pytest.mark.parametrize("left", [{"most_amps": 2.0}, {"coupling": "DC"}, {"shorted": True}])
def test_a_63800_left_limited_on_dc_or_shorted(left):
    with prepared("chroma-63800", left=left) as bench:
        bench.driver.set_current(10, 60)
        bench.driver.set_output(True)
        assert bench.world.power.load_ohms == pytest.approx(6, rel=0.03)  # it is 2 % off


def test_a_63800_that_is_shorted_after_its_set_up_stays_off():
    with prepared("chroma-63800") as bench:
        bench.driver.set_current(10, 60)
        ask(bench, "SCIR ON")
        with pytest.raises(Doubtful, match="SCIR OFF"):
            bench.driver.set_output(True)
        assert math.isinf(bench.world.power.load_ohms)


@pytest.mark.parametrize("model", ["61500", "61600"])
def test_a_chroma_source_has_its_relay_closed_only_until_it_goes_off(model):
    with prepared("chroma-61500", model, left={"relay": False}) as bench:
        assert (ask(bench, "OUTP:MODE?") is None) == (model == "61600")
        bench.driver.connect()
        bench.driver.configure(90, 60, 5)
        for _ in range(2):
            bench.driver.set_output(True)
            assert bench.world.volts == 90
            bench.driver.set_output(False)
            assert not bench.dialect.state["relay"]


@pytest.mark.parametrize(
    ("supply", "refused", "model"),
    [("keysight-ac6800", "WDOG", "AC6804B"), ("chroma-61500", ":REL", "61500")],
)
def test_a_refused_option_stops_no_run_and_leaves_off_confirmed(supply, refused, model):
    with Rig(instruments={"supply": supply}) as rig:
        rig.lab.instruments["supply"].lacks = {model: refused}
        ran = rig.run()
        assert (ran.exit_code, ran.named("retry"), rig.left_on) == (0, [], [])


@pytest.mark.parametrize("left", [{"triggers": 9999}, {"trigger": "BUS"}, {"samples": 1024}])
def test_a_keithley_2000_left_waiting_for_triggers(left):
    with simulated("keithley-2000") as bench:
        bench.dialect.state.update(left)
        assert ask(bench, "INIT:CONT OFF", "READ?") is None
    with prepared("keithley-2000", left=left) as bench:
        assert abs(bench.driver.read()) < 0.001


def test_a_34401a_is_deaf_for_a_moment_after_going_remote():
    with simulated("keysight-34400", "34401A") as bench:
        ask(bench, "SYST:REM")
        assert bench.dialect.execute("*IDN?") is None
        assert "34401A" in ask(bench, "*IDN?")


def test_a_flukes_filter_is_off_and_its_writes_are_paced():
    with prepared("fluke-8845a") as bench:
        assert ask(bench, "FILT:DIG?") == "0"
        assert ask(bench, "CONF:VOLT:DC", "FILT:DIG?") == "1"
        began_s = bench.lab.clock.now()
        bench.driver.offer("ZERO:AUTO ON", "ZERO:AUTO ON")
        assert bench.lab.clock.now() - began_s >= 0.098


def test_a_fluke_from_before_the_filter_command():
    with simulated("fluke-8845a") as bench:
        bench.dialect.lacks = {"8845A": "FILT"}
        bench.driver.connect()
        bench.driver.prepare()
        assert abs(bench.driver.read()) < 0.001


def test_an_espec_gets_its_pauses():
    with prepared("espec-p300") as bench:
        began_s = bench.lab.clock.now()
        sent = messages(bench, lambda: bench.driver.set_temperature(40))
        assert ["?" in line for line in sent] == [True, False, True, False, True]
        assert bench.lab.clock.now() - began_s >= 3 * 0.2 + 2 * 0.5
        assert bench.world.chamber.set_point_c == 40


@pytest.mark.parametrize("name", ["minicircuits-rcdat", "minicircuits-rc"])
@pytest.mark.parametrize(
    ("refusal", "serial"),
    [
        ("-99 Unrecognized Command. Model: RCDAT-6000-90 SN=11501150004", "11501150004"),
        ("-99 Unrecognized Command. MN:RCDAT-6000-90 SN:11407310057", "11407310057"),
        ("-99 Unrecognized Command.", "unknown"),
    ],
)
def test_a_mini_circuits_refusal_is_not_a_serial_number(name, refusal, serial):
    with simulated(name) as bench:
        assert ask(bench, "NONSENSE").startswith("-99 Unrecognized Command.")
        answering(bench, "SN?", refusal)
        assert bench.driver.connect() == f"MN={bench.dialect.model}, SN={serial}"
