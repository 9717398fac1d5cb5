import math

import pytest

from humbench.sdk import Doubtful, InstrumentFault, NoTrigger, OutOfRange, Sweep, WrongInstrument
from support import rf_scopes
from support.rf_panel import block
from support.rf_scopes import FAMILIES

KEYSIGHT, TEKTRONIX, RIGOL, SIGLENT, ROHDE = FAMILIES
HUM = Sweep("line", 0.05, 0.7)
TONE = Sweep("tone", 0.01, 0.7)
AVERAGE = Sweep("line", 0.05, 0.7, 64)
RECORD = Sweep("line", 1.09, 0.7, 1, 27_250)
each_family = pytest.mark.parametrize("name", FAMILIES)


def take(scope, *sweeps):
    for sweep in sweeps:
        scope.start(sweep)
        trace = scope.finish()
    return trace


def run(name, panel, *sweeps, **options):
    with panel.driven_by(name, **options) as scope:
        scope.prepare()
        trace = take(scope, *sweeps)
        scope.confirm()
    return trace


# Each family's formula, worked by hand for the first sample. Siglent's is the mean of ten codes,
# the first two -7680 and 1; R&S's is the mean of five samples, the first two 0.25 V and 1 mV.
@pytest.mark.parametrize(
    ("name", "volts", "start_s", "interval_s", "points", "peak_v"),
    [
        (KEYSIGHT, 4096 * 1.6 / 65536 + 0.001, -0.005, 50e-6, 1000, 0.8),
        (TEKTRONIX, -6400 * 31.25e-6 + 0.001, 10e-6 - 125 * 40e-6, 40e-6, 1250, 1.0),
        (RIGOL, (154 - 2 - 127) * 0.008, -0.03, 50e-6, 1200, 0.8),
        (SIGLENT, -767.9 * 0.2 / 7680 - 0.001, 0.002 - 0.025 + 4.5 * 2.5e-6, 25e-6, 2000, 0.8),
        (ROHDE, 0.251 / 5, -0.03 + 2 * 6e-6, 30e-6, 2000, 0.8),
    ],
)
def test_codes_become_volts_and_seconds(name, volts, start_s, interval_s, points, peak_v):
    trace = run(name, FAMILIES[name](), HUM)
    assert (trace.volts[0], trace.start_s, trace.interval_s, trace.peak_v) == pytest.approx(
        (volts, start_s, interval_s, peak_v), rel=1e-6
    )
    assert (trace.volts.size, trace.clipped) == (points, False)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        (KEYSIGHT, 1),
        (KEYSIGHT, 0xFF00),
        (TEKTRONIX, 32000),
        (RIGOL, 255),
        (RIGOL, 29),
        (SIGLENT, -4 * 7680),
        (ROHDE, 0.8),
    ],
)
def test_one_sample_at_the_edge_is_clipping_even_where_a_mean_hides_it(name, code):
    panel = FAMILIES[name]()
    panel.first_code = code
    assert run(name, panel, HUM).clipped


@pytest.mark.parametrize(
    ("name", "asked_v", "peak_v"),
    [
        (KEYSIGHT, 0.8, 0.8),
        (KEYSIGHT, 0.81, 2.0),
        (KEYSIGHT, 100, 20.0),
        (TEKTRONIX, 0.81, 1.0),
        (ROHDE, 100, 40.0),
        (ROHDE, 0.0, 0.004),
    ],
)
def test_the_smallest_scale_that_holds_the_peak(name, asked_v, peak_v):
    panel = FAMILIES[name]()
    if name == ROHDE:
        panel.first_code = 0
    assert run(name, panel, Sweep("line", 0.05, asked_v)).peak_v == pytest.approx(peak_v)


@pytest.mark.parametrize(
    ("name", "window_s"),
    [(KEYSIGHT, 1.09), (TEKTRONIX, 1.09), (RIGOL, 1.2), (SIGLENT, 2.0), (ROHDE, 1.0908)],
)
def test_a_long_record_is_the_shortest_that_covers_the_window(name, window_s):
    panel = FAMILIES[name]()
    trace = run(name, panel, HUM, RECORD)
    assert trace.volts.size * trace.interval_s == pytest.approx(window_s, rel=1e-3)
    assert 27_250 <= trace.volts.size <= 2.5 * 27_250


@each_family
def test_short_sweeps_are_the_same_after_a_long_record(name):
    before, after = run(name, FAMILIES[name](), HUM), run(name, FAMILIES[name](), RECORD, TONE, HUM)
    assert (after.volts.size, after.interval_s) == (before.volts.size, before.interval_s)


@pytest.mark.parametrize("refuses", [False, True])
def test_a_timebase_without_fine_steps_gets_the_next_coarse_one(refuses):
    panel = rf_scopes.keysight()

    def coarse(scale):
        if (is_fine := 0.1 < float(scale) < 0.2) and refuses:
            panel.errors.append('-222,"Data out of range"')
        return "0.1" if is_fine else scale

    panel.stores["TIM:SCAL"] = coarse
    trace = run(KEYSIGHT, panel, RECORD)
    assert trace.volts.size * trace.interval_s == pytest.approx(2.0)


@each_family
def test_a_missing_trigger_ends_in_time_and_names_the_lead(name):
    panel = FAMILIES[name]()
    panel.sweep_s = math.inf
    with pytest.raises(NoTrigger, match="LF output"):
        run(name, panel, TONE)
    assert 2 < panel.clock.now() < 4
    assert panel.writes()[-1].endswith("STOP")


@pytest.mark.parametrize("name", [RIGOL, SIGLENT])
def test_a_lingering_stop_is_not_the_end_of_the_sweep(name):
    panel = FAMILIES[name]()
    panel.linger_s, panel.sweep_s = 0.1, 0.2
    run(name, panel, TONE)
    assert panel.clock.now() - panel.armed_s >= 0.2


@each_family
def test_the_last_sweep_is_never_passed_off_as_a_new_one(name):
    panel = FAMILIES[name]()
    with panel.driven_by(name) as scope:
        scope.prepare()
        take(scope, HUM)
        panel.actions = dict.fromkeys(panel.actions, lambda: None)
        with pytest.raises(Doubtful, match="last one again"):
            take(scope, HUM)


@each_family
def test_a_repeated_sweep_sends_no_settings(name):
    panel = FAMILIES[name]()
    with panel.driven_by(name) as scope:
        scope.prepare()
        take(scope, HUM)
        panel.heard.clear()
        take(scope, HUM)
        assert len([line for line in panel.writes() if not line.startswith("WAV:")]) == 1
        panel.heard.clear()
        scope.confirm()
        assert len(panel.heard) == 4


@each_family
def test_confirm_catches_a_reset(name):
    panel = FAMILIES[name]()
    with panel.driven_by(name) as scope:
        scope.prepare()
        panel.settings["CH1:COUP" if name == TEKTRONIX else "CHAN1:COUP"] = "DC"
        with pytest.raises(Doubtful, match="lost the setting"):
            scope.confirm()


@pytest.mark.parametrize(
    ("name", "commands"),
    [
        (KEYSIGHT, ["ACQ:TYPE AVER", "ACQ:COUN 100", "DIG"]),
        (TEKTRONIX, ["ACQ:MOD AVE", "ACQ:NUMAV 100", "ACQ:STATE RUN"]),
        (SIGLENT, ["ACQ:TYPE AVER,128", "TRIG:MODE NORM", "ACQ:CSW"]),
        (ROHDE, ["ACQ:TYPE AVER", "ACQ:AVER:COUN 100", "ACQ:AVER:RES", "RUN", "STOP"]),
    ],
)
def test_an_average_is_restarted_and_counted(name, commands):
    panel = FAMILIES[name]()
    run(name, panel, Sweep("line", 0.05, 0.7, 100))
    sent = iter(panel.writes())
    assert all(command in sent for command in commands)  # in this order


@pytest.mark.parametrize("name", [TEKTRONIX, SIGLENT, ROHDE])
def test_a_slow_average_is_waited_for(name):
    panel = FAMILIES[name]()
    panel.sweep_s = 64 * 0.1
    run(name, panel, AVERAGE)
    assert panel.clock.now() - panel.armed_s >= 6.4


def test_a_keysight_average_that_never_ends_is_a_missing_trigger():
    panel = rf_scopes.keysight()
    with panel.driven_by(KEYSIGHT, timeout_s=0.5) as scope:
        scope.prepare()
        scope.start(AVERAGE)
        panel.replies["*OPC?"] = None
        with pytest.raises(NoTrigger):
            scope.finish()


@pytest.mark.parametrize(
    ("name", "make"),
    [(RIGOL, rf_scopes.rigol), (SIGLENT, lambda: rf_scopes.siglent("SDS2504X Plus"))],
)
def test_an_average_that_cannot_be_proved_is_left_to_the_runner(name, make):
    with make().driven_by(name) as scope:
        assert not scope.can_average(64)
        with pytest.raises(OutOfRange):
            scope.start(AVERAGE)


@pytest.mark.parametrize(
    ("name", "sweep", "query", "reply", "words"),
    [
        (KEYSIGHT, HUM, "WAV:DATA?", block(b"\0\0" * 1000), "holes"),
        (KEYSIGHT, HUM, "WAV:DATA?", block(b"\0\x80" * 999), "1998 bytes"),
        (KEYSIGHT, HUM, "WAV:PRE?", "1,3,1000", "3 fields"),
        (KEYSIGHT, HUM, "WAV:PRE?", "0,3,1000,1,5e-5,0,0,1e-5,0,32768", "preamble"),
        (KEYSIGHT, HUM, "WAV:PRE?", "1,3,1000,1,1e-5,0,0,1e-5,0,32768", "0.01 s of"),
        (KEYSIGHT, HUM, "WAV:PRE?", "1,3,1000,1,5e-5,0,0,1e-2,0,32768", "scaling"),
        (KEYSIGHT, AVERAGE, "WAV:PRE?", "1,2,1000,8,5e-5,0,0,1e-5,0,32768", "preamble"),
        (TEKTRONIX, AVERAGE, "ACQ:NUMACQ?", "63", "63 of 64"),
        (TEKTRONIX, HUM, "WFMO:YZE?", "0.4", "middle of its screen"),
        (TEKTRONIX, HUM, "WFMO:YMU?", "9.91E+37", "overload"),
        (RIGOL, HUM, "WAV:PRE?", "0,0,1200,1,0,0,0,8e-3,0,127", "preamble"),
        (RIGOL, HUM, "WAV:DATA?", block(b""), "0 bytes"),
        (RIGOL, HUM, "TRIG:STAT?", "1", "state"),
        (SIGLENT, HUM, "WAV:PRE?", block(b"WAVEDESC"), "descriptor"),
        (SIGLENT, HUM, "WAV:PRE?", block(b"WAVEDESC".ljust(346, b"\0")), "no scale"),
        (SIGLENT, HUM, "ACQ:POIN?", "0", "0 points"),
        (ROHDE, HUM, "ACQ:STAT?", "BRE", "broken off"),
        (ROHDE, HUM, "CHAN1:DATA?", block(b"\0\0\xc0\x7f" * 10_000), "scaling"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nonsense_is_doubted(name, sweep, query, reply, words):
    panel = FAMILIES[name]()
    panel.replies[query] = reply
    with pytest.raises(Doubtful, match=words):
        run(name, panel, sweep)


@pytest.mark.parametrize(
    ("firmware", "codes_per_division", "code", "width"),
    [
        ("5.4.0.1.6.2R5", 7680, -7680, "WORD"),
        ("5.4.0.1.6.2R5", 30, -7680, "WORD"),
        ("5.4.0.1.3.9R6", 30, -30, "BYTE"),
        ("5.4.0.1.3.9R6", 7680, -30, "BYTE"),
    ],
)
def test_a_siglent_division_is_the_same_in_either_width(firmware, codes_per_division, code, width):
    panel = rf_scopes.siglent("SDS2504X Plus", firmware, codes_per_division)
    panel.first_code = code
    trace = run(SIGLENT, panel, Sweep("line", 0.05, 0.7, 1, 10_000))
    assert panel.settings["WAV:WIDT"] == width
    assert trace.volts[0] == pytest.approx(-0.2 - 0.001)


@pytest.mark.parametrize(
    ("name", "make", "options", "wanted"),
    [
        (KEYSIGHT, rf_scopes.keysight, {}, "TRIG:EDGE:SOUR EXT"),
        (KEYSIGHT, rf_scopes.keysight, {"trigger_channel": 3}, "TRIG:EDGE:SOUR CHAN3"),
        (TEKTRONIX, rf_scopes.tektronix, {}, "TRIG:A:EDGE:SOU CH2"),
        (TEKTRONIX, rf_scopes.tektronix, {"channel": 2}, "TRIG:A:EDGE:SOU CH4"),
        (TEKTRONIX, lambda: rf_scopes.tektronix("MSO58LP"), {}, "TRIG:A:EDGE:SOU AUX"),
        (RIGOL, rf_scopes.rigol, {}, "TRIG:EDGE:SOUR CHAN2"),
        (RIGOL, lambda: rf_scopes.rigol("DS1202Z-E"), {}, "TRIG:EDGE:SOUR EXT"),
        (SIGLENT, rf_scopes.siglent, {}, "TRIG:EDGE:SOUR EX"),
        (ROHDE, rf_scopes.rohde, {}, "TRIG:A:LEV5 0"),
        (ROHDE, rf_scopes.rohde, {"trigger_channel": 2}, "TRIG:A:SOUR CH2"),
    ],
)
def test_the_tone_goes_to_an_input_that_the_model_has(name, make, options, wanted):
    panel = make()
    run(name, panel, HUM, TONE, **options)
    assert wanted in panel.writes()


@pytest.mark.parametrize(
    "options", [{"channel": 5}, {"trigger_channel": 1}, {"channel": "one"}, {"trigger_channel": 0}]
)
def test_a_channel_that_cannot_be_is_blamed_on_the_bench_file(options):
    with pytest.raises(InstrumentFault, match="bench file") as caught:
        run(KEYSIGHT, rf_scopes.keysight(), HUM, **options)
    assert not isinstance(caught.value, Doubtful)


def test_the_older_siglent_language_is_refused():
    with pytest.raises(WrongInstrument):
        run(SIGLENT, rf_scopes.siglent("SDS2104X"), HUM)
