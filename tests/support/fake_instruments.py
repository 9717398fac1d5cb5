"""Small stateful models of the instruments that the virtual bench does not serve."""

from support.loopback import Store


def keithley_2000():
    return Store(
        "KEITHLEY INSTRUMENTS INC.,MODEL 2000,1053308,A19  /A02",
        {
            "INIT:CONT": "1",
            ":SENS:FUNC": '"VOLT:AC"',
            ":SENS:VOLT:RANG": "1000",
            ":SENS:VOLT:RANG:AUTO": "1",
            ":SENS:VOLT:NPLC": "0.1",
            "FORM:ELEM": "READ,UNIT",
        },
        {"READ?": "-9.19500000E-01"},
    )


def keithley_dmm6500():
    return Store(
        "KEITHLEY INSTRUMENTS,MODEL DMM6500,01418035,1.0.0",
        {
            ":SENS:FUNC": "VOLT:DC",
            ":SENS:VOLT:RANG": "1000",
            "VOLT:NPLC": "1",
            "VOLT:AZER": "1",
            ":SENS:VOLT:INP": "AUTO",
        },
        {":READ?": "-9.195000E-01", "*LANG?": "SCPI"},
    )


def _like_a_34401a(identity, *headers):
    readings = {"READ?": "-9.19500000E-01", "FUNC?": '"VOLT"'}
    return Store(identity, dict.fromkeys(headers, "100"), readings, ["SYST:REM", "CONF:VOLT:DC"])


def keysight_34401a():
    headers = "VOLT:RANG", "VOLT:RANG:AUTO", "VOLT:NPLC", "ZERO:AUTO", "INP:IMP:AUTO"
    return _like_a_34401a("HEWLETT-PACKARD,34401A,0,11-5-2", *headers)


def fluke_8845a():
    headers = "VOLT:DC:RANG", "VOLT:DC:NPLC", "ZERO:AUTO", "VOLT:IMP:AUTO"
    return _like_a_34401a("FLUKE,8845A,2540017,08/02/10-11:53", *headers)


def chroma_66205():
    return Store(
        "Chroma ATE,66205,1234,1.03,1.02,1.00",
        {
            "SYST:TRAN:SEP": "1",
            "SYST:TRAN:TERM": "1",
            "MEAS:UPD": "0.5",
            "CONF:MEAS:MODE": "DC",
            "VOLT:RANG": "AUTO",
            "CURR:RANG": "AUTO",
        },
        {"FETC? V,I": "89.9,11.98", "PROT?": "0"},
        ["PROT:CLE"],
    )


def keysight_11713():
    sections = {"CONF:BANK1:X": "NA", "CONF:BANK1:Y": "NA", "ATT:BANK1:X": "0", "ATT:BANK1:Y": "0"}
    return Store("Agilent Technologies,11713C,MY1,1.0", {"CONF:BANK1": "P24V", **sections})


def chroma_61600():
    headers = "OUTP:MODE OUTP:COUP VOLT:AC VOLT:RANG VOLT:LIM:AC CURR:LIM CURR:DEL FREQ OUTP"
    defaults = dict.fromkeys(headers.split(), "0")
    return Store("Chroma ATE 61600,123456,1.00,1.01,1.02", defaults, events=["OUTP:PROT:CLE"])


class Espec:
    def __init__(self):
        self.set_point, self.mode = "23.0", "STANDBY"

    def __call__(self, command):
        if command.startswith("TEMP, S"):
            self.set_point = command.removeprefix("TEMP, S")
        elif command.startswith("MODE,"):
            self.mode = command.removeprefix("MODE,")
        else:
            return {
                "ROM?": "P3 1.00",
                "TYPE?": "T,P-300,160.0",
                "TEMP?": f"22.8,{self.set_point},105.0,-45.0",
                "MON?": f"22.8,,{self.mode},0",
            }.get(command, "NA:CMD ERR")
        return f"OK:{command}"


class Sp4t:
    state = 0x40

    def __call__(self, command):
        if command.startswith("SETP="):
            self.state = int(command.removeprefix("SETP="))
            return "1"
        return {"MN?": "MN=RC-2SP4T-A18", "SN?": "SN=1", "SWPORT?": self.state}.get(command, "0")


FAKES = [
    ("keithley-2000", keithley_2000),
    ("keithley-dmm6500", keithley_dmm6500),
    ("keysight-34400", keysight_34401a),
    ("fluke-8845a", fluke_8845a),
    ("chroma-66200", chroma_66205),
    ("keysight-11713", keysight_11713),
    ("chroma-61500", chroma_61600),
    ("espec-p300", Espec),
    ("minicircuits-rc", Sp4t),
]
