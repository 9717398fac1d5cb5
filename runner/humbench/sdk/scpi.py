"""A base for drivers of instruments that take text commands."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ClassVar

from humbench.sdk.driver import Connection
from humbench.sdk.faults import OutOfRange, WrongInstrument
from humbench.sdk.link import Framing, Link

_MOST_STALE_ERRORS = 32
_OUT_OF_RANGE = re.compile(r"^-222|out of range|range error", re.IGNORECASE)


@dataclass(frozen=True)
class _Setting:
    command: str
    query: str
    matches: Callable[[str], bool]
    reply: str
    watched: bool


class ScpiInstrument:
    """Checks the identity, reads each setting back, and sends no setting twice."""

    identity_pattern: ClassVar[str]  # searched for in the identity, in any letter case
    identity_query: ClassVar[str] = "*IDN?"
    error_query: ClassVar[str | None] = "SYST:ERR?"
    framing: ClassVar[Framing] = Framing()

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.link = Link(connection, self.framing)
        self.options = connection.options
        self.clock = connection.clock
        self.identity = ""
        self._settings: dict[str, _Setting] = {}
        self._errors_drained = False

    def connect(self) -> str:
        self._settings.clear()
        self._errors_drained = False
        self.link.open()
        identity = self.link.query(self.identity_query)
        if not (identity.isascii() and identity.isprintable()):
            raise self.link.fault(f"gave a garbled identity {identity[:80]!a}")
        if not re.search(self.identity_pattern, identity, re.IGNORECASE):
            self.link.close()
            raise self.link.fault(f"identifies itself as {identity[:120]!a}", WrongInstrument)
        self.identity = identity
        return identity

    def prepare(self) -> None:
        """Override this to send the settings that every measurement needs."""

    def confirm(self) -> None:
        self._read_back([setting for setting in self._settings.values() if setting.watched])

    def _read_back(self, settings: Iterable[_Setting]) -> None:
        for setting in settings:
            if not setting.matches(reply := self.link.query(setting.query)):
                raise self.link.fault(
                    f"has lost the setting {setting.command!a} and now answers {reply[:80]!a}",
                    advice="It may have restarted or tripped, or someone used its front panel.",
                )

    def close(self) -> None:
        self.link.close()

    def set(
        self,
        header: str,
        value: str | float | bool,
        *,
        expect: str | None = None,
        tolerance: float = 0.0,
        watch: bool = False,
    ) -> str:
        """Send `header value`, check it with `header?`, and return that reply.

        A word matches its short and long forms, or else the regular expression `expect`. A number
        must come back within `tolerance`. `confirm` reads a `watch`ed setting again after every
        point: watch at least one that a reset would change.
        """
        if isinstance(value, bool):
            text = "ON" if value else "OFF"
            expect = expect or (r"ON|\+?1" if value else r"OFF|\+?0")
        else:
            text = value if isinstance(value, str) else f"{value:.12g}"

        def matches(reply: str) -> bool:
            if expect is not None:
                return re.fullmatch(expect, reply, re.IGNORECASE) is not None
            if isinstance(value, str):
                return _same_word(reply, value)
            return math.isclose(self.number(reply), value, rel_tol=1e-9, abs_tol=tolerance)

        return self.apply(f"{header} {text}", f"{header}?", matches, watch=watch)

    def apply(
        self, command: str, query: str, matches: Callable[[str], bool], *, watch: bool = False
    ) -> str:
        """`set` for commands of any other shape. The query names the setting."""
        known = self._settings.get(query)
        if known and known.command == command:
            return known.reply
        self.forget(query)
        self.send(command)
        reply = self.link.query(query)
        if not matches(reply):
            raise self.link.fault(
                f"did not take the setting: {query} gives {reply[:80]!a}", command=command
            )
        self._settings[query] = _Setting(command, query, matches, reply, watch)
        return reply

    def switch_output(self, header: str, on: bool) -> None:
        """Like `set`, but "off" is always sent, and before anything else that could fail."""
        if not on:
            self.forget(f"{header}?")
            self.link.write(f"{header} OFF")
            if self.link.query_flag(f"{header}?"):
                raise self.link.fault("is still on", command=f"{header} OFF")
        else:
            self.set(header, True, watch=True)

    def forget(self, *queries: str) -> None:
        """Have these settings sent again, because something else may have moved them."""
        for query in queries:
            self._settings.pop(query, None)

    def send(self, command: str) -> None:
        """Write a command, and raise if the instrument reports an error for it."""
        if not self._errors_drained:
            for _ in range(_MOST_STALE_ERRORS):
                if self.next_error() is None:
                    break
            self._errors_drained = True
        self.link.write(command)
        if error := self.next_error():
            if _OUT_OF_RANGE.search(error):
                raise self.link.fault(f"refused it: {error}", OutOfRange, command=command)
            raise self.link.fault(f"reports the error {error[:120]!a}", command=command)

    def next_error(self) -> str | None:
        if self.error_query is None:
            return None
        reply = self.link.query(self.error_query)
        return None if re.match(r'[+-]?0+\s*(,|$)|"?no error', reply, re.IGNORECASE) else reply

    def number(self, reply: str) -> float:
        """Override this if the model puts units or headers in its replies."""
        return self.link.number(reply)

    def require(self, what: str, value: float, low: float, high: float, unit: str) -> None:
        """Refuse a value that is out of range, before it is sent."""
        if not low <= value <= high:
            unit = f" {unit}".rstrip()
            raise self.link.fault(
                f"{what} {value:.10g}{unit} is outside {low:.10g} to {high:.10g}{unit}",
                OutOfRange,
                command="",
            )


def _same_word(reply: str, word: str) -> bool:
    short, long = sorted((reply.strip('"').upper(), word.strip('"').upper()), key=len)
    return short == long or (len(short) >= 3 and long.startswith(short) and long.isalpha())
