"""Checks the keys under `options:` in a bench file."""

from collections.abc import Sequence
from typing import TypeVar

from humbench.sdk import Connection, InstrumentFault

_Choice = TypeVar("_Choice")


def choice(connection: Connection, key: str, choices: Sequence[_Choice]) -> _Choice:
    """The option's value, in any letter case. The first choice is the default."""
    given = str(connection.options.get(key, choices[0])).lower()
    given = {"yes": "true", "on": "true", "no": "false", "off": "false"}.get(given, given)
    for each in choices:
        if str(each).lower() == given:
            return each
    listed = ", ".join(str(each).lower() for each in choices if each is not None)
    raise InstrumentFault(
        f"the option {key} cannot be {connection.options[key]!r}",
        role=connection.role,
        address=connection.resource,
        advice=f"In the bench file, give one of: {listed}.",
    )
