"""The instruments that a person reads."""

from humbench.sdk import PowerReading, Sweep
from humbench_drivers.manual.person import ByHand, megahertz

_TRIGGERS = {"line": "the line", "tone": "the external input (the generator's AM tone)"}


class Voltmeter(ByHand):
    def read(self) -> float:
        return self._read("voltage", "V", "Read the DC voltmeter, with its sign and every digit.")


class PowerAnalyzer(ByHand):
    def read(self) -> PowerReading:
        return PowerReading(self._read("current", "A", "Read the power analyzer's rms current."))


class Oscilloscope(ByHand):
    def read_peak_to_peak(self, sweep: Sweep) -> float:
        for trigger in _TRIGGERS.keys() - {sweep.trigger}:
            self._asked.pop(f"{trigger}_sweep", None)
        self._set(
            f"{sweep.trigger}_sweep",
            sweep.window_s,
            "s",
            f"Set the oscilloscope to {100 * sweep.window_s:.3g} ms/div, 1 MΩ, AC coupling and a "
            f"1x probe, measuring peak to peak, triggered by {_TRIGGERS[sweep.trigger]}. Choose "
            "the vertical range on the unaveraged trace: as large as stays on the screen.",
        )
        if sweep.averages > 1:
            setting = f"Set the oscilloscope to average {sweep.averages} sweeps."
            text = "With no sweep off the screen, restart the average; read its peak to peak."
        else:
            setting = "Switch the oscilloscope's averaging OFF."
            text = "Choose the range that best fills the screen, and read the peak to peak."
        self._set("averages", sweep.averages, None, setting)
        return self._read("peak_to_peak", "V", text)

    def read_period(self) -> float:
        return self._read("period", "s", "Read the period of the sine on the oscilloscope.")


class SpectrumAnalyzer(ByHand):
    def read_level(self, carrier_hz: float, offset_hz: float) -> float:
        where = f"the carrier at {megahertz(carrier_hz)}"
        if offset_hz:
            where = f"{abs(offset_hz):g} Hz {'above' if offset_hz > 0 else 'below'} {where}"
        text = f"With 3 Hz resolution bandwidth, move the spectrum analyzer's marker to {where}."
        self._set("marker", float(carrier_hz + offset_hz), "Hz", text)
        return self._read("level", "dBm", "Read the level at the spectrum analyzer's marker.")
