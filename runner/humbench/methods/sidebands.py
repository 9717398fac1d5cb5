"""Appendix 4: the hum from the sidebands that it puts beside the carrier."""

import math

from humbench.analysis import formulas, uncertainty
from humbench.analysis.formulas import decibels, other_line_hz
from humbench.analysis.sidebands import Sideband, carrier, line_sidebands
from humbench.sdk import Figures, Measurement, Method, MethodBench, Setup

_HARMONICS_BY_HAND = 3  # Appendix 4 names the first three
_DEEPEST_DBC = -160.0
_OTHER_LINE_DB = 1.0


def acquire(bench: MethodBench) -> Measurement:
    measurement = bench.begin(may_stay_low=True)
    bench.read_sidebands(measurement, [bench.line_hz * (n + 1) for n in range(_HARMONICS_BY_HAND)])
    return measurement


def analyse(measurement: Measurement, setup: Setup) -> Figures:
    readings, spectrum = measurement.readings.copy(), measurement.spectrum
    if spectrum:
        readings["carrier_dbm"] = carrier(spectrum)[1]
        found = line_sidebands(spectrum, setup.line_hz)
    else:
        found = _typed(readings["sidebands_dbm"], readings["carrier_dbm"])
    readings["sidebands_dbc"] = [each.dbc for each in found]
    levels = _levels_dbc(found)
    least_db, most_db = formulas.sideband_bounds_db(
        levels or [max(each.detectable_dbc for each in found)], are_all=spectrum is not None
    )
    figures = Figures(readings, most_db, uncertainty.sidebands_budget(setup.bench))
    figures.harmonics_db = [
        None if each.dbc is None else formulas.sideband_bounds_db([each.dbc])[1] for each in found
    ]
    if not spectrum:  # nobody has looked at the other harmonics
        figures.least_db, figures.most_db = least_db, math.inf
        figures.flags.append("no_upper_bound")
    elif len(levels) != 1:
        figures.least_db = least_db if levels else -math.inf
        figures.flags.append("upper_bound")
    others = spectrum and _levels_dbc(line_sidebands(spectrum, other_line_hz(setup.line_hz)))
    if others and (other_db := formulas.sideband_bounds_db(others)[1]) > most_db + _OTHER_LINE_DB:
        figures.most_db = other_db
        figures.flags.append("wrong_line")
    noise = math.hypot(*(formulas.ratio_of(s.noise_dbc) for s in found if s.dbc is not None))
    figures.budget.add("noise", decibels(1 + noise / formulas.ratio_of(most_db) * 4))
    return figures


def _typed(levels_dbm: list[float], carrier_dbm: float) -> list[Sideband]:
    if (lowest_dbc := min(levels_dbm) - carrier_dbm) < _DEEPEST_DBC:
        raise ValueError(f"no analyzer can show a sideband at {lowest_dbc:.0f} dBc")
    return [Sideband(dbm - carrier_dbm, -math.inf) for dbm in levels_dbm]


def _levels_dbc(found: list[Sideband]) -> list[float]:
    return [each.dbc for each in found if each.dbc is not None]


METHOD = Method("sidebands", 1, "sidebands", acquire, analyse, ("sidebands",), "side")
