"""Small stateful models of instruments, for tests that must reach into them."""

from support.loopback import Store


class Joining(Store):
    """It takes several queries in one message."""

    def __call__(self, message):
        if ";" not in message:
            return super().__call__(message)
        return ";".join(Store.__call__(self, part.lstrip(":")) for part in message.split(";"))


def keysight_34401a():
    headers = "VOLT:RANG", "VOLT:RANG:AUTO", "VOLT:NPLC", "ZERO:AUTO", "INP:IMP:AUTO"
    return Joining(
        "HEWLETT-PACKARD,34401A,0,11-5-2",
        dict.fromkeys(headers, "100"),
        {"READ?": "-9.19500000E-01", "FUNC?": '"VOLT"'},
        ["SYST:REM", "CONF:VOLT:DC"],
    )


def keysight_11713():
    sections = {"CONF:BANK1:X": "NA", "CONF:BANK1:Y": "NA", "ATT:BANK1:X": "0", "ATT:BANK1:Y": "0"}
    return Joining("Agilent Technologies,11713C,MY1,1.0", {"CONF:BANK1": "P24V", **sections})


def chroma_61600():
    headers = "OUTP:COUP VOLT:AC VOLT:RANG VOLT:LIM:AC CURR:LIM CURR:DEL FREQ OUTP"
    defaults = dict.fromkeys(headers.split(), "0")
    return Joining("Chroma ATE 61600,123456,1.00,1.01,1.02", defaults, events=["OUTP:PROT:CLE"])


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
