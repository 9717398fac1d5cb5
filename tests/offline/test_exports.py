"""Invented numbers in the layouts of real exports. Most hold 92 mV of 60 Hz in 30 samples."""

import math
from pathlib import Path

import numpy as np
import pytest

from humbench.errors import BadInput
from humbench.offline.analyze import analyze

FOLDER = Path(__file__).parent / "exports"
DELTA = {"va": 0.8, "vb": 0.7, "gain": 100}
CARRIER_V = 100 * 0.1 / (1 - 10 ** (-1 / 20))


def volts_in(name):
    return np.loadtxt(FOLDER / name, delimiter=",", skiprows=1)[:, 1]


@pytest.mark.parametrize(
    ("name", "channels", "note"),
    [
        ("gwinstek_fast.csv", ["CH1"], "25 to a division of 0.05 V"),
        ("gwinstek_detail.csv", ["CH1"], "read as V, from the header"),
        ("hantek_dso5000.csv", ["1"], "read as mV"),
        ("labview_no_x.lvm", ["Voltage"], "read as Volts, from the header"),
        ("owon_hds.csv", ["CH1"], ""),
        ("utf16le_no_bom.csv", ["CH1"], ""),
        ("yokogawa_dlm.csv", ["CH1", "CH3"], "read as V, from the header"),
    ],
)
def test_text_export(name, channels, note):
    result = analyze(FOLDER / name, **DELTA, line=60, channel=channels[0])
    expected = {"samples": 30, "interval_s": 1e-3, "min_v": -0.046, "max_v": 0.046, "unit": "V"}
    assert result.items() >= expected.items()
    assert result["hum_db"] == pytest.approx(-60, abs=0.02)
    assert result["channels"] == channels
    assert note in " ".join(result["notes"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("tek_16bit.isf", {"samples": 600, "min_v": 0.004, "max_v": 0.048, "unit": "V"}),
        (
            "pcm24_extensible.wav",
            {"samples": 30, "min_v": -2.3e6, "max_v": 2.3e6, "unit": "counts"},
        ),
    ],
)
def test_binary_export(name, expected):
    assert (
        analyze(FOLDER / name, describe=True).items() >= (expected | {"interval_s": 1e-3}).items()
    )


def test_a_probe_calibrator_has_no_line_content():
    result = analyze(FOLDER / "square_1khz.csv", describe=True)
    assert (result["line_hz"], result["flags"]) == (None, ["no_line_content"])
    with pytest.raises(BadInput, match="no line-related content"):
        analyze(FOLDER / "square_1khz.csv", **DELTA)


def test_a_deep_sweep_is_read_at_a_screens_500_points():
    vpp = np.ptp(volts_in("sweep_10000_points.csv").reshape(500, -1).mean(axis=1))
    result = analyze(FOLDER / "sweep_10000_points.csv", **DELTA)
    assert result["hum_db"] == pytest.approx(20 * math.log10(vpp / CARRIER_V), abs=0.01)
    assert result["hum_harmonic_db"] == pytest.approx(-60, abs=0.02)


def test_a_crest_as_flat_as_a_saturated_amplifiers_needs_the_users_word():
    volts = volts_in("flat_crest.csv")
    sine = np.sin(2 * np.pi * 60 * 2e-5 * np.arange(volts.size))
    flanks = np.abs(volts) < 0.15
    peak_v = volts[flanks] @ sine[flanks] / (sine[flanks] @ sine[flanks])
    # To within the converter's step it is a sine cut off, so nothing in the file can acquit it.
    assert np.clip(peak_v * sine, -0.152, 0.152) == pytest.approx(volts, abs=0.002)
    assert peak_v > 0.152 + 2 * 0.002

    with pytest.raises(BadInput, match=r"clipped.*--flat-ok"):
        analyze(FOLDER / "flat_crest.csv", **DELTA)
    result = analyze(FOLDER / "flat_crest.csv", **DELTA, flat_ok=True)
    assert (result["samples"], result["readings"]["vpp_v"]) == (2500, 0.304)
