"""The command line. Each command is a module with `configure(parser)` and `execute(arguments)`."""

import argparse
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from humbench.errors import BadInput, Exit
from humbench.results.index.passwords import without_passwords

# Only the chosen command's module is imported, which keeps `validate` quick.
COMMANDS = {
    "demo": "run a bundled plan on the virtual bench",
    "init": "write a plan and a bench file to start from",
    "validate": "check plans and bench files, touching no instrument",
    "explain": "show a plan's wiring, prompts, points and time",
    "check": "connect to each instrument of a bench, with all outputs off",
    "run": "measure a plan on a bench",
    "lot": "test many units on one calibration",
    "resume": "continue a run that stopped",
    "off": "make a bench safe",
    "verify": "check a run's hashes and recompute its results",
    "report": "write a run as HTML, PDF, CSV, XLSX or JUnit XML",
    "compare": "overlay runs: repeats of one unit, or many units",
    "index": "add run folders to a database, for find and trend",
    "find": "list runs by serial, model, date, verdict, bench or instrument",
    "trend": "show a model's yield, Cpk and drift",
    "serve": "run benches, find results and issue reports from a browser",
    "calc": "work the standard's formulas, by hand or from a sheet",
    "analyze": "find the hum in a waveform exported from an oscilloscope",
    "drivers": "list the installed drivers",
    "sim": "serve the virtual bench on loopback",
    "completion": "print a script that completes commands in a shell",
}
_NEGATIVE_QUANTITY = re.compile(r"-\.?[0-9]")
_BARE_NUMBER = re.compile(r"-?[0-9]*\.?[0-9]+")
_UNIT = re.compile(r"(?i:[kmuµμn]?v|[kmg]?hz|[muµμn]s|dbc?)|A|s|%")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(without_passwords(message))  # it quotes the arguments that it refuses


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"humbench {version('humbench')}")
        parser.exit()


def build_parser(wanted: Sequence[str]) -> argparse.ArgumentParser:
    """The parser, with the arguments of the `wanted` commands."""
    parser = _Parser(
        prog="humbench",
        description="Hum modulation by SCTE 16 2018, from a YAML plan to a verdict.",
        epilog="Start with: humbench demo",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        # Before Python 3.14, argparse takes -800mV for an option, and has no public way to say no.
        command._negative_number_matcher = _NEGATIVE_QUANTITY
        if name in wanted:
            module = importlib.import_module(f"humbench.cli.{name}")
            command.description = module.__doc__
            command.epilog = "example:\n" + "\n".join(f"  {line}" for line in module.EXAMPLES)
            command.set_defaults(execute=module.execute)
            module.configure(command)
    return parser


def _with_units_joined(words: list[str]) -> list[str]:
    """`--va 800 mV` reaches a program as three words."""
    if words[:1] not in (["calc"], ["analyze"], ["init"]):
        return words
    joined = words[:2]
    for word in words[2:]:
        if _UNIT.fullmatch(word) and _BARE_NUMBER.fullmatch(joined[-1]):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small fits, more threads only spin
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page must not end a run
    if "_ARGCOMPLETE" in os.environ:
        import argcomplete

        argcomplete.autocomplete(build_parser(list(COMMANDS)))
    arguments = build_parser(words[:1]).parse_args(_with_units_joined(words) or ["--help"])
    try:
        code = int(arguments.execute(arguments))
        sys.stdout.flush()
    except BadInput as error:
        print(without_passwords(str(error)), file=sys.stderr)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python flushes once more at exit, and would report the closed pipe again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code
