"""The spectrum analyzer at the test point: the carrier, and the sidebands beside it."""

from collections.abc import Sequence

from humbench.analysis import sidebands
from humbench.analysis.formulas import REFERENCE_TONE_HZ
from humbench.bench.live import LiveBench
from humbench.bench.retry import Implausible
from humbench.sdk import BenchFault, Measurement, ScreenAnalyzer, Spectrum

_SEARCH = (20e3, 100.0)  # span and resolution: the two instruments may be a few ppm apart
_CLOSE_IN = (2400.0, 3.0)
_SEARCH_REFERENCE_DBM = 20.0
_HEADROOM_DB = 3.0
_LEAST_CARRIER_TO_NOISE_DB = 25.0
_LEAST_SPAN_SHARE = 0.88
_FEWEST_CYCLES = 5  # with fewer there is no room between the harmonics to see the noise
_CREDIBLE_DEPTHS = (0.001, 0.02)
# 400 Hz is a harmonic of a 50 Hz line, so the depth is then measured half-way to the next one.
_TONE_ON_50_HZ = 425.0


def has_analyzer(live: LiveBench, hz: float) -> bool:
    if "spectrum_analyzer" not in live.instruments.roles:
        return False
    band = live.bench.instruments["spectrum_analyzer"].frequency_range_hz
    return band is None or band[0] <= hz <= band[1]


def carrier_dbm(live: LiveBench) -> float:
    analyzer = live.instruments["spectrum_analyzer"]
    if isinstance(analyzer, ScreenAnalyzer):
        return analyzer.read_level(live.rf.frequency_hz or 0.0, 0.0)
    return _find_carrier(live)[1]


def read_sidebands(live: LiveBench, into: Measurement, offsets_hz: Sequence[float]) -> None:
    """A trace where the analyzer gives one; otherwise a marker at each of these offsets."""
    analyzer, hz = live.instruments["spectrum_analyzer"], live.rf.frequency_hz or 0.0
    if isinstance(analyzer, ScreenAnalyzer):
        carrier = into.readings["carrier_dbm"] = carrier_dbm(live)
        levels = into.readings["sidebands_dbm"] = [analyzer.read_level(hz, at) for at in offsets_hz]
        if max(levels) >= carrier:
            raise Implausible("A sideband was read as no lower than the carrier.")
        return
    center_hz, dbm = _find_carrier(live)
    spectrum = _sweep(live, center_hz, *_CLOSE_IN, round(dbm + _HEADROOM_DB))
    found_hz, found_dbm = sidebands.carrier(spectrum)
    end_hz = spectrum.start_hz + spectrum.step_hz * (spectrum.dbm.size - 1)
    reach_hz = min(found_hz - spectrum.start_hz, end_hz - found_hz)
    if reach_hz < _LEAST_SPAN_SHARE * _CLOSE_IN[0] / 2 or abs(found_dbm - dbm) > _HEADROOM_DB:
        raise Implausible(
            "The carrier moved between two sweeps. Give the generator and the analyzer the same "
            "10 MHz reference."
        )
    into.spectrum = spectrum


def read_envelope(live: LiveBench, into: Measurement, cycles: int) -> None:
    live.settle()
    live.iq.read(into, max(cycles, _FEWEST_CYCLES) / live.plan.line_hz)


def measure_depth(live: LiveBench, va: float) -> Measurement:
    """A-21 and A-22."""
    measurement = live.new_measurement(va)
    tone_hz = _TONE_ON_50_HZ if live.plan.line_hz == 50 else REFERENCE_TONE_HZ
    measurement.readings["tone_hz"] = tone_hz
    with live.rf.modulated(tone_hz):
        read_sidebands(live, measurement, [tone_hz])
        live.instruments.confirm(["generator", "spectrum_analyzer"])
    return measurement


def require_credible(depth: float | None) -> None:
    if depth is None or not _CREDIBLE_DEPTHS[0] <= depth <= _CREDIBLE_DEPTHS[1]:
        shown = "no AM" if depth is None else f"{depth:.3%} AM"
        raise BenchFault(
            f"8.6: the spectrum analyzer shows {shown} where 0.5 % was set. Check the generator's "
            "AM option, its master modulation switch, and the unit in which it takes the depth."
        )


def _find_carrier(live: LiveBench) -> tuple[float, float]:
    hz = live.rf.frequency_hz or 0.0
    return sidebands.carrier(_sweep(live, hz, *_SEARCH, _SEARCH_REFERENCE_DBM))


def _sweep(
    live: LiveBench, center_hz: float, span_hz: float, resolution_hz: float, reference_dbm: float
) -> Spectrum:
    live.supervisor.tick()
    analyzer = live.instruments["spectrum_analyzer"]
    spectrum: Spectrum = analyzer.sweep(center_hz, span_hz, resolution_hz, reference_dbm)
    if not sidebands.carrier_to_noise_db(spectrum) >= _LEAST_CARRIER_TO_NOISE_DB:
        raise Implausible(
            "The spectrum analyzer shows no carrier. Check its lead to the test point, and give it "
            "and the generator the same 10 MHz reference."
        )
    return spectrum
