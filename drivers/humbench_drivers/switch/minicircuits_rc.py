"""One SPDT or SP4T switch in a Mini-Circuits RC box, over Ethernet. The others are left alone."""

import re

from humbench.sdk import Connection, OutOfRange
from humbench_drivers.minicircuits import MiniCircuits
from humbench_drivers.options import choice

_LETTERS = "ABCDEFGH"
_SWITCHING_S = 0.03
_POSITIONS_BY_NIBBLE = {0: 0, 1: 1, 2: 2, 4: 3, 8: 4}


class MiniCircuitsRc(MiniCircuits):
    identity_pattern = r"^(MN=)?RC-\dSP[D4]T"
    serial_number_query = "SN?"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._index = _LETTERS.index(choice(connection, "switch", _LETTERS))
        self._selected: int | None = None

    def connect(self) -> str:
        self._selected = None
        return super().connect()

    def select(self, position: int) -> None:
        self.require("the position", position, 1, 4 if self._is_sp4t else 2, "")
        if self._index >= int(re.findall(r"-(\d)", self.identity)[0]):
            raise self.link.fault(
                f"has no switch {_LETTERS[self._index]}",
                OutOfRange,
                advice="Check the option `switch` in the bench file.",
                command="",
            )
        if position == self._selected:
            return
        self._selected = None
        command = f"SET{_LETTERS[self._index]}={position - 1}"
        if self._is_sp4t:  # one byte sets both switches
            shift = 4 * self._index
            others = self._state(self.link.query("SWPORT?")) & ~(0xF << shift)
            command = f"SETP={others | 1 << (shift + position - 1)}"
        self.apply(command, "SWPORT?", lambda reply: self._position(reply) == position, watch=True)
        self.clock.sleep(_SWITCHING_S)
        self._selected = position

    def position(self) -> int:
        """0 when an SP4T has no port joined."""
        return self._position(self.link.query("SWPORT?"))

    @property
    def _is_sp4t(self) -> bool:
        return "SP4T" in self.identity.upper()

    def _state(self, reply: str) -> int:
        if (state := self.number(reply)) not in range(256):
            raise self.link.fault(f"answered {reply[:80]!a} where the state of its ports was due")
        return int(state)

    def _position(self, reply: str) -> int:
        if not self._is_sp4t:
            return (self._state(reply) >> self._index & 1) + 1
        nibble = self._state(reply) >> 4 * self._index & 0xF
        if nibble not in _POSITIONS_BY_NIBBLE:
            raise self.link.fault(f"answered {reply!a}, which would join two ports at once")
        return _POSITIONS_BY_NIBBLE[nibble]
