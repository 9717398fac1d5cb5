"""A panel for each oscilloscope family. Each holds a record whose first codes are known."""

import struct

import numpy as np

from support.rf_panel import Panel, block, unset, with_error_queue


class ScopePanel(Panel):
    """A sweep ends `sweep_s` after it was armed. Its second code counts the sweeps."""

    sweep_s = 0.07
    linger_s = 0.0
    armed_s = -1e9
    sweeps = 0
    first_code = 0

    def arm(self):
        self.armed_s = self.clock.now()

    def running(self):
        return self.linger_s <= self.clock.now() - self.armed_s < self.sweep_s

    def begin(self):
        self.arm()
        self.sweeps += 1

    def codes(self, points, middle, dtype):
        codes = np.full(points, middle, dtype)
        codes[:2] = self.first_code, middle + self.sweeps % 8
        return codes.tobytes()


def _channels(*patterns):
    return unset(" ".join(pattern.format(n) for pattern in patterns for n in (1, 2, 3, 4)))


def _nothing():
    pass


def keysight():
    """At 0.2 V/div, 65536 codes span 1.6 V."""
    names = ("DISP", "PROB", "IMP", "COUP", "BWL", "OFFS", "SCAL")
    panel = ScopePanel(
        "KEYSIGHT TECHNOLOGIES,DSOX3024T,MY1,07.50",
        _channels(*(f"CHAN{{}}:{name}" for name in names))
        | unset(
            "TIM:MODE TIM:REF TIM:POS TIM:SCAL TRIG:MODE TRIG:SWE TRIG:EDGE:SOUR TRIG:EDGE:SLOP "
            "TRIG:EDGE:LEV EXT:PROB ACQ:TYPE ACQ:COUN ACQ:COMP WAV:SOUR WAV:FORM WAV:UNS WAV:BYT "
            "WAV:POIN WAV:POIN:MODE"
        ),
    )
    now = panel.settings

    def preamble():
        points, scale_s = int(now["WAV:POIN"]), float(now["TIM:SCAL"])
        kind = 2 if now["ACQ:TYPE"] == "AVER" else 3
        axis = f"{10 * scale_s / points},{-scale_s},+0"
        return f"+1,+{kind},+{points},{now['ACQ:COUN']},{axis},2.44140625E-05,+0.001,+32768"

    panel.first_code = 32768 + 4096
    panel.actions = {"STOP": _nothing, "SING": panel.begin, "DIG": panel.begin}
    panel.replies |= {
        "OPER:COND?": lambda: "+40" if panel.running() else "+32",
        "WAV:PRE?": preamble,
        "WAV:DATA?": lambda: block(panel.codes(int(now["WAV:POIN"]), 32768, "<u2")),
    }
    return with_error_queue(panel)


def tektronix(model="MSO54"):
    panel = ScopePanel(
        f"TEKTRONIX,{model},C100123,CF:91.1CT FV:1.2.0.2886",
        _channels("DIS:GLO:CH{}:STATE", "TRIG:A:LEV:CH{}", "CH{}:PROBEF:EXTA")
        | _channels("CH{}:TER", "CH{}:COUP", "CH{}:BAN", "CH{}:SCA")
        | unset(
            "HEAD TRIG:A:TYP TRIG:A:MOD TRIG:A:EDGE:SLO TRIG:A:EDGE:SOU TRIG:AUXL ACQ:STOPA "
            "ACQ:NUMAV HOR:MODE HOR:MODE:SAMPLER HOR:RECO DAT:SOU DAT:ENC DAT:WID DAT:STAR "
            "DAT:STOP ACQ:MOD"
        ),
        stores={
            "ACQ:MOD": {"AVE": "AVERAGE", "HIR": "HIRES"}.get,
            "DAT:ENC": {"SRI": "SRIBINARY"}.get,
            "TRIG:A:EDGE:SOU": lambda source: source.replace("AUX", "AUXILIARY"),
        },
    )
    now = panel.settings
    panel.first_code = -6400
    panel.actions = {"ACQ:STATE STOP": _nothing, "ACQ:STATE RUN": panel.begin}
    panel.replies |= {
        "ALLEV?": '113,"Undefined header"',
        "ACQ:STATE?": lambda: int(panel.running()),
        "ACQ:NUMACQ?": lambda: now["ACQ:NUMAV"] if now["ACQ:MOD"] == "AVERAGE" else 1,
        "WFMO:YMU?": "31.2500E-6",
        "WFMO:YOF?": "0.0E+0",
        "WFMO:YZE?": "1.0E-3",
        "WFMO:XIN?": lambda: 1 / float(now["HOR:MODE:SAMPLER"]),
        "WFMO:XZE?": "10.0E-6",
        "WFMO:PT_O?": "125",
        "CURV?": lambda: block(
            panel.codes(min(int(now["DAT:STOP"]), int(now["HOR:RECO"])), 0, "<i2")
        ),
    }
    return panel


def rigol(model="DS1104Z Plus"):
    panel = ScopePanel(
        f"RIGOL TECHNOLOGIES,{model},DS1ZA116171318,00.04.03",
        _channels(*(f"CHAN{{}}:{name}" for name in ("DISP", "PROB", "COUP", "BWL", "SCAL")))
        | unset(
            "TIM:MAIN:SCAL TRIG:MODE TRIG:SWE TRIG:EDGE:SOUR TRIG:EDGE:SLOP TRIG:EDGE:LEV ACQ:TYPE "
            "ACQ:MDEP WAV:SOUR WAV:FORM WAV:MODE WAV:STAR WAV:STOP"
        ),
    )
    now = panel.settings

    def preamble():
        points = int(now["ACQ:MDEP"]) if now["WAV:MODE"] == "RAW" else 1200
        scale_s = float(now["TIM:MAIN:SCAL"])
        return f"0,0,{points},1,{12 * scale_s / points},{-6 * scale_s},0,8.000000e-03,2,127"

    panel.first_code = 154
    panel.actions = {"RUN": _nothing, "STOP": _nothing, "SING": panel.begin}
    panel.replies |= {
        "TRIG:STAT?": lambda: "WAIT" if panel.running() else "STOP",
        "WAV:PRE?": preamble,
        "WAV:DATA?": lambda: block(panel.codes(int(now["WAV:STOP"]), 127, "u1")),
    }
    return with_error_queue(panel)


def siglent(model="SDS2104X HD", firmware="3.8.12.1.2.3.1", codes_per_division=7680):
    """Its channels are interleaved, so it takes 20k and not 10k. It sends 8000 points a read."""
    names = ("SWIT", "PROB", "IMP", "COUP", "BWL", "SCAL")
    panel = ScopePanel(
        f"Siglent Technologies,{model},SDS2PEEX7R1702,{firmware}",
        _channels(*(f"CHAN{{}}:{name}" for name in names))
        | {"ACQ:MDEP": "200M"}
        | unset(
            "ACQ:MODE ACQ:TYPE TIM:DEL TIM:SCAL TRIG:TYPE TRIG:MODE TRIG:EDGE:SOUR TRIG:EDGE:SLOP "
            "TRIG:EDGE:LEV WAV:SOUR WAV:WIDT WAV:INT WAV:STAR WAV:POIN"
        ),
    )
    now = panel.settings

    def points():
        return int(now["ACQ:MDEP"].replace("k", "000"))

    def descriptor():
        data = bytearray(b"WAVEDESC".ljust(346, b"\0"))
        struct.pack_into("<h", data, 32, now["WAV:WIDT"] == "WORD")
        struct.pack_into("<i", data, 116, points())
        struct.pack_into("<fff", data, 156, 0.2, 0.001, codes_per_division)
        struct.pack_into("<fd", data, 176, 10 * float(now["TIM:SCAL"]) / points(), 0.002)
        struct.pack_into("<f", data, 328, 1.0)
        return block(bytes(data))

    def piece():
        width = 2 if now["WAV:WIDT"] == "WORD" else 1
        data = panel.codes(points(), 0, f"<i{width}")[int(now["WAV:STAR"]) * width :]
        return block(data[: min(int(now["WAV:POIN"]), 8000) * width], b"\n\n")

    panel.first_code = -7680
    panel.stores = {
        "ACQ:MDEP": lambda depth: depth if depth.startswith("2") else now["ACQ:MDEP"],
        "ACQ:TYPE": lambda kind: kind.replace("AVER", "AVERage").replace("NORM", "NORMal"),
        "CHAN1:PROB": lambda value: f"{float(value.removeprefix('VALUE,')):.2E}",
    }
    panel.actions = {"TRIG:MODE SINGLE": panel.begin, "TRIG:RUN": _nothing, "ACQ:CSW": panel.begin}
    panel.actions["TRIG:MODE AUTO"] = _nothing
    panel.replies |= {
        "TRIG:STAT?": lambda: "Ready" if panel.running() else "Stop",
        "ACQ:NUMA?": lambda: 1 if panel.running() else 1024,
        "ACQ:POIN?": lambda: f"{points():.2E}",
        "WAV:MAXP?": "8000",
        "WAV:PRE?": descriptor,
        "WAV:DATA?": piece,
    }
    return panel


def rohde():
    panel = ScopePanel(
        "Rohde&Schwarz,RTB2004,1333.1005k04/113192,02.400",
        _channels("CHAN{}:STAT", "CHAN{}:COUP", "CHAN{}:BAND", "CHAN{}:SCAL", "PROB{}:SET:ATT:MAN")
        | _channels("TRIG:A:LEV{}")
        | unset(
            "TIM:SCAL TIM:ROLL:AUT TRIG:A:MODE TRIG:A:TYPE TRIG:A:SOUR TRIG:A:LEV5 ACQ:TYPE "
            "ACQ:HRES ACQ:NSIN:COUN ACQ:AVER:COUN ACQ:POIN ACQ:POIN:AUT FORM FORM:BORD "
            "CHAN1:DATA:POIN"
        ),
    )
    now = panel.settings

    def samples():
        volts = np.zeros(int(now["ACQ:POIN"]), "<f4")
        volts[:2] = panel.first_code, panel.sweeps % 8 / 1000
        return block(volts.tobytes())

    panel.first_code = 0.25
    panel.actions = {"STOP": _nothing, "SING": panel.begin, "ACQ:AVER:RES": panel.begin}
    panel.actions["RUN"] = _nothing
    panel.replies |= {
        "ACQ:STAT?": lambda: "RUN" if panel.running() else "COMP",
        "ACQ:AVER:COMP?": lambda: int(not panel.running()),
        "CHAN1:DATA:HEAD?": lambda: f"-3.0E-02,3.0E-02,{now['ACQ:POIN']},1",
        "CHAN1:DATA:XOR?": lambda: -6 * float(now["TIM:SCAL"]),
        "CHAN1:DATA:XINC?": lambda: 12 * float(now["TIM:SCAL"]) / int(now["ACQ:POIN"]),
        "CHAN1:DATA?": samples,
    }
    return with_error_queue(panel)


FAMILIES = {
    "keysight-infiniivision": keysight,
    "tektronix-mso": tektronix,
    "rigol-ds1000z": rigol,
    "siglent-sds2000x": siglent,
    "rs-rtb2000": rohde,
}
