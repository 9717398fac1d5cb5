"""The hum in the envelope of a signal analyzer's I/Q record, against that envelope's mean."""

from humbench.analysis.envelope.figures import envelope_figures
from humbench.sdk import Measurement, Method, MethodBench


def acquire(bench: MethodBench) -> Measurement:
    measurement = bench.begin(may_stay_low=True)
    bench.read_envelope(measurement)
    return measurement


METHOD = Method("envelope", 1, "envelope", acquire, envelope_figures, ("envelope",), "env")
