"""Oscilloscopes' own formats."""

import subprocess
import sys

import numpy as np
import pytest

from humbench.errors import BadInput
from humbench.offline.capture import read_capture
from humbench.offline.capture.model import Hints
from support.native_files import (
    COUNTS,
    INTERVAL_S,
    OFFSET_V,
    VOLTS,
    keysight_bin,
    lecroy_trc,
    rigol_wfm,
    tek_isf,
    tek_wfm,
)

TWO = (("CH1", [-VOLTS]), ("CH3", [VOLTS]))
FILES = {
    "Keysight": (keysight_bin(), "1"),
    "Keysight, 64-bit sizes": (keysight_bin(b"AG03", TWO), "CH3"),
    "Rigol MSO5000": (keysight_bin(b"RG01", TWO), "CH3"),
    "Rigol MSO7000": (keysight_bin(b"RG01", TWO, header_bytes=128), "CH3"),
    "Rigol DHO": (keysight_bin(b"RG03", TWO), "CH3"),
    **{
        f"isf {form}": (tek_isf(form), "CH2")
        for form in (">i2", "<i2", ">i1", ">u1", ">f4", "text")
    },
    "isf of all channels": (tek_isf(source="Ch1", counts=-COUNTS) + b";" + tek_isf(), "CH2"),
    **{f"wfm {n}{order}": (tek_wfm(order, n), "1") for n in (1, 2, 3) for order in "<>"},
    **{f"wfm {form}": (tek_wfm(form=form), "1") for form in ("i1", "f4")},
    **{f"trc {o}{form}": (lecroy_trc(o, form), "C3") for o in "<>" for form in ("i1", "i2")},
}


@pytest.fixture
def read(tmp_path):
    def read(data, **hints):
        (tmp_path / "capture").write_bytes(data)
        return read_capture(tmp_path / "capture", Hints(**hints))

    return read


def assert_is_the_waveform(capture):
    assert capture.values == pytest.approx(VOLTS, abs=1e-12)
    assert (capture.interval_s, capture.in_volts) == (INTERVAL_S, True)


@pytest.mark.parametrize("name", FILES)
def test_format(read, name):
    data, channel = FILES[name]
    capture = read(data, channel=channel)
    assert_is_the_waveform(capture)
    assert (capture.channel, capture.notes) == (channel, [])


@pytest.mark.parametrize("name", [name for name in FILES if name != "isf text"])
def test_a_file_cut_short_is_refused(read, name):
    with pytest.raises(BadInput, match="cut short"):
        read(FILES[name][0][:-200])


@pytest.mark.parametrize(
    "data",
    [
        keysight_bin(waveforms=[("1", [VOLTS]), ("1", [-VOLTS])]),
        tek_wfm(frames=2),
        lecroy_trc(segments=2),
    ],
    ids=["bin", "wfm", "trc"],
)
def test_separate_sweeps_are_not_joined(read, data):
    assert_is_the_waveform(read(data))
    assert "2 separate sweeps" in read(data).notes[0]


def test_a_rigol_wfm_is_read_with_a_caution(read):
    capture = read(rigol_wfm())
    assert capture.values == pytest.approx(VOLTS - OFFSET_V)
    assert (capture.interval_s, capture.channels) == (INTERVAL_S, ["CH1"])
    assert "against the screen" in capture.notes[0]


def test_peak_detection(read):
    capture = read(keysight_bin(waveforms=[("1", [VOLTS[::2], VOLTS[1::2]])]))
    assert_is_the_waveform(capture)
    assert "peak detection" in capture.notes[0]


def test_a_last_sample_that_looks_like_a_line_ending_is_kept(read):
    assert read(tek_isf(">i1", counts=np.array([5, 3, 0])) + b"\n").values.size == 3


def test_units(read):
    assert read(tek_isf(unit="mV")).values == pytest.approx(VOLTS / 1000)
    assert read(tek_isf(unit="A"), scale_v=0.1).values == pytest.approx(VOLTS / 10)
    assert "read as volts" in read(keysight_bin(units=(2, 0))).notes[0]


REFUSED = {
    "bin in amperes": (keysight_bin(units=(2, 4)), "'A'.*--scale"),
    "isf in amperes": (tek_isf(unit="A"), "'A'.*--scale"),
    "wfm in amperes": (tek_wfm(units=(b"s", b"A")), "'A'.*--scale"),
    "trc in amperes": (lecroy_trc(units=(b"S", b"A")), "'A'.*--scale"),
    "bin spectrum": (keysight_bin(units=(6, 1)), "'Hz'.*spectrum"),
    "wfm spectrum": (tek_wfm(units=(b"Hz", b"V")), "'Hz'.*spectrum"),
    "trc spectrum": (lecroy_trc(units=(b"Hz", b"V")), "'Hz'.*spectrum"),
    "isf with no scale": (tek_isf().replace(b"YMULT", b"OTHER"), "lacks YMU"),
    "logic only": (keysight_bin(b"RG01", [("LA", [VOLTS])]), "no analog waveform"),
    "off the screen": (keysight_bin(waveforms=[("1", [[0, 9.9e37, 1]])]), "clipped"),
    "Rigol counts": (2 * keysight_bin(b"RG01", header_bytes=144), "counts with no scale"),
    "Rigol DS1000Z": (b"\1\xff\xff\xff" + bytes(999) + b"?", "scale is not known"),
    "picture": (b"\x89PNG" + bytes(999) + b"?", "no format that is known"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_names_its_cause(read, name):
    data, cause = REFUSED[name]
    with pytest.raises(BadInput, match=cause):
        read(data)


def test_the_libraries_load_only_for_their_files():
    code = "import sys, humbench.offline.analyze; print({'RigolWFM', 'soundfile'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
