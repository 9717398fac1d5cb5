"""The baseline: clause 9, step by step, in plain PyVISA with the instruments' default settings.

It levels and ranges from the last point, as a competent script would. It keeps no record, watches
no current and checks no error queue, all of which humbench does.
"""

import math

import pyvisa

CALIBRATION_V = 0.72  # 8.5 is not timed
GAIN = 100


def measure(resources, frequencies_hz):
    """Yields each point's hum as soon as it is known."""
    manager = pyvisa.ResourceManager("@py")
    ends = {"read_termination": "\n", "write_termination": "\n", "timeout": 20_000}
    generator, scope, meter, attenuator, supply, load = opened = [
        manager.open_resource(resources[role], **ends)
        for role in ("generator", "oscilloscope", "voltmeter", "attenuator", "supply", "load")
    ]
    try:
        for instrument in (generator, scope, meter):
            instrument.query("*RST;*OPC?")
        attenuator.write(":SETATT=17")
        supply.query(":VOLT:AC 90;:FREQ 60;:OUTP ON;*OPC?")  # 9.2
        load.write(":LOAD:MODE RES;:LOAD:RES 9.1;:LOAD ON")
        scope.write(":TIM:SCAL 0.005;:TRIG:SOUR LINE;:TRIG:SWE NORM;:ACQ:COUN 64")  # 9.6
        generator.write(":POW 5;:OUTP ON")
        dbm, scale_v = 5.0, 0.1
        for hz in frequencies_hz:
            generator.query(f":FREQ {hz};:POW {dbm:.2f};*OPC?")  # 9.4
            dbm, va = _level(generator, meter, dbm)  # 9.5
            scale_v = _range(scope, scale_v)  # 9.8
            scope.query(":ACQ:TYPE AVER;:DIG CHAN1;*OPC?")  # 9.7
            vpp = float(scope.query(":MEAS:VPP? CHAN1"))
            generator.query(f":POW {dbm - 1:.2f};*OPC?")  # 9.9
            vb = abs(float(meter.query(":MEAS:VOLT:DC?")))
            yield 20 * math.log10(vpp / GAIN / (va - vb)) - 19.27  # 9.10
    finally:
        load.write(":LOAD OFF")
        supply.write(":OUTP OFF")
        generator.write(":OUTP OFF")
        for instrument in opened:
            instrument.close()


def _level(generator, meter, dbm):
    for _ in range(20):
        volts = abs(float(meter.query(":MEAS:VOLT:DC?")))
        if abs(volts / CALIBRATION_V - 1) < 0.003:
            return dbm, volts
        dbm += 20 * math.log10((CALIBRATION_V + 0.2) / (volts + 0.2))
        generator.query(f":POW {dbm:.2f};*OPC?")
    raise RuntimeError("the level does not settle")


def _range(scope, scale_v):
    for _ in range(20):
        scope.query(f":ACQ:TYPE NORM;:CHAN1:SCAL {scale_v};:DIG CHAN1;*OPC?")
        divisions = float(scope.query(":MEAS:VPP? CHAN1")) / scale_v
        if 2 < divisions < 5.5:
            return scale_v
        scale_v *= min(divisions / 4, 4)
    raise RuntimeError("no range holds the trace")
