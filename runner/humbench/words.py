"""Wording that the console, the reports and the record share."""

from collections.abc import Mapping
from typing import Any

from humbench.parsing.units import format_quantity
from humbench.plan.needs import installed_methods

FLAG_MEANINGS = {
    "near_floor": "within 6 dB of the bench's floor",
    "upper_bound": "the harmonic or sideband figure is only an upper bound",
    "unlocked_disturbance": "a disturbance that is not locked to the line, which averaging hides",
    "step_differs": "the 1 dB step differed from what the calibration predicts",
    "above_1khz": "energy above 1 kHz lifts the standard's figure",
    "bursts": "bursts of interference were found, and left out",
    "averaging_loss": "one sweep showed more hum than the average, so the figure is too good",
    "tone_differs": "the calibration tone was off by more than this point's uncertainty",
    "wrong_line": "the hum repeats at the other line frequency, so the figure is too good",
    "ground_loop": "mains reached the detector by a ground loop; it may add or cancel",
    "no_upper_bound": "only three sidebands were read, so the hum may be higher",
    "unchecked": "the run stopped before the check that should have followed it",
    "void": "a check after it failed, so the figure does not count",
    "methods_disagree": "the methods differ by more than their uncertainties",
}


def method_title(name: str) -> str:
    """A method whose plug-in is not installed goes by its name."""
    method = installed_methods().get(name)
    return method.title if method else name


def method_label(name: str) -> str:
    method = installed_methods().get(name)
    return (method and method.label) or name


def flag_meaning(flag: str) -> str:
    return FLAG_MEANINGS.get(flag, flag.replace("_", " "))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def place(point: Mapping[str, Any]) -> str:
    """Such as "in>out, 5 MHz, 12 A, 60 °C"."""
    parts = [point.get("path"), format_quantity(point["frequency_hz"], "Hz")]
    if point.get("current_a") is not None:
        parts.append(f"{point['current_a']:g} A")
    if point.get("temperature_c") is not None:
        parts.append(f"{point['temperature_c']:g} °C")
    return ", ".join(filter(None, parts))


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
