"""Exports in many layouts, all of one waveform whose samples the test knows."""

import wave

import numpy as np
import pytest
import soundfile

from humbench.errors import BadInput
from humbench.offline.capture import read_capture
from humbench.offline.capture import rows as capture_rows
from humbench.offline.capture.model import Hints

INTERVAL_S = 4e-5
TIMES = -0.01 + INTERVAL_S * np.arange(500)
VOLTS = np.round(0.3 * np.sin(2 * np.pi * 370 * TIMES) + 0.1, 5)
PLAIN = "{t:.6e},{v}"
SIDE_HEADER = ["Record Length,5.0e+02", "Sample Interval,4.0e-05", ",", "Vertical Units,V"]


def rows(form=PLAIN, times=TIMES):
    return [
        form.format(n=n, t=t, ms=t * 1e3, us=t * 1e6, v=v, mv=round(v * 1e3, 2), w=round(1 - v, 5))
        for n, (t, v) in enumerate(zip(times, VOLTS, strict=True))
    ]


def with_commas(form):
    return [row.replace(".", ",") for row in rows(form)]


@pytest.fixture
def read(tmp_path):
    def read(lines, encoding="utf-8", newline="\n", **hints):
        path = tmp_path / "capture.csv"
        path.write_text("\n".join(lines) + "\n", encoding=encoding, newline=newline)
        return read_capture(path, Hints(**hints))

    return read


def assert_is_the_waveform(capture, interval_within=1e-9):
    assert capture.values == pytest.approx(VOLTS, abs=1e-12)
    assert capture.interval_s == pytest.approx(INTERVAL_S, rel=interval_within)


LAYOUTS = {
    "index": ["X,CH1,CH2,Start,Increment,", "Sequence,Volt,Volt,-1e-2,4e-5", *rows("{n},{v},{w},")],
    "numbered channel": ["x-axis,1", "second,Volt", *rows("{t:+.5E},{v:+.8E}")],
    "joined unit": ["Time(ms),CH1mV,CH2V", *rows("{ms:.4f},{mv},{w}")],
    "preamble": ["Horizontal Units,us,,,", "Source,CH1", "Second,Value", *rows()],
    "preamble's unit": ["Vertical Units,mV", "", "TIME,CH1", *rows("{t:.6e},{mv}")],
    "side header": [
        f"{SIDE_HEADER[n] if n < 4 else ','},,{row}"
        for n, row in enumerate(rows("{t:016.12f},  {v},"))
    ],
    "in": ["in ms,C1 in mV,C2 in V", *rows("{ms:.4f},{mv},{w}")],
    "headerless": rows(),
    "comments": ["#Sample rate: 25000Hz", "#Offset: 0 V", "", "Time (s),Channel 1 (V)", *rows()],
    "German": ["Zeit;Kanal A", "(ms);(mV)", "", *with_commas("{ms:.4f};{mv}")],
    "French": ["Temps [µs]\tTension [mV]", *with_commas("{us:.0f}\t{mv}")],
    "Russian": ["Время (мс);Канал А (мВ)", *with_commas("{ms:.4f};{mv}")],
    "Chinese": ["时间(毫秒),电压(毫伏)", *rows("{ms:.4f},{mv}")],
    "spaces": ["Time (ms) Channel A (mV) Channel B (V)", *rows("{ms:10.4f} {mv:9} {w}")],
    "spaces and commas": ["t/ms  U/mV", *with_commas("{ms:.4f} {mv}")],
    "loose headings": ["# elapsed time ms, detector output mV", *rows("{ms:.4f} {mv}")],
    "quoted commas": [
        '"t (s)","U (V)"',
        *(r.replace(";", ",") for r in with_commas('"{t:f}";"{v}"')),
    ],
    "row numbers": [",time_ms,ch1_V", *rows("{n},{ms:.4f},{v}")],
    "time last": ["CH1,Time", *rows("{v},{t:.6e}")],
    "no times": ["CH1V,t0 = -1e-2, tInc = 4e-05,", *rows("{v},,")],
    "one column of commas": ["Sample Interval;40 µs", "U (V)", *with_commas("{v}")],
    "typeset minus": ["t (s),U (V)", *(row.replace("-", "−") for row in rows())],
    "falling": [
        "#,Time(ms),CH1(mV)",
        *(f"{n},{r}" for n, r in enumerate(rows("{ms:f},{mv}")[::-1])),
    ],
    "falling, no index": ["t (s),U (V)", *rows()[::-1]],
    "heading over two lines": ['"Time\n(ms)","CH1\n(mV)"', *rows("{ms:.4f},{mv}")],
    "whole line quoted": ['"Time (ms),CH1 (mV)"', *rows("{ms:.4f},{mv}")],
    "single quotes": ["'Time','CH1'", "'ms','mV'", *rows("{ms:.4f},{mv}")],
    "remarks under units": ['"Time","CH1"', '"ms","mV"', '"","Smp"', *rows("{ms:.4f},{mv}")],
    "units over names": ["ms,mV", "Time,CH1", *rows("{ms:.4f},{mv}")],
    "types under headings": ["Time (ms),CH1 (mV)", "double,float", *rows("{ms:.4f},{mv}")],
    "range above the rows": ["Range,500 mV", *rows()],
    "range above spaced rows": ["# timebase: 2 ms, 100 mV/div", *rows("{t:.6e} {v}")],
    "range in a heading": ["Time (ms),CH1 (mV) 100 mV/div", *rows("{ms:.4f},{mv}")],
    "unit in the last setting": ["Vertical Units,mV", *rows("{t:.6e},{mv}")],
    "unit after a colon": ["# Y unit: mV", "# X unit: ms", *rows("{ms:.4f} {mv}")],
    "unit of no named axis": ["#CHANNEL:CH1", "#UNITS:mV", *rows("{t:.6e},{mv}")],
    "Infiniium": [
        ",Channel 2",
        "Points:,500",
        "XInc:,4e-5",
        "YUnits:,Volt",
        "Data:,",
        *rows(",{v}"),
    ],
    "bare rate": ['"SampleRate",25000.0', '"VUnit","mV"', *rows(",{mv}")],
    "rate with its unit first": ['"Sampling Frequency (kHz)=",25', "CH1 (V)", *rows("{v}")],
    "LabVIEW with commas": [
        "Writer_Version\t2",
        "Y_Unit_Label\tVolts\t",
        "Delta_X\t4,0E-5\t",
        "X_Value\tVoltage\tComment",
        *with_commas("\t{v}"),
    ],
    "unit amid words": ["Time ms,CH1 mV avg", *rows("{ms:.4f},{mv}")],
    "unit amid underscores": ["time_s,ch1_mv_filtered", *rows("{t:.6e},{mv}")],
    "unit in camel case": ["timeMs,voltageMv", *rows("{ms:.4f},{mv}")],
    "logger": ["Time (s),Scan Number,101 (mVDC)", *rows("{t:.6e},{n},{mv}")],
    "data unit": ["Sample Rate,25.0KSa", "Data Unit,mV", "Points,500", *rows("{mv}")],
    "units of settings": ["Offset (mV),0", "Level,20,mV", "Scale,mV/div,50", "t,CH1", *rows()],
    "Hantek in volts": [
        "#timebase=2000000000(ns)",
        ",#voltbase=100000(mv/100)",
        "#size=500",
        *rows(),
    ],
    "title and gaps": ["Tap 4 (unit B)", "", "t (s),U (V)", *rows()[:9], ",", "", *rows()[9:]],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(read, name):
    assert_is_the_waveform(read(LAYOUTS[name]))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\r\n\r\n"])
def test_encoding(read, encoding, newline):
    lines = LAYOUTS["French"]
    assert_is_the_waveform(read([newline.join(lines)], encoding, ""))


@pytest.mark.parametrize("form", ["{t:.1E},{v}", "{t:.4f},{v}", "{t:.3f},{v}"])
def test_times_rounded_by_a_spreadsheet(read, form):
    # Rounding to steps of q biases a straight line over T by about (q / T)².
    capture = read(["t (s),U (V)", *rows(form)])
    assert_is_the_waveform(capture, interval_within=3e-3 if ".3f" in form else 2e-4)
    assert "rounded" in capture.notes[0]


def test_assumed_units_are_noted(read):
    assert read(LAYOUTS["in"]).notes == []
    notes = " ".join(read(rows()).notes)
    assert "read as seconds" in notes
    assert "read as volts" in notes


@pytest.mark.parametrize("name", ["preamble's unit", "loose headings", "Hantek in volts"])
def test_a_unit_from_outside_the_columns_heading_is_noted(read, name):
    assert any("values are read as" in note for note in read(LAYOUTS[name]).notes)


def test_a_time_unit_from_the_settings_is_noted(read):
    assert "times are read as ms" in read(LAYOUTS["unit after a colon"]).notes[0]


COUNTS = [round(volts * 250) for volts in VOLTS]


@pytest.mark.parametrize(
    ("header", "half"),
    [([], 0), (["Vertical Units,V", "t,CH1"], 0), (["t,ADC"], 0.5), (["t,CH1 (counts)"], 0.5)],
)
def test_what_may_be_counts_is_not_taken_for_volts(read, header, half):
    lines = [*header, *(f"{t:.6e},{count + half}" for t, count in zip(TIMES, COUNTS, strict=True))]
    assert not read(lines).in_volts
    assert read(lines, scale_v=0.004).values == pytest.approx(0.004 * (np.array(COUNTS) + half))


def test_a_setting_above_one_column_is_not_its_heading(read):
    assert not read(["Sample Interval,4e-5", "Vertical Units,V", *map(str, COUNTS)]).in_volts
    assert read(["Sample Interval,4e-5", "Index,CH1 (V)", *rows("{n},{v}")]).channel == "CH1"


def test_whole_volts_are_doubted(read):
    capture = read(["s,V", *(f"{t:.6e},{count}" for t, count in zip(TIMES, COUNTS, strict=True))])
    assert "as counts would be" in capture.notes[0]


def test_each_instek_channel_has_its_own_scale(read):
    settings = {"Source": ("CH1", "CH2"), "Vertical Scale": (5, 0.1), "Sampling Period": [4e-5] * 2}
    lines = [f"{key},{one},{key},{two}," for key, (one, two) in settings.items()]
    lines += [
        "Waveform Data,,Waveform Data,,",
        *(f"{n // 9}, ,{c}, ," for n, c in enumerate(COUNTS)),
    ]
    capture = read(lines, channel="CH2")
    assert capture.values == pytest.approx(VOLTS, abs=0.0021)
    assert capture.channels == ["CH1", "CH2"]


@pytest.mark.parametrize(
    "header",
    [
        ["VUnit,V,mV", "TraceName,CH2,CH4", "Date,2001/02/03,2001/02/03"],
        ["Vertical Units,CH2:V,CH4:mV", "Source,CH2,CH4", "Second,Value,Value"],
        ["Vertical Units,CH2:A CH4:mV", "Source,CH2,CH4", "Second,Value,Value"],
        ["Channel Data,CH2,CH4", "Inverted,NO,NO", "Time (s),Voltage (V),Voltage (mV)"],
        ["Channel :,CH2,CH4", "Time (s),CH2_Voltage(V),CH4_Voltage(mV)"],
        [",CH2,CH4", "Time,Level,Level", "s,V,mV"],
    ],
)
def test_settings_give_each_channel_its_name_and_unit(read, header):
    capture = read([*header, *rows("{t:.6e},{w},{mv}")], channel="4")
    assert_is_the_waveform(capture)
    assert capture.channels == ["CH2", "CH4"]


def test_each_channel_has_its_own_interval(read):
    lines = ["Delta_X\t1.0\t4e-5", "X_Value\tslow\tfast", *rows("\t{w}\t{v}")]
    assert_is_the_waveform(read(lines, channel="fast"))


@pytest.mark.parametrize(
    ("heading", "wanted"),
    [
        ("s,CH2,CH4", "4"),
        ("s,CH2,CH4", "ch4"),
        ("s,CH4_out,CH1_in", "1"),
        ("t (s),Kanal A (V),Kanal B (V)", "B"),
        ("t (s),Kanal A (V),Kanal B (V)", "2"),
        ("t (s),Trigger,Detector", "detector"),
    ],
)
def test_channel(read, heading, wanted):
    assert_is_the_waveform(read([heading, *rows("{t:.6e},{w},{v}")], channel=wanted))


def test_peak_detection_and_repeated_times_are_not_channels(read):
    lines = ["TIME,CH1,CH1 Peak Detect,TIME,CH2", *rows("{t:.6e},{v},{v},{t:.6e},{w}")]
    assert read(lines).channels == ["CH1", "CH2"]


def test_lines_without_a_sample_at_the_ends_are_counted(read):
    capture = read(["s,V", "-1.004e-2,", *rows(), "1e-2,", "End of data"])
    assert_is_the_waveform(capture)
    assert "left out: 3, from line 2" in capture.notes[0]


@pytest.mark.parametrize("time", ["", "n/a", "#DIV/0!", "about -10.04", "－１０．０４"])
def test_a_first_row_with_a_bad_time_does_not_hide_the_units(read, time):
    capture = read(["t (ms),U (mV)", f"{time},12.5", *rows("{ms:.4f},{mv}")])
    assert_is_the_waveform(capture)
    assert "left out: 1, from line 2" in capture.notes[0]


def changed(index, line):
    return ["t (s),U (V)", *rows()[:index], line, *rows()[index + 1 :]]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "no table of numbers"),
        (["Time,Volt"], "no table of numbers"),
        (["PK\3\4" + "\0\0a" * 99], "binary"),
        (rows("{v}"), "no column of times.*--interval"),
        (rows("{v},{w}"), "no column of times.*--interval"),
        (["TIME STEP:", "125 = 5ms", *rows("{n},{v}")], "counts the samples.*--interval"),
        (rows("{n},{v}"), "counts the samples.*--interval"),
        (rows("{us:.0f},{v}"), "no unit and step by 40"),
        (["Sample Interval,4e-5", "t,U", *rows("{ms:.4f},{v}")], "header gives an interval"),
        (["Frequency (Hz),Level (dBV)", *rows()], "'Hz'.*spectrum"),
        (["t (s),I (A)", *rows()], "'A'.*--scale"),
        (["t (?s),U (V)", *rows()], "no known unit of time"),
        (["t (millisekunder),U (V)", *rows()], "no known unit of time"),
        (rows("{ms:.3f} ms {mv} mV"), "text such as 'ms'"),
        (with_commas("{t:.6f},{v}"), "both to separate"),
        ([f"1,{n % 7 + 1}" for n in range(99)], "--decimal"),
        ([f"{n}\t{1000 + n % 7:,}" for n in range(99)], "decimals or thousands"),
        (changed(0, "-1e-2,abc"), "line 2 has 'abc'"),
        (changed(250, "0,nan"), "line 252 has 'nan'"),
        (changed(250, "0,"), "line 252 has no sample"),
        (changed(250, "0,0,25"), "line 252 has more or fewer"),
        (changed(250, "0,9.9E+37"), "clipped: line 252"),
        (changed(250, "0,-∞"), "clipped: line 252"),
        (changed(250, ""), "not evenly spaced.*sample 251"),
        (rows(times=TIMES + 0.003 * (TIMES > 0.005)), "not evenly spaced"),
        (rows() + rows(), "goes back.*sample 501"),
        (rows("{t:.2f},{v}"), "too coarsely.*--interval"),
    ],
)
def test_refusal_names_its_cause(read, lines, cause):
    with pytest.raises(BadInput, match=f"capture.csv: .*{cause}"):
        read(lines)


def test_a_lost_row_among_round_times(read):
    lines = rows(times=1e-4 * np.arange(500))
    with pytest.raises(BadInput, match="not evenly spaced"):
        read(lines[:250] + lines[251:])


def test_a_channel_number_is_not_taken_for_a_place(read):
    with pytest.raises(BadInput, match="it has CH2, CH4"):
        read(["s,CH2,CH4", *rows("{t:.6e},{w},{v}")], channel="1")


def test_hints_settle_what_the_file_leaves_open(read):
    assert_is_the_waveform(read(rows("{n},{mv}"), interval_s=INTERVAL_S, scale_v=1e-3))
    assert list(read(["1,5", "1,25"], decimal="comma", interval_s=1).values) == [1.5, 1.25]


def test_blocks_join_and_keep_their_line_numbers(read, monkeypatch):
    monkeypatch.setattr(capture_rows, "_BLOCK_CHARACTERS", 2000)
    assert_is_the_waveform(read(LAYOUTS["German"]))
    with pytest.raises(BadInput, match="line 452 has 'x'"):
        read(changed(450, "8e-3,x"))


def test_size_limit(read, monkeypatch):
    monkeypatch.setattr(capture_rows, "MOST_SAMPLES", 499)
    with pytest.raises(BadInput, match="over 499 samples"):
        read(rows())


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav(tmp_path, width):
    full = 1 << (8 * width - 1)
    counts = [-full, -1, 0, 5, full - 1]
    stored = [count + 128 for count in counts] if width == 1 else counts
    path = tmp_path / "sound.wav"
    with wave.open(str(path), "wb") as sound:
        sound.setparams((2, width, 8000, 0, "NONE", ""))
        for count in stored:
            sound.writeframes(bytes(width) + count.to_bytes(width, "little", signed=width > 1))
    capture = read_capture(path, Hints(channel="2"))
    assert (list(capture.values), capture.interval_s, capture.in_volts) == (counts, 1 / 8000, False)

    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(BadInput, match="WAV file that cannot be read"):
        read_capture(path, Hints())


@pytest.mark.parametrize(
    ("container", "encoding", "endian", "full_scale"),
    [
        ("WAV", "FLOAT", "FILE", 1),
        ("WAV", "DOUBLE", "FILE", 1),
        ("WAV", "PCM_16", "BIG", 2**15),
        ("WAV", "ULAW", "FILE", 2**15),
        ("WAVEX", "FLOAT", "FILE", 1),
        ("RF64", "PCM_24", "FILE", 2**23),
        ("W64", "PCM_32", "FILE", 2**31),
    ],
)
def test_other_kinds_of_wav(tmp_path, container, encoding, endian, full_scale):
    path = tmp_path / "grün.wav"
    soundfile.write(path, VOLTS, 25_000, encoding, endian, container)
    capture = read_capture(path, Hints())
    is_lossy = encoding == "ULAW"
    assert capture.values / full_scale == pytest.approx(VOLTS, abs=0.01 if is_lossy else 1e-4)
    assert (capture.interval_s, capture.in_volts) == (INTERVAL_S, False)
    assert ("compressed" in capture.notes[-1]) == is_lossy


def test_a_damaged_wav(tmp_path):
    path = tmp_path / "sound.wav"
    soundfile.write(path, VOLTS, 25_000, "PCM_16")
    path.write_bytes(path.read_bytes()[:-100])
    assert "ends after 900 of the 1000 bytes" in read_capture(path, Hints()).notes[-1]
    soundfile.write(path, [0.1, np.nan, 0.2], 25_000, "FLOAT")
    with pytest.raises(BadInput, match="no numbers"):
        read_capture(path, Hints())


def test_no_such_file(tmp_path):
    with pytest.raises(BadInput, match="cannot read it"):
        read_capture(tmp_path / "none.csv", Hints())
    with pytest.raises(BadInput, match="folder"):
        read_capture(tmp_path, Hints())


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (["# all voltages in mV", "time,ch1"], "mentions mV; give --scale 1mV"),
        (["Sample values on dB scale.", "time,ch1"], "values are in dB"),
        (["Time (s),CH1 (V x 1e-3)"], "no known unit of voltage"),
    ],
)
def test_volts_are_not_assumed_against_the_header(read, header, cause):
    with pytest.raises(BadInput, match=cause):
        read([*header, *rows("{t:.6e},{mv}")])


def test_the_samples_of_an_rtp_waveform_point_to_their_partner(tmp_path):
    (tmp_path / "hum.Wfm.bin").write_bytes(bytes(500) + b"?")
    with pytest.raises(BadInput, match=r"partner, hum\.bin"):
        read_capture(tmp_path / "hum.Wfm.bin", Hints())
