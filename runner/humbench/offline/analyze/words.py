"""The result of `analyze` in words: a label and a text for each line."""

from collections.abc import Iterator, Mapping
from typing import Any

from humbench.parsing.units import format_quantity
from humbench.words import counted

Result = Mapping[str, Any]

WARNINGS = {
    "too_short": "It is shorter than one cycle of the line.",
    "too_slow": "It has too few samples in a cycle of the line to show hum.",
    "clipped": "It looks clipped: many samples lie flat at an extreme.",
    "flat_top": "It looks clipped. If it is, the hum is worse than these figures.",
    "coarse": "It has few distinct values. A finer vertical range gives a better figure.",
    "slow_sampling": "Its sample rate misses harmonics below 1 kHz, so the hum may be worse.",
    "no_line_content": "It has no line-related content. Check the channel and the connections.",
    "off_line": "Its content lies between the line's harmonics too, so it may not be hum at all.",
    "implausible": "This is below any bench's floor. Check the units, the gain and the channel.",
    "upper_bound": "The harmonic figure is only an upper bound.",
    "noisy": "Noise, drift or another signal lifts the standard's figure by over 1 dB.",
    "impure_reference": "Hum or noise in the reference may move the figures by over 0.3 dB.",
    "above_1khz": "Energy above 1 kHz lifts the standard's figure; the harmonic one leaves it out.",
    "bursts": "Bursts of interference were found, and left out.",
    "unlocked_disturbance": "Averaging hid a disturbance that is not locked to the line.",
}
_METHODS = {
    "one-db-delta": "1 dB delta method (9.10)",
    "differential-voltage": "differential voltage method (10.11)",
}
_HARMONICS_A_LINE = 3


def facts(result: Result) -> Iterator[tuple[str, str]]:
    if "hum_db" in result:
        yield from _figures(result)
    yield from _capture(result)
    for flag in result["flags"]:
        text = WARNINGS[flag]
        if flag == "unlocked_disturbance":
            found = result["disturbance"]
            text += f" It is {found['level_db']:.1f} dB at {found['frequency_hz']:.0f} Hz."
        if flag == "above_1khz":
            text += f" It adds {result['above_1khz']['adds_db']:.1f} dB."
        yield "Warning", text
    for note in result["notes"]:
        yield "Note", note


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    hum = f"{result['hum_db']:.2f} dB ({result['hum_percent']:#.3g} %)"
    yield "Hum", f"{hum}, by the {_METHODS[result['method']]}"
    bound = "at most " * ("upper_bound" in result["flags"])
    yield "", f"{bound}{result['hum_harmonic_db']:.2f} dB by the harmonic estimate"
    levels = [
        f"{number * result['nominal_line_hz']:4.0f} Hz {level:6.1f} dB"
        for number, level in enumerate(result["harmonics_db"], start=1)
        if level is not None
    ] or ["none above the noise"]
    starts = range(0, len(levels), _HARMONICS_A_LINE)
    yield "Harmonics", "\n".join("    ".join(levels[at : at + _HARMONICS_A_LINE]) for at in starts)
    readings = [
        f"{key.removesuffix('_v').capitalize()} {_amount(float(f'{value:.4g}'), result)}"
        for key, value in result["readings"].items()
        if key.endswith("_v")
    ]
    gain, depth = (result["readings"].get(key) for key in ("gain", "am_depth"))
    readings.append(f"gain {gain:g}" if gain else f"AM depth {100 * depth:g} %")
    yield "Readings", ", ".join(readings)


def _capture(result: Result) -> Iterator[tuple[str, str]]:
    if result["line_hz"]:
        cycles = result.get("cycles_averaged", 1)
        averaged = f", {counted(cycles, 'cycle')} averaged" * (cycles > 1)
        yield "Line", f"{result['line_hz']:.2f} Hz" + averaged
    others = f" (of {', '.join(result['channels'])})" * (len(result["channels"]) > 1)
    yield "Channel", result["channel"] + others
    interval, duration = (format_quantity(result[key], "s") for key in ("interval_s", "duration_s"))
    yield "Samples", f"{result['samples']}, {interval} apart, over {duration}"
    yield "Range", f"{_amount(result['min_v'], result)} to {_amount(result['max_v'], result)}"


def _amount(value: float, result: Result) -> str:
    return format_quantity(value, result["unit"])
