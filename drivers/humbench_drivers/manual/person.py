"""What every hand-operated instrument shares: its prompts, and the memory of them."""

import copy
import math
from dataclasses import replace
from typing import Self

from humbench.sdk import Connection, InstrumentFault, Operator, OutOfRange, Prompt


class ByHand:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._asked: dict[str, float | bool] = {}  # by quantity; what is missing is unknown

    def connect(self) -> str:
        self._operator()
        return "operated by hand"

    def prepare(self) -> None:
        """Each setting is asked for when it is first needed."""

    def confirm(self) -> None:
        """Nothing can be read back."""

    def close(self) -> None:
        """There is no connection."""

    def forget(self) -> None:
        """It may not have been done, so each setting is asked for again."""
        self._asked.clear()

    def twin(self, operator: Operator) -> Self:
        """One that stands as this one does and asks someone else, to see what it would ask."""
        twin = copy.copy(self)
        twin._connection, twin._asked = (
            replace(self._connection, operator=operator),
            {**self._asked},
        )
        return twin

    def _set(self, quantity: str, value: float | bool, unit: str | None, text: str) -> None:
        if self._asked.get(quantity) == value:
            return
        self._asked.pop(quantity, None)  # an interrupted prompt may or may not have been obeyed
        role = self._connection.role
        self._operator().tell(
            Prompt("set", text, role=role, quantity=quantity, value=value, unit=unit)
        )
        self._asked[quantity] = value

    def _read(self, quantity: str, unit: str, text: str) -> float:
        role = self._connection.role
        return self._operator().ask(Prompt("read", text, role=role, quantity=quantity, unit=unit))

    def _recall(self, quantity: str) -> float:
        if quantity not in self._asked:
            raise self._fault(f"its {quantity} is not known", "Set it first.")
        return self._asked[quantity]

    def _may_be_on(self, quantity: str) -> bool:
        """An output that is not known to be off counts as on."""
        return bool(self._asked.get(quantity, True))

    def _require(self, what: str, value: float, low: float, high: float = math.inf) -> None:
        if not (low <= value <= high and math.isfinite(value)):
            raise OutOfRange(f"{what} cannot be {value:g}", role=self._connection.role)

    def _fault(self, problem: str, advice: str) -> InstrumentFault:
        return InstrumentFault(problem, role=self._connection.role, advice=advice)

    def _operator(self) -> Operator:
        if self._connection.operator is None:
            raise self._fault(
                "is operated by hand, but there is no operator to ask",
                "Use it from `humbench run`, or give it a programmable driver.",
            )
        return self._connection.operator


def megahertz(hz: float) -> str:
    return f"{hz / 1e6:.12g} MHz"
