"""A commented plan and bench file to start from, and the questions that shape them."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os.path import lexists
from pathlib import Path

from humbench.errors import BadInput
from humbench.parsing.problems import Problems, quoted
from humbench.parsing.schema import schema_text
from humbench.parsing.units import format_quantity, parse_in_unit, parse_quantity
from humbench.plan.files import YamlFile

PLAN_FILE, BENCH_FILE = "plan.yaml", "bench.yaml"
SCHEMA_FOLDER = ".schemas"

_SCHEMAS = ("plan.schema.json", "bench.schema.json", "simulation.schema.json")
_ABOUT_CURRENT = ("max_current", "currents")
_DEFAULTS = {
    "model": "MY-DUT",
    "voltage": "90 V",
    "line": "60 Hz",
    "max_current": "15 A",
    "frequencies": "54 MHz, 550 MHz, 1002 MHz",
    "limit": "-55 dB",
    "gain": "100",
}
# One for each arrangement of Appendix 7.
DEVICES: dict[str, dict[str, str]] = {
    "tap": {
        "ports": "{in: rf+power, out: rf+power, tap1: rf}",
        "power": "{from: in, to: out}",
        "level": "{input: 50 dBmV, max_input: 56 dBmV}",
        "frequencies": "5 MHz, 50 MHz, 550 MHz, 1002 MHz",
    },
    "line-extender": {
        "ports": "{in: rf+power, out: rf+power}",
        "power": "{from: in, to: out}",
        "level": "{output: 48 dBmV, max_input: 30 dBmV}",
    },
    "node": {
        "ports": "{in: rf, ac: power, out: rf+power}",
        "power": "{from: ac, to: out}",
        "level": "{output: 50 dBmV, max_input: 35 dBmV}",
    },
    "drop-amplifier": {
        "ports": "{in: rf, out: rf+power}",
        "power": "{from: out}",
        "level": "{output: 35 dBmV, max_input: 26 dBmV}",
        "voltage": "15 V",
    },
}

_PLAN = """\
# yaml-language-server: $schema={schemas}/plan.schema.json
# What to test. Check every value against the product's specification: the ports, the level and
# the limit are only illustrative until you do. Every quantity carries its unit.
version: 1
name: {name}
dut:
  model: {model}
  # What each port carries: rf, power or rf+power.
  ports: {ports}
  # The supply feeds `from` and the load bank takes `to`. With no `to`, no power passes.
  power: {power}
{rating}paths:                     # `to` may be a list, or a wildcard such as tap*
  - {{from: in, to: out}}
method: one-db-delta       # or differential-voltage, sidebands, or a list of them
supply: {{voltage: {voltage}, frequency: {line}}}
# Give `input` or `output`. The DUT is never driven above `max_input`.
level: {level}
{sweep}# A range is written {{start: 200 MHz, stop: 1000 MHz, step: 200 MHz}},
# or {{start: 5 MHz, stop: 1002 MHz, points: 10, spacing: log}}.
frequencies: [{frequencies}]
limits:                    # dB of either sign, or percent; the strictest that applies holds
  - {{max: {limit}}}
# - {{max: -60 dB, band: 11-870 MHz}}

# Optional. Remove the # to use one.
# band_edges: true         # also measure at the edges of each limit's band
# temperatures: [-40 C, 25 C, 60 C]
# warm_up: 10 min          # under power, before a path's first point
# soak: 15 min             # at each temperature; if left out, the same as warm_up
# averages: 64
# max_floor: -75 dB        # the run stops if the bench's own hum is worse
# acquisition: fast        # one long record in place of 64 sweeps
# estimator: harmonic      # judge by a fit of the line's harmonics
# decision: guarded        # inconclusive within the uncertainty of the limit
"""
_BENCH = """\
# yaml-language-server: $schema={schemas}/bench.schema.json
# What the plan runs on. `manual` has a person work that instrument. To have humbench do it, give a
# driver from `humbench drivers` (or auto) and its VISA address, then try `humbench check`:
#   generator: {{driver: keysight-mxg, resource: "TCPIP::siggen::5025::SOCKET"}}
version: 1
name: My bench
instruments:
  generator: {{driver: manual}}
  oscilloscope: {{driver: manual, channel: 1}}
  voltmeter: {{driver: manual}}
  attenuator: {{driver: manual, step: 1 dB, max: 70 dB}}   # ahead of the post amplifier
  supply: {{driver: manual}}
  load: {{driver: manual}}
  power_analyzer: {{driver: manual}}
# chamber: {{driver: manual}}             # for a plan with temperatures
# spectrum_analyzer: {{driver: manual}}   # for the sidebands method

# Check these three against your bench before the first run.
# DUT input in dBmV = generator dBm - input_loss + 48.75. A 50 to 75 ohm pad alone is 5.7 dB.
input_loss: 5.7 dB
# The preamplifier's voltage gain, as a ratio; 1 if there is none.
preamp: {{gain: {gain}}}
# The low-pass filter after the detector.
filter: {{corner: 1 kHz, order: 1}}

# Optional. Ratings are checked against the plan, and tolerances feed the uncertainty.
# combiners: {{max_current: 25 A, frequency_range: 5-1218 MHz}}
# cable: {{max_current: 25 A}}
# measured: {{step: 1.00 dB}}
# tolerances: {{step: 0.02 dB, preamp_gain: 1 %}}
"""


@dataclass(frozen=True)
class Question:
    text: str
    tidy: Callable[[str], str]  # an answer as it is to be written, or ValueError


def _device(answer: str) -> str:
    device = "-".join(answer.lower().split())
    if device not in DEVICES:
        raise ValueError(f"{quoted(answer)} is not a choice; use one of: {', '.join(DEVICES)}")
    return device


def _model(answer: str) -> str:
    if not answer.isprintable():
        raise ValueError(f"{quoted(answer)} has a character that cannot be printed; remove it")
    return answer


def _in(unit: str) -> Callable[[str], str]:
    return lambda answer: format_quantity(parse_in_unit(answer, unit), unit)


def _each(tidy: Callable[[str], str]) -> Callable[[str], str]:
    # A comma between digits is left for the unit parser to explain.
    separator = r";|(?<![0-9]),|,(?![0-9])"
    return lambda answer: ", ".join(tidy(item) for item in re.split(separator, answer))


def _voltage(answer: str) -> str:
    return format_quantity(parse_in_unit(answer, "Vrms"), "V")


def _frequency(answer: str) -> str:
    return format_quantity(parse_quantity(answer, "frequency"), "Hz")


def _limit(answer: str) -> str:
    if answer.endswith("%"):
        return format_quantity(100 * parse_quantity(answer, "fraction"), "%")
    return format_quantity(parse_quantity(answer, "hum"), "dB")


def _gain(answer: str) -> str:
    if not re.fullmatch(r"[0-9]+(\.[0-9]+)?", answer):
        raise ValueError(f"{quoted(answer)} is not a ratio; write a plain number, such as 100")
    return answer


QUESTIONS = {
    "device": Question(f"kind of device: {', '.join(DEVICES)}", _device),
    "model": Question("its model name", _model),
    "voltage": Question("supply voltage", _voltage),
    "line": Question("line frequency, 50 Hz or 60 Hz", _in("Hz")),
    "max_current": Question("its current rating", _in("A")),
    "currents": Question("test currents, with commas between", _each(_in("A"))),
    "frequencies": Question("test frequencies, with commas between", _each(_frequency)),
    "limit": Question("most hum allowed, in dB or percent", _limit),
    "gain": Question("the preamplifier's voltage gain, 1 if there is none", _gain),
}


def with_defaults(answers: Mapping[str, str]) -> dict[str, str]:
    """An answer to every question that fits the device, and that device's own settings."""
    device = answers.get("device", "tap")
    values = {"device": device, **_DEFAULTS, **DEVICES[device], **answers}
    values.setdefault("currents", values["max_current"])
    if "to:" not in values["power"]:
        return {key: value for key, value in values.items() if key not in _ABOUT_CURRENT}
    return values


def accept(answers: Mapping[str, str], key: str, answer: str) -> dict[str, str]:
    """`answers` with one more, or ValueError if the files would then not validate."""
    more = {**answers, key: QUESTIONS[key].tidy(answer.strip())}
    if key not in with_defaults(more):
        raise ValueError(f"a {more['device']} passes no power; leave this out")
    problems = Problems("")
    plan, bench = (YamlFile(text.encode(), problems) for text in render(more).values())
    plan.plan()
    bench.bench(None)
    if problems:
        raise ValueError(problems.messages()[0])
    return more


def render(answers: Mapping[str, str]) -> dict[str, str]:
    """The plan and the bench file, by name."""
    values = with_defaults(answers)
    passes_power = "currents" in values
    values |= {
        "schemas": f"./{SCHEMA_FOLDER}",
        "name": json.dumps(f"{values['model']} hum modulation", ensure_ascii=False),
        "model": json.dumps(values["model"], ensure_ascii=False),
        "rating": f"  max_current: {values['max_current']}\n" if passes_power else "",
        "sweep": f"currents: [{values['currents']}]\n" if passes_power else "",
    }
    return {PLAN_FILE: _PLAN.format_map(values), BENCH_FILE: _BENCH.format_map(values)}


def require_free(folder: Path) -> None:
    if taken := [str(folder / name) for name in (PLAN_FILE, BENCH_FILE) if lexists(folder / name)]:
        raise BadInput(
            f"init never overwrites, and found {' and '.join(taken)}; "
            "name another folder, as in: humbench init new-test"
        )


def write_starter(folder: Path, answers: Mapping[str, str]) -> None:
    """Write both files, and beside them the schemas that give editors completion offline."""
    require_free(folder)
    schemas = {f"{SCHEMA_FOLDER}/{name}": schema_text(name) for name in _SCHEMAS}
    try:
        (folder / SCHEMA_FOLDER).mkdir(parents=True, exist_ok=True)
        for name, text in (schemas | render(answers)).items():
            if not (name in schemas and lexists(folder / name)):
                with (folder / name).open("x", encoding="utf-8") as file:
                    file.write(text)
    except OSError as error:
        raise BadInput(
            f"cannot write in {folder} ({error.strerror}); name a folder that you may write in"
        ) from error
