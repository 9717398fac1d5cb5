"""What a user tells `analyze` about a capture, checked before the file is read."""

import math
from dataclasses import dataclass, fields
from pathlib import Path

from humbench.analysis import formulas
from humbench.errors import BadInput
from humbench.offline.capture.layout import DECIMAL_MARKS
from humbench.offline.capture.model import Hints
from humbench.plan.model import Bench, Filter

_ANY = (1e-15, 1e15)
# Each setting's option, its range, and an example.
_RANGES = {
    "gain": ("--gain", (1e-3, 1e6), "a voltage ratio, as in 100"),
    "step_db": ("--step", (0.1, 10.0), "from 0.1 dB to 10 dB"),
    "am_depth": ("--depth", (1e-5, 0.3), "from 0.001 % to 30 %"),
    "line_hz": ("--line", (40.0, 70.0), "from 40 Hz to 70 Hz"),
    "filter_hz": ("--filter", (100.0, 1e9), "100 Hz or more"),
    "filter_order": ("--filter-order", (1, 8), "from 1 to 8"),
    "interval_s": ("--interval", _ANY, "above zero, as in 20us"),
    "scale_v": ("--scale", _ANY, "above zero, as in 1mV"),
}


@dataclass(frozen=True)
class Settings:
    va_v: float | None = None
    vb_v: float | None = None
    gain: float | None = None
    step_db: float | None = None
    reference: Path | None = None
    reference_channel: str | None = None
    am_depth: float | None = None
    line_hz: float | None = None
    filter_hz: float | None = None
    filter_order: int | None = None
    filter_shape: str | None = None
    flat_ok: bool = False
    channel: str | None = None
    interval_s: float | None = None
    scale_v: float | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, (option, (least, most), wanted) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise BadInput(f"{option} is out of range; it must be {wanted}")
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise BadInput("--decimal must be point or comma")
        if self.filter_shape not in (None, "rc", "butterworth"):
            raise BadInput("--filter-shape must be rc or butterworth")
        if self.filter_hz is None and (self.filter_order or self.filter_shape):
            raise BadInput("the filter's order and shape need its corner; give --filter 1kHz")

    @property
    def hints(self) -> Hints:
        return Hints(**{field.name: getattr(self, field.name) for field in fields(Hints)})

    @property
    def bench(self) -> Bench:
        """The few facts of a bench that the analysis uses. No filter is one that passes all."""
        low_pass = Filter(
            self.filter_hz or math.inf,
            self.filter_order or 1,
            "butterworth" if self.filter_shape == "butterworth" else "rc",
        )
        return Bench("", {}, 0.0, self.gain or 1.0, low_pass, self.step_db or 1.0, self.am_depth)

    def require_one_method(self) -> None:
        delta = {"--va": self.va_v, "--vb": self.vb_v, "--gain": self.gain}
        missing = [option for option, value in delta.items() if value is None]
        if self.reference:
            if len(missing) < len(delta) or self.step_db:
                raise BadInput("give either --reference, or --va, --vb and --gain, but not both")
        elif self.am_depth or self.reference_channel:
            raise BadInput("--depth and --reference-channel describe a reference; give --reference")
        elif missing == ["--gain"]:
            raise BadInput(
                "the preamplifier's gain is never guessed; give --gain 100, or --gain 1 for none"
            )
        elif self.va_v is None or self.vb_v is None:
            raise BadInput(
                f"hum needs the carrier's level; give {', '.join(missing)} (1 dB delta), or else "
                "--reference with a capture of the 400 Hz tone. --describe needs neither"
            )
        else:
            _require_step(self.va_v, self.vb_v)


def _require_step(va_v: float, vb_v: float) -> None:
    if not (abs(va_v) < _ANY[1] and abs(vb_v) < _ANY[1]):
        raise BadInput("--va and --vb must be voltages, as in 800mV")
    try:
        formulas.carrier_volts(va_v, vb_v)
    except ValueError as error:
        raise BadInput(f"{error}; check --va and --vb") from error
