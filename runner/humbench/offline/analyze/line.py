"""Tell a 50 Hz line from a 60 Hz one by the capture, and check a line that the user names."""

from dataclasses import replace

import numpy as np

from humbench.analysis import signals
from humbench.analysis.formulas import HIGHEST_HARMONIC_HZ
from humbench.analysis.hum.waveform import Hum, measure_hum
from humbench.errors import BadInput
from humbench.parsing.units import format_quantity
from humbench.plan.model import Filter
from humbench.sdk import Trace

LINES_HZ = (50.0, 60.0)

_CYCLES_TO_TELL = 1.9  # in fewer, the harmonics of either line fit any waveform
_SHARED_HZ = 300.0  # its multiples are harmonics of both
# The most power that the other line's harmonics may hold. A sweep is too short to part them well.
_RIVAL_IN_A_SWEEP, _RIVAL_IN_A_RECORD = 0.8, 0.25
_SPECTRUM_RATE_HZ = 8_000.0
_WIDE_SPECTRUM_RATE_HZ = 40_000.0
_CLOSE_HZ = 8.0
_STRAY_SHARE = 0.25
_ABOVE_NOISE_SIGMAS = 6.0
# What the line drives repeats at a low harmonic, even if it rings at a high one.
_FASTEST_REPEAT_HZ = 490.0
_TELLING_SHARE = 0.1  # of the strongest harmonic's amplitude


class LineSearch:
    """The hum that each line would account for."""

    def __init__(self, trace: Trace, declared: Filter) -> None:
        self._trace, self._declared = trace, declared
        self._long_enough = signals.duration_s(trace) * min(LINES_HZ) >= _CYCLES_TO_TELL
        self.hums = {hz: measure_hum(trace, hz, declared) for hz in LINES_HZ if self._long_enough}

    @property
    def found_nothing(self) -> bool:
        return self._long_enough and not any(map(_is_line_related, self.hums.values()))

    def evident_hz(self) -> float | None:
        if not self.hums:
            return None
        rival_hz, best_hz = sorted(LINES_HZ, key=lambda hz: _power(self.hums[hz]))
        best, rival = self.hums[best_hz], self.hums[rival_hz]
        most = _RIVAL_IN_A_RECORD if rival.cycles > 1 else _RIVAL_IN_A_SWEEP
        clear = _power(rival) < min(most * _power(best), _power(best) - best.noise_v**2)
        return best_hz if clear and _is_line_related(best) else None

    def settle(self, named_hz: float | None) -> tuple[float, Hum]:
        """The nominal line and its hum."""
        evident_hz = self.evident_hz()
        line_hz = named_hz or evident_hz
        if line_hz is None:
            raise BadInput(f"{self._why_unknown()}; give --line 50Hz or --line 60Hz")
        hum = self.hums.get(line_hz) or measure_hum(self._trace, line_hz, self._declared)
        # Averaging on the wrong line would wipe the hum out, and leave a good figure.
        if evident_hz and line_hz in LINES_HZ and evident_hz != line_hz and not _stands_apart(hum):
            raise BadInput(
                f"it holds the harmonics of {evident_hz:g} Hz, not of {line_hz:g} Hz; "
                "correct --line, or look for pick-up from the mains"
            )
        return line_hz, hum

    def _why_unknown(self) -> str:
        if not self._long_enough:
            length = format_quantity(signals.duration_s(self._trace), "s")
            return f"at {length} it is too short to tell 50 Hz from 60 Hz, which takes 40 ms"
        if self.found_nothing:
            return (
                "it has no line-related content that stands out, at 50 Hz or at 60 Hz. Check the "
                "channel and the connections. If they are right, the hum is small, and bounding "
                "it needs the line"
            )
        return "the harmonics of 50 Hz and of 60 Hz fit it about equally"


def is_off_line(hum: Hum) -> bool:
    """Whether the harmonics may be no more than the skirts of some other signal."""
    strongest = int(np.argmax(np.abs(hum.phasors)))
    if hum.unlocked:
        rest = signals.thinned(hum.unlocked, _SPECTRUM_RATE_HZ)
    else:
        sweep = signals.thinned(hum.averaged, _SPECTRUM_RATE_HZ)
        rest = replace(sweep, volts=signals.fit_sinusoids(sweep, hum.harmonics_hz, trend=1)[1])
    hz, amplitudes = signals.amplitude_spectrum(rest.volts, rest.interval_s, padding=2)
    band = hz <= HIGHEST_HARMONIC_HZ
    # A long record parts the harmonics from all but their close neighbours.
    close = np.abs(hz - hum.harmonics_hz[strongest]) < _CLOSE_HZ if hum.unlocked else band
    noise_v = _ABOVE_NOISE_SIGMAS * signals.noise_sigma(amplitudes[band])
    return bool(amplitudes[close].max() > max(_STRAY_SHARE * abs(hum.phasors[strongest]), noise_v))


def has_line_content(hum: Hum) -> bool:
    """False also for a signal, such as a 1 kHz calibrator, that happens to lie on a harmonic."""
    amplitudes = np.abs(hum.phasors)
    numbers = 1 + np.flatnonzero(amplitudes >= _TELLING_SHARE * amplitudes.max())
    if not hum.detected or int(np.gcd.reduce(numbers)) * hum.line_hz > _FASTEST_REPEAT_HZ:
        return False
    # The edges of a far larger, faster signal alias onto the harmonics.
    shown = signals.thinned(hum.averaged, _WIDE_SPECTRUM_RATE_HZ)
    hz, found = signals.amplitude_spectrum(shown.volts, shown.interval_s)
    return bool(_TELLING_SHARE * found[hz > HIGHEST_HARMONIC_HZ].max(initial=0) < amplitudes.max())


def _is_line_related(hum: Hum) -> bool:
    return has_line_content(hum) and not is_off_line(hum)


def _power(hum: Hum) -> float:
    return float(np.sum(np.abs(hum.phasors) ** 2)) / 2


def _stands_apart(hum: Hum) -> bool:
    """Whether a long record has harmonics that only this line can have made."""
    own = np.abs((hum.harmonics_hz / _SHARED_HZ + 0.5) % 1 - 0.5) > 0.08
    share = float(np.sum(np.abs(hum.phasors[own]) ** 2)) / 2 / (_power(hum) or 1.0)
    return hum.cycles > 1 and _is_line_related(hum) and share > 0.5
