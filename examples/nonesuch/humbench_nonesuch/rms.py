"""A method: hum from the rms of the averaged sweep, as if it were a sine."""

import math

from humbench.sdk import Budget, Figures, Measurement, Method, MethodBench, Setup


def acquire(bench: MethodBench) -> Measurement:
    measurement = bench.begin()
    bench.read_hum(measurement)
    bench.read_step(measurement)
    return measurement


def analyse(measurement: Measurement, setup: Setup) -> Figures:
    readings = measurement.readings
    step_v = abs(readings["va_v"] - readings["vb_v"])
    carrier_v = step_v / (1 - 10 ** (-setup.bench.step_db / 20))
    rms_v = float(measurement.traces["hum"].volts.std()) / setup.bench.preamp_gain
    hum_db = 20 * math.log10(2 * math.sqrt(2) * rms_v / carrier_v)
    return Figures(readings, hum_db, Budget({"step": 0.5, "waveform": 1.0}))


RMS = Method("nonesuch-rms", version=1, title="rms", acquire=acquire, analyse=analyse)
