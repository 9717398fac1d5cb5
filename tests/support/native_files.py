"""Oscilloscopes' own files, packed field by field. Each holds VOLTS, INTERVAL_S apart."""

import struct

import numpy as np

INTERVAL_S, STEP_V, OFFSET_V = 1e-4, 2.0**-11, 0.25
COUNTS = np.round(94 * np.sin(2 * np.pi * 60 * INTERVAL_S * np.arange(500)))
VOLTS = COUNTS * STEP_V + OFFSET_V


def packed(size, order, fields):
    block = bytearray(size)
    for offset, (form, *values) in fields.items():
        struct.pack_into(order + form, block, offset, *values)
    return bytes(block)


def keysight_bin(magic=b"AG10", waveforms=(("1", (VOLTS,)),), units=(2, 1), header_bytes=140):
    """Rigol's too. A waveform is a label and its buffers, of which peak detection has two."""
    wide = "Q" if magic.endswith(b"03") else "I"
    body = b""
    for label, buffers in waveforms:
        fields = {
            0: ("4I", header_bytes, 1, len(buffers), len(buffers[0])),
            32: ("d", INTERVAL_S * len(buffers)),
            48: ("2I", *units),
            112: ("16s", label.encode()),
        }
        body += packed(header_bytes, "<", fields)
        for kind, volts in enumerate(buffers, start=len(buffers)):
            form = f"<IHH{wide}"
            body += struct.pack(form, struct.calcsize(form), kind, 4, 4 * len(volts))
            body += np.asarray(volts, "<f4").tobytes()
    return magic + struct.pack(f"<{wide}I", len(body), len(waveforms)) + body


def rigol_wfm():
    """A DS1000E's: 25 counts to a division, down from 125. It has VOLTS less OFFSET_V."""
    fields = {
        0: ("2s", b"\xa5\xa5"),
        28: ("I", COUNTS.size),
        44: ("fBBBBi", 25e6 * STEP_V / 1000, 0, 1, 0, 0, 1000),
        100: ("f", 1 / INTERVAL_S),
    }
    return packed(276, "<", fields) + (125 - COUNTS).astype("u1").tobytes()


def tek_isf(form=">i2", source="Ch2", unit="V", counts=COUNTS):
    zero = 128 if "u" in form else 10
    if form == "text":
        curve, width, kind = ",".join(f"{count + zero:.0f}" for count in counts).encode(), 1, "RI"
    else:
        data = (counts + zero).astype(form).tobytes()
        curve, width = b"#8%08d" % len(data) + data, int(form[2])
        kind = {"i": "RI", "u": "RP", "f": "FP"}[form[1]]
    preamble = (
        f":WFMPRE:BYT_NR {width};BN_FMT {kind};BYT_OR {'LSB' if form[0] == '<' else 'MSB'};"
        f'WFID "{source}, DC coupling; #1";PT_FMT Y;XINCR {INTERVAL_S};XUNIT "s";YMULT {STEP_V};'
        f'YZERO {OFFSET_V};YOFF {zero};YUNIT "{unit}";:CURVE '
    )
    return preamble.encode() + curve


def tek_wfm(order="<", version=3, form="i2", units=(b"s", b"V"), frames=1):
    vertical, horizontal, curve, size = {
        1: (166, 478, 790, 820),
        2: (168, 480, 792, 822),
        3: (168, 488, 808, 838),
    }[version]
    width, more = int(form[1]), 54 * (frames - 1)
    samples = np.pad(COUNTS, 16, constant_values=127).astype(order + form).tobytes()
    fields = {
        0: ("2s8s", b"\x0f\x0f" if order == "<" else b"\xf0\xf0", b":WFM#00%d" % version),
        15: ("Bi", width, size + more),
        72: ("I", frames - 1),
        122: ("i", 2),
        vertical: ("ddI20s", STEP_V, OFFSET_V, 0, units[1]),
        vertical + 72: ("i", {"i2": 0, "f4": 4, "i1": 7}[form]),
        horizontal: ("ddI20s", INTERVAL_S, 0, COUNTS.size + 32, units[0]),
        curve + 14: ("4I", 16 * width, len(samples) - 16 * width, len(samples), len(samples)),
    }
    return packed(size + more, order, fields) + samples * frames + bytes(8)


def lecroy_trc(order="<", form="i2", units=(b"S", b"V"), segments=1):
    samples = COUNTS.astype(order + form).tobytes() * segments
    count = COUNTS.size * segments
    fields = {
        0: ("16s16sHHi", b"WAVEDESC", b"LECROY_2_3", form == "i2", order == "<", 346),
        60: ("i", len(samples)),
        116: ("4i", count, count, 0, count - 1),
        144: ("i", segments),
        156: ("2f", STEP_V, -OFFSET_V),
        176: ("f", INTERVAL_S),
        196: ("48s48s", units[1], units[0]),
        344: ("H", 2),
    }
    return b"#9%09d" % (346 + len(samples)) + packed(346, order, fields) + samples
