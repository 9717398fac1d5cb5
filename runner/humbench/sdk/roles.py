"""What the procedure needs from each instrument. Units are SI, with dB, dBm and °C.

Every setter is checked by the driver, refuses what is out of range, and costs nothing when the
value is already set. Every getter asks the instrument.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol, runtime_checkable

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@runtime_checkable
class Instrument(Protocol):
    def connect(self) -> str:
        """Open a new connection, forget all settings, check the identity and return it.

        It changes nothing on the instrument, so it is safe while power is on. Outputs can be
        switched off and read back straight after it.
        """

    def prepare(self) -> None:
        """Set the instrument up for measuring. It never switches an output on or off."""

    def confirm(self) -> None:
        """Raise `Doubtful` if the instrument has reset, tripped or otherwise lost a setting."""

    def close(self) -> None:
        """Drop the connection. It never raises."""


@runtime_checkable
class Generator(Instrument, Protocol):
    def frequency_range(self) -> tuple[float, float]: ...

    def level_range(self) -> tuple[float, float]: ...

    def set_frequency(self, hz: float) -> None: ...

    def set_level(self, dbm: float) -> None:
        """The runner asks for multiples of 0.01 dB."""

    def start_am(self, depth: float, rate_hz: float) -> None:
        """Sinusoidal AM (0.005 is 0.5 %), with the tone also on the trigger output."""

    def stop_am(self) -> None: ...

    def set_output(self, on: bool) -> None: ...

    def output_is_on(self) -> bool: ...


@dataclass(frozen=True)
class Sweep:
    """An acquisition: AC coupled, 1 MΩ, 1x probe, no offset, normal trigger mode."""

    trigger: Literal["line", "tone"]  # tone: the generator's trigger output
    window_s: float  # at least this long; a tenth of it is the time per division
    peak_v: float  # the screen spans at least ± this, or all that the oscilloscope can
    averages: int = 1
    samples: int = 1000  # about this many or more, where the oscilloscope can


@dataclass(frozen=True, eq=False)
class Trace:
    volts: "NDArray[np.float64]"
    interval_s: float
    start_s: float  # time of the first sample, from the trigger
    peak_v: float  # the screen spans ± this
    clipped: bool = False


@runtime_checkable
class Oscilloscope(Instrument, Protocol):
    def can_average(self, count: int) -> bool:
        """Whether it gives a fresh, provably complete average of at least `count` sweeps.

        If not, the runner asks for single sweeps and averages them itself.
        """

    def start(self, sweep: Sweep) -> None:
        """Set up and begin a fresh acquisition, without waiting for it."""

    def finish(self) -> Trace:
        """Wait for the acquisition and download it. Raises `NoTrigger` if it never ends."""


@runtime_checkable
class ScreenOscilloscope(Instrument, Protocol):
    """An oscilloscope that gives figures but no trace."""

    def read_peak_to_peak(self, sweep: Sweep) -> float: ...

    def read_period(self) -> float: ...


@runtime_checkable
class Voltmeter(Instrument, Protocol):
    def read(self) -> float:
        """A new, signed DC reading over whole line cycles, on a fixed range of 10 V or so."""


@runtime_checkable
class Attenuator(Instrument, Protocol):
    def steps(self) -> tuple[float, float]:
        """The smallest step and the largest attenuation."""

    def set_attenuation(self, db: float) -> None: ...

    def attenuation(self) -> float: ...


@runtime_checkable
class Supply(Instrument, Protocol):
    def configure(self, volts: float, hz: float, current_limit_a: float) -> None:
        """Called with the output off."""

    def waveform(self) -> Literal["quasi-square", "square", "sine"]: ...

    def set_output(self, on: bool) -> None: ...

    def output_is_on(self) -> bool: ...


@runtime_checkable
class Watchdog(Protocol):
    """A supply that switches itself off when the commands stop. `confirm` feeds it."""

    def arm_watchdog(self, seconds: float) -> None: ...

    def disarm_watchdog(self) -> None: ...


@runtime_checkable
class Load(Instrument, Protocol):
    def set_current(self, amps: float, volts: float) -> None:
        """Become the resistance that draws about `amps` at `volts`. The runner trims it."""

    def set_output(self, on: bool) -> None: ...

    def output_is_on(self) -> bool: ...


@dataclass(frozen=True)
class PowerReading:
    current_a: float
    voltage_v: float | None = None


@runtime_checkable
class PowerAnalyzer(Instrument, Protocol):
    def read(self) -> PowerReading:
        """True rms values, at most 0.3 s old."""


@runtime_checkable
class Chamber(Instrument, Protocol):
    def set_temperature(self, celsius: float) -> None: ...

    def set_point(self) -> float: ...

    def temperature(self) -> float: ...


@runtime_checkable
class Switch(Instrument, Protocol):
    def select(self, position: int) -> None:
        """Join the common port to this position, counted from 1."""

    def position(self) -> int: ...


@dataclass(frozen=True, eq=False)
class Spectrum:
    dbm: "NDArray[np.float64]"
    start_hz: float
    step_hz: float
    resolution_hz: float


@runtime_checkable
class SpectrumAnalyzer(Instrument, Protocol):
    def sweep(
        self, center_hz: float, span_hz: float, resolution_hz: float, reference_dbm: float
    ) -> Spectrum:
        """One fresh, complete sweep, its points at most a third of the resolution apart."""


@dataclass(frozen=True, eq=False)
class IqRecord:
    volts: "NDArray[np.complex128]"  # I + jQ, scaled so that the magnitude is rms volts at 50 Ω
    interval_s: float


@runtime_checkable
class IqAnalyzer(Protocol):
    """A spectrum analyzer that also records I/Q. Only the envelope method needs one."""

    def record_iq(
        self, center_hz: float, bandwidth_hz: float, duration_s: float, reference_dbm: float
    ) -> IqRecord:
        """One fresh record without gaps, at least this long and flat over this bandwidth.

        Raises `Overload` if the signal is more than the reference level allows.
        """


@runtime_checkable
class ScreenAnalyzer(Instrument, Protocol):
    """A spectrum analyzer that gives marker levels but no trace."""

    def read_level(self, carrier_hz: float, offset_hz: float) -> float:
        """The level in dBm at this offset from the carrier."""


ROLES: dict[str, tuple[type, ...]] = {
    "generator": (Generator,),
    "oscilloscope": (Oscilloscope, ScreenOscilloscope),
    "voltmeter": (Voltmeter,),
    "attenuator": (Attenuator,),
    "supply": (Supply,),
    "load": (Load,),
    "power_analyzer": (PowerAnalyzer,),
    "chamber": (Chamber,),
    "switch": (Switch,),
    "spectrum_analyzer": (SpectrumAnalyzer, ScreenAnalyzer),
}
