"""Hum from captures made by arithmetic, against the standard's formulas worked here."""

import json
import math
import wave

import numpy as np
import pytest
import soundfile

from humbench.cli import main
from humbench.errors import BadInput
from humbench.offline.analyze import analyze

DELTA = {"va": 0.8, "vb": 0.7, "gain": 100}
OPTIONS = ["--va", "-800mV", "--vb", "-700mV", "--gain", "100"]
CARRIER_V = 100 * 0.1 / (1 - 10 ** (-1 / 20))  # at the oscilloscope
RATE_HZ = 20_000


def sine(hz, hum_db=-60, seconds=0.1, phase=0.3):
    times = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    return CARRIER_V * 10 ** (hum_db / 20) / 2 * np.sin(2 * np.pi * hz * times + phase)


def tone(seconds=0.1):
    return sine(400, 20 * math.log10(2 * 0.005), seconds, phase=1.1)


def noise(rms_v, seconds=0.1):
    return np.random.default_rng(1).normal(0, rms_v, round(seconds * RATE_HZ))


def eight_bits(volts, screen_v):
    return np.clip(np.round(volts / screen_v * 128), -128, 127) * screen_v / 128


@pytest.fixture
def save(tmp_path):
    def save(*channels, name="hum.csv", every=1):
        table = np.column_stack([np.arange(channels[0].size) / RATE_HZ, *channels])[::every]
        heading = "Time (s)" + "".join(f",CH{n + 1} (V)" for n in range(len(channels)))
        np.savetxt(tmp_path / name, table, "%.7g", ",", header=heading, comments="")
        return tmp_path / name

    return save


@pytest.mark.parametrize(("line", "nominal"), [(50, 50), (60, 60), (59.8, 60)])
@pytest.mark.parametrize("seconds", [0.04, 0.1, 0.5])
def test_one_db_delta_and_the_line(save, line, nominal, seconds):
    result = analyze(save(2.0 + sine(2 * line, seconds=seconds)), **DELTA)
    assert result["nominal_line_hz"] == nominal
    assert result["line_hz"] == pytest.approx(line, abs=0.03)
    assert result["hum_db"] == pytest.approx(-60, abs=0.02)
    assert result["hum_percent"] == pytest.approx(0.1, rel=0.003)
    assert result["hum_harmonic_db"] == pytest.approx(-60, abs=0.05)
    assert result["harmonics_db"][1] == pytest.approx(-60, abs=0.05)
    assert result["flags"] == []


def test_noise_lifts_only_the_standards_figure(save):
    result = analyze(save(sine(60) + noise(0.01)), **DELTA)
    assert result["hum_harmonic_db"] == pytest.approx(-60, abs=0.3)
    assert result["hum_db"] > -58
    assert result["flags"] == ["noisy"]


def test_a_declared_filter_corrects_only_the_harmonic_figure(save):
    loss_db = 2 * 10 * math.log10(1 + 0.48**2)
    path = save(sine(480, -60 - loss_db))
    result = analyze(path, **DELTA, filter_corner=1000, filter_order=2)
    pairs_db = 20 * math.log10(math.cos(math.pi * 480 / RATE_HZ))  # a screen shows means of two
    assert result["hum_db"] == pytest.approx(-60 - loss_db + pairs_db, abs=0.02)
    assert result["hum_harmonic_db"] == pytest.approx(-60 + pairs_db, abs=0.02)


@pytest.mark.parametrize("line", [50, 60])
def test_reference_on_another_trigger(save, line):
    reference = save(tone(0.2) + sine(2 * line, -50, 0.2, phase=2.5), name="tone.csv")
    result = analyze(save(sine(2 * line, -50)), reference=reference)
    assert result["method"] == "differential-voltage"
    assert result["hum_db"] == pytest.approx(-50 - 20 * math.log10(1.005), abs=0.1)
    assert result["hum_harmonic_db"] == pytest.approx(-50, abs=0.05)
    assert result["flags"] == []


def test_an_averaged_reference_holds_no_hum_to_subtract(save):
    hum = save(sine(50, -50) + sine(400, -52))
    result = analyze(hum, reference=save(tone(0.01), name="tone.csv"), depth=0.005)
    assert result["harmonics_db"][0] == pytest.approx(-50, abs=0.05)
    assert "impure_reference" in result["flags"]  # the eighth harmonic may be in it


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        (sine(120), "no clear 400 Hz tone"),
        (noise(0.1), "no clear 400 Hz tone"),
        (sine(1000, -40), "no clear 400 Hz tone"),
        (np.clip(tone(), -0.4, 0.4), "clipped"),
        (tone(0.003), "too short"),
    ],
)
def test_a_bad_reference_is_named(save, reference, cause):
    with pytest.raises(BadInput, match=f"tone.csv: .*{cause}"):
        analyze(save(sine(60)), reference=save(reference, name="tone.csv"))


@pytest.mark.parametrize(
    "volts",
    [
        np.minimum(sine(60), 0.043),
        np.maximum(sine(60) + noise(0.002), -0.04),
        eight_bits(sine(60) + noise(0.001), 0.042),
        eight_bits(sine(60), 0.004),
    ],
)
def test_clipping_gives_no_figure(save, volts):
    with pytest.raises(BadInput, match="is clipped"):
        analyze(save(volts), **DELTA)
    assert "clipped" in analyze(save(volts), describe=True)["flags"]
    assert "flat_top" in analyze(save(volts), **DELTA, flat_ok=True)["flags"]


@pytest.mark.parametrize(
    "volts",
    [
        eight_bits(sine(60), 0.06),
        eight_bits(sine(60), 0.4),
        eight_bits(sine(60) + noise(0.001), 0.06),
        eight_bits(0.09 * (sine(60) / sine(60).max()) ** 8, 0.1),
    ],
)
def test_a_crest_flattened_by_the_converter_is_not_clipping(save, volts):
    on_screen = volts.reshape(-1, 2).mean(axis=1)
    assert analyze(save(volts), **DELTA)["readings"]["vpp_v"] == pytest.approx(np.ptp(on_screen))


@pytest.mark.parametrize(
    ("volts", "line", "cause"),
    [
        (sine(60, seconds=0.015), None, "too short: 15 ms"),
        (sine(50, seconds=0.018), 50, "too short: 18 ms"),
        (sine(50, seconds=0.03), None, "too short to tell.*--line"),
        (sine(300), None, "about equally.*--line"),
        (sine(50, seconds=1) + sine(60, seconds=1), None, "about equally"),
        (noise(0.001), None, "no line-related content"),
        (sine(40, seconds=0.04), None, "no line-related content"),
        (np.zeros(2000), 60, "every sample is the same"),
        (sine(50), 60, "harmonics of 50 Hz, not of 60 Hz"),
        (sine(50, seconds=1), 60, "harmonics of 50 Hz, not of 60 Hz"),
        (sine(60, hum_db=3), 60, "more than the whole carrier"),
    ],
)
def test_refusals(save, volts, line, cause):
    with pytest.raises(BadInput, match=cause):
        analyze(save(volts), **DELTA, line=line)


def test_one_cycle_is_enough_once_the_line_is_named(save):
    result = analyze(save(sine(50, seconds=0.02)), **DELTA, line=50)
    assert result["hum_db"] == pytest.approx(-60, abs=0.02)


@pytest.mark.parametrize("seconds", [0.1, 1])
def test_noise_alone_gives_a_flagged_bound(save, seconds):
    result = analyze(save(noise(0.001, seconds)), **DELTA, line=60)
    assert result["flags"] == ["no_line_content", "upper_bound"]


def test_a_tone_that_averaging_hides_is_reported(save):
    result = analyze(save(sine(60, seconds=1) + sine(217, -54, 1)), **DELTA)
    assert result["hum_harmonic_db"] == pytest.approx(-60, abs=0.1)
    assert result["disturbance"] == pytest.approx({"frequency_hz": 217, "level_db": -54}, abs=0.3)


@pytest.mark.parametrize("hz", [500, 1000, 1000.4, 1200])
@pytest.mark.parametrize("seconds", [0.05, 0.5])
def test_a_probe_calibrator_is_not_hum(save, hz, seconds):
    path = save(3.0 * (sine(hz, seconds=seconds) > 0) + noise(0.02, seconds))
    with pytest.raises(BadInput, match="no line-related content"):
        analyze(path, **DELTA)
    for line in (50, 60):
        assert {"no_line_content", "off_line"} & set(analyze(path, **DELTA, line=line)["flags"])


def test_hum_that_rings_at_a_high_harmonic_is_still_hum(save):
    ringing = sine(720) + sine(600, -66) + sine(840, -66)
    assert analyze(save(ringing), **DELTA)["nominal_line_hz"] == 60


def test_a_figure_below_any_floor_is_doubted(save):
    assert analyze(save(sine(60, -99)), **DELTA)["flags"] == []
    assert analyze(save(sine(60, -101)), **DELTA)["flags"] == ["implausible"]
    assert "below any bench's floor" in analyze(save(noise(1e-6)), **DELTA, line=60)["notes"][0]


def test_sound_files_of_two_depths_are_not_compared(tmp_path):
    for name, volts, depth in (("hum", sine(60), "PCM_16"), ("tone", tone(), "PCM_24")):
        soundfile.write(tmp_path / f"{name}.wav", volts, RATE_HZ, depth)
    with pytest.raises(BadInput, match="another size"):
        analyze(tmp_path / "hum.wav", reference=tmp_path / "tone.wav")
    soundfile.write(tmp_path / "hum.wav", sine(60), RATE_HZ, "PCM_24")
    result = analyze(tmp_path / "hum.wav", reference=tmp_path / "tone.wav")
    assert result["hum_harmonic_db"] == pytest.approx(-60, abs=0.05)


def test_slow_sampling(save):
    assert "slow_sampling" in analyze(save(sine(60, seconds=1), every=19), **DELTA)["flags"]
    with pytest.raises(BadInput, match="too far for 60 Hz"):
        analyze(save(sine(60, seconds=1), every=199), **DELTA)


def test_the_channel_is_never_guessed(save):
    path = save(sine(60, -30), sine(60))
    with pytest.raises(BadInput, match=r"CH1, CH2.*--channel"):
        analyze(path, **DELTA)
    assert analyze(path, **DELTA, channel=2)["hum_db"] == pytest.approx(-60, abs=0.02)


def test_counts_need_a_scale(tmp_path):
    path = tmp_path / "hum.wav"
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        sound.writeframes(np.round(sine(50) / 1e-5).astype("<i2").tobytes())
    with pytest.raises(BadInput, match="--scale"):
        analyze(path, **DELTA)
    assert analyze(path, **DELTA, scale=1e-5)["hum_db"] == pytest.approx(-60, abs=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--va, --vb, --gain"),
        (OPTIONS[:4], "gain is never guessed"),
        ([*OPTIONS, "--reference", "tone.csv"], "not both"),
        ([*OPTIONS, "--va", "800"], "--va: '800' has no unit"),
        ([*OPTIONS, "--va", "-600mV"], "Va must be larger"),
        ([*OPTIONS, "--gain", "0"], "--gain is out of range"),
        ([*OPTIONS, "--interval", "-1us"], "--interval is out of range"),
        ([*OPTIONS, "--filter-order", "2"], "give --filter"),
        ([*OPTIONS, "--plot", "hum.csv"], ".png or .svg"),
    ],
)
def test_bad_options_exit_2(save, capsys, options, cause):
    assert main(["analyze", str(save(sine(60))), *options]) == 2
    assert cause in capsys.readouterr().err


def test_describe_as_json(save, capsys):
    assert main(["analyze", str(save(np.array([0.5, -1.25, 2.0]))), "--describe", "--json"]) == 0
    expected = {"samples": 3, "interval_s": 5e-5, "min_v": -1.25, "max_v": 2.0}
    result = json.loads(capsys.readouterr().out)
    assert result.items() >= expected.items()
    assert result["flags"] == ["too_short"]


def test_console_and_plot_keep_text_as_text(save, tmp_path, capsys):
    path, plot = save(sine(60), name="$a_{$ [b].csv"), tmp_path / "[red]hum.svg"
    path.write_text(path.read_text("utf-8").replace("CH1", "[/bold] out"), "utf-8")
    assert main(["analyze", str(path), *OPTIONS, "--line", "60", "--plot", str(plot)]) == 0
    shown = capsys.readouterr().out
    assert "-60.00 dB (0.100 %)" in shown
    assert "[/bold] out" in shown
    assert "$a_{$ [b].csv: -60.0 dB" in plot.read_text("utf-8")


def test_energy_above_1_khz_is_put_in_words(save, capsys):
    assert main(["analyze", str(save(sine(120, seconds=1) + sine(3000, seconds=1))), *OPTIONS]) == 0
    assert "Energy above 1 kHz" in capsys.readouterr().out
