"""Find the hum in a waveform that an oscilloscope exported as CSV, text or WAV.

Give the detector's two voltages and the gain, or a capture of the 400 Hz
reference tone. The file's layout is recognised by its structure. A clipped or
too short capture gives no figure. The limit is 20 million samples.
"""

import argparse
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from humbench.errors import BadInput, Exit
from humbench.offline.calc.text import parse_reading
from humbench.parsing.units import UnitError, parse_quantity

EXAMPLES = [
    "humbench analyze hum.csv --va 800mV --vb 700mV --gain 100 --plot hum.png",
    "humbench analyze hum.csv --reference tone.csv --filter 1kHz --json",
    "humbench analyze hum.csv --describe",
]
# Options and their settings. The first are readings, typed as for `calc`.
_READINGS = {"va": "va_v", "vb": "vb_v", "gain": "gain", "step": "step_db", "depth": "am_depth"}
_QUANTITIES = {
    "line": "line_hz",
    "filter": "filter_hz",
    "interval": "interval_s",
    "scale": "scale_v",
}
_KINDS = {"line": "frequency", "filter": "frequency", "interval": "time", "scale": "voltage"}
_AS_TYPED = (
    "reference",
    "reference_channel",
    "filter_order",
    "filter_shape",
    "flat_ok",
    "channel",
    "decimal",
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("capture", type=Path, metavar="CAPTURE", help="the exported waveform")
    add("--describe", action="store_true", help="only say what the file holds")
    add("--json", action="store_true", help="print the result as JSON")
    add("--plot", type=Path, metavar="FILE", help="draw waveform and harmonics, as PNG or SVG")

    add = parser.add_argument_group("1 dB delta method (clause 9)").add_argument
    add("--va", metavar="V", help="the detector's voltage, of either polarity")
    add("--vb", metavar="V", help="the same with the generator 1 dB lower")
    add("--gain", metavar="G", help="the preamplifier's gain, or 1 if there is none")
    add("--step", metavar="DB", help="the step's measured size (default: 1dB)")

    add = parser.add_argument_group("differential voltage method (clause 10)").add_argument
    add("--reference", type=Path, metavar="CAPTURE", help="a capture with the 400 Hz tone on")
    add("--reference-channel", metavar="C", help="its channel (default: as --channel)")
    add("--depth", metavar="P", help="the tone's measured AM depth (default: 0.5%%)")

    add = parser.add_argument_group("the bench").add_argument
    add("--line", metavar="F", help="50Hz or 60Hz (default: told from the capture)")
    add("--filter", metavar="F", help="the low-pass filter's corner, to correct the harmonics")
    add("--filter-order", type=int, metavar="N", help="its number of poles (default: 1)")
    add("--filter-shape", metavar="S", help="rc or butterworth (default: rc)")

    add = parser.add_argument_group("where the file is unclear").add_argument
    add("--channel", metavar="C", help="the detector's channel, as in CH2, 2 or B")
    add("--interval", metavar="T", help="the time between samples, as in 20us")
    add("--scale", metavar="V", help="the voltage that 1 in the file stands for, as in 1mV")
    add("--decimal", metavar="MARK", help="the decimal mark: point or comma")
    add("--flat-ok", action="store_true", help="a flat crest is real, and not clipping")


def execute(arguments: argparse.Namespace) -> int:
    from humbench.offline.analyze import describe_capture, measure_capture
    from humbench.offline.analyze.settings import Settings
    from humbench.report.charts.capture_plot import plot_format, write_capture_plot

    settings = Settings(**_settings(arguments))
    if arguments.describe:
        if arguments.plot:
            raise BadInput("--plot draws a measurement; leave out --describe")
        result = describe_capture(arguments.capture, settings)
    else:
        if arguments.plot:
            plot_format(arguments.plot)
        analysis = measure_capture(arguments.capture, settings)
        result = analysis.result
        if arguments.plot:
            write_capture_plot(analysis.hum, result, arguments.plot)
    if arguments.json:
        print(json.dumps(result, allow_nan=False))
    else:
        _show(result, arguments.plot)
    return Exit.OK


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    settings = {name: getattr(arguments, name) for name in _AS_TYPED}
    problems = []
    for option, name in (_READINGS | _QUANTITIES).items():
        try:
            if (text := getattr(arguments, option)) is not None:
                settings[name] = _parse(option, text)
        except UnitError as error:
            problems.append(f"--{option}: {error}")
    if problems:
        raise BadInput("\n".join(problems))
    return settings


def _parse(option: str, text: str) -> float:
    if option in _READINGS:
        return parse_reading(option, text)
    is_bare_line = option == "line" and text.isdigit()
    return parse_quantity(text + "Hz" * is_bare_line, _KINDS[option])


def _show(result: Mapping[str, Any], plot: Path | None) -> None:
    from rich.table import Table

    from humbench.cli.console.terminal import make_console, plain
    from humbench.offline.analyze.words import facts

    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    styles = {"Hum": "bold", "Warning": "yellow", "Note": "dim"}
    for label, text in [*facts(result), *([("Plot", str(plot))] if plot else [])]:
        table.add_row(label, plain(text), style=styles.get(label, ""))
    make_console().print(table)
