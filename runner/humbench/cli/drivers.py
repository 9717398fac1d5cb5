"""List the installed drivers, and any plug-in that could not be loaded.

YAML drivers are also loaded from the folders named by the variable HUMBENCH_DRIVERS.
"""

import argparse
import json
import sys
from itertools import zip_longest
from textwrap import wrap
from typing import Any

from humbench.errors import Exit
from humbench.plugins import Plugins, installed_plugins
from humbench.sdk.roles import ROLES

EXAMPLES = ["humbench drivers", "humbench drivers --json"]

_WIDTH = 80
_GAP = "  "
_PACKAGE_WIDTH = 14
_LEAST_MODELS_WIDTH = 14


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def execute(arguments: argparse.Namespace) -> int:
    plugins = installed_plugins()
    drivers = _described(plugins)
    if arguments.json:
        print(json.dumps({"drivers": drivers, "problems": plugins.problems}, indent=2))
        return Exit.OK
    print(*_table(drivers), sep="\n", flush=True)
    for problem in plugins.problems:
        print(f"Problem: {problem}", file=sys.stderr)
    return Exit.OK


def _described(plugins: Plugins) -> list[dict[str, Any]]:
    drivers = sorted(
        plugins.drivers.values(), key=lambda driver: (list(ROLES).index(driver.role), driver.name)
    )
    return [
        {
            "name": driver.name,
            "role": driver.role,
            "models": list(driver.models),
            "package": plugins.owners[driver.name],
            "version": plugins.versions[plugins.owners[driver.name]],
            "basis": driver.basis,
            "options": list(driver.options),
        }
        for driver in drivers
    ]


def _table(drivers: list[dict[str, Any]]) -> list[str]:
    rows = [("Name", "Role", "Models", "Package")]
    rows += [
        (each["name"], each["role"], ", ".join(each["models"]), each["package"])
        for each in drivers
        if each["name"] != "manual"
    ]
    rows += {
        ("manual", "any", "a person", each["package"])
        for each in drivers
        if each["name"] == "manual"
    }
    name, role, _, package = (max(map(len, column)) for column in zip(*rows, strict=True))
    # A longer package, such as a file, gets a line of its own rather than being cut.
    package = min(package, _PACKAGE_WIDTH)
    models = max(_WIDTH - name - role - package - 3 * len(_GAP), _LEAST_MODELS_WIDTH)
    lines = []
    for row in rows:
        fits = len(row[3]) <= package
        for cells in zip_longest([row[0]], [row[1]], wrap(row[2], models), [row[3]] * fits):
            padded = map(str.ljust, (cell or "" for cell in cells), (name, role, models, 0))
            lines.append(_GAP.join(padded).rstrip())
        if not fits:
            lines.append(f"{_GAP}from {row[3]}")
    return lines
