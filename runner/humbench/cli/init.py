"""Write a commented plan.yaml and bench.yaml to start from. Nothing is overwritten.

On a terminal it asks for whatever the flags leave open. Elsewhere it takes typical values.
"""

import argparse
import sys
from pathlib import Path

from humbench.errors import BadInput
from humbench.plan import starter

EXAMPLES = [
    "humbench init",
    'humbench init tap17 --device tap --model TAP-4-17 --currents "10 A, 12 A" --limit 60dB --yes',
]

_MOST_TRIES = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default=Path(), type=Path, help="where to write (default: here)"
    )
    defaults = starter.with_defaults({}) | {"currents": "the rating"}
    for key, question in starter.QUESTIONS.items():
        parser.add_argument(_flag(key), help=f"{question.text} (default: {defaults[key]})")
    parser.add_argument("-y", "--yes", action="store_true", help="take the defaults; ask nothing")


def execute(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    starter.require_free(folder)
    may_ask = not arguments.yes and bool(sys.stdin) and sys.stdin.isatty() and sys.stdout.isatty()
    answers: dict[str, str] = {}
    errors: list[str] = []
    for key in starter.QUESTIONS:
        if (given := getattr(arguments, key)) is not None:
            try:
                answers = starter.accept(answers, key, given)
            except ValueError as error:
                errors.append(f"{_flag(key)}: {error}")
        elif may_ask and not errors and key in starter.with_defaults(answers):
            answers = _ask(answers, key)
    if errors:
        raise BadInput("\n".join(errors))
    starter.write_starter(folder, answers)
    plan, bench = (_for_a_shell(folder / name) for name in (starter.PLAN_FILE, starter.BENCH_FILE))
    print(
        f"Wrote {plan} and {bench}.",
        "Their ports, level, limit and bench values are typical ones: check them. Then:",
        f"  humbench validate {plan} --bench {bench}",
        f"  humbench explain {plan}",
        f"  humbench run {plan} --bench sim",
        sep="\n",
    )
    return 0


def _ask(answers: dict[str, str], key: str) -> dict[str, str]:
    text, default = starter.QUESTIONS[key].text, starter.with_defaults(answers)[key]
    for _ in range(_MOST_TRIES):
        try:
            answer = input(f"{text[0].upper()}{text[1:]} [{default}]: ")
            return starter.accept(answers, key, answer.strip() or default)
        except ValueError as error:
            print(f"  {error}")
        except EOFError:
            break
    raise BadInput(f"there was no usable answer, so nothing was written; try {_flag(key)}")


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _for_a_shell(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
