"""Appendix 4: the hum from the sidebands that it puts beside the carrier."""

import math

from humbench.analysis import formulas, uncertainty
from humbench.analysis.formulas import decibels
from humbench.analysis.sidebands import Sideband, carrier, line_sidebands
from humbench.sdk import Figures, Measurement, Method, MethodBench, Setup

_HARMONICS_BY_HAND = 3  # Appendix 4 names the first three
_DEEPEST_DBC = -160.0


def acquire(bench: MethodBench) -> Measurement:
    measurement = bench.begin(may_stay_low=True)
    bench.read_sidebands(measurement, [bench.line_hz * (n + 1) for n in range(_HARMONICS_BY_HAND)])
    return measurement


def analyse(measurement: Measurement, setup: Setup) -> Figures:
    bench, line_hz = setup.bench, setup.line_hz
    readings = measurement.readings.copy()
    if measurement.spectrum:
        readings["carrier_dbm"] = carrier(measurement.spectrum)[1]
        found = line_sidebands(measurement.spectrum, line_hz)
    else:
        found = [
            Sideband(dbm - readings["carrier_dbm"], -math.inf) for dbm in readings["sidebands_dbm"]
        ]
        if (lowest_dbc := min(each.dbc or 0.0 for each in found)) < _DEEPEST_DBC:
            raise ValueError(f"no analyzer can show a sideband at {lowest_dbc:.0f} dBc")
    readings["sidebands_dbc"] = [each.dbc for each in found]
    levels = [each.dbc for each in found if each.dbc is not None]
    least_db, most_db = formulas.sideband_bounds_db(
        levels or [max(each.detectable_dbc for each in found)]
    )
    figures = Figures(readings, most_db, uncertainty.sidebands_budget(bench))
    figures.harmonics_db = [
        None if each.dbc is None else formulas.sideband_bounds_db([each.dbc])[1] for each in found
    ]
    if len(levels) != 1:
        figures.least_db = least_db if levels else -math.inf
        figures.flags.append("upper_bound")
    noise = math.hypot(*(formulas.ratio_of(s.noise_dbc) for s in found if s.dbc is not None))
    figures.budget.add("noise", decibels(1 + noise / formulas.ratio_of(most_db) * 4))
    return figures


METHOD = Method("sidebands", 1, "sidebands", acquire, analyse, ("sidebands",), "side")
