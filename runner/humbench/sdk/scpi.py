"""A base for drivers of instruments that take text commands."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from humbench.parsing.units import format_quantity
from humbench.sdk.driver import Connection
from humbench.sdk.faults import OutOfRange, WrongInstrument
from humbench.sdk.link import Framing, Link

_MOST_STALE_ERRORS = 32
_OUT_OF_RANGE = re.compile(r"^-222|out of range|range error", re.IGNORECASE)
_NUMERIC_ARGUMENT = re.compile(r" [-+\d.].*")
_UNQUOTED_SEMICOLON = re.compile(r';(?=[^"]*(?:"[^"]*"[^"]*)*$)')
_WORD = re.compile(r"([A-Z]{3,})(\d*)")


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
    # What the model lets share a message, parted by semicolons.
    joins: ClassVar[Literal["nothing", "queries", "everything"]] = "nothing"
    settled_query: ClassVar[str | None] = None  # answers 1 once the settings have taken effect

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.link = Link(connection, self.framing)
        self.options = connection.options
        self.clock = connection.clock
        self.identity = ""
        self.cautions: set[str] = set()  # what it cannot do, though a run can go on
        self._settings: dict[str, _Setting] = {}
        self._errors_drained = False
        self._is_settled = True
        self._taken_forms: set[str] = set()

    def connect(self) -> str:
        self._settings.clear()
        self._taken_forms.clear()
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
        self._read_back(self._watched_settings())

    def confirm_with(self, checks: Mapping[str, Callable[[str], object]]) -> None:
        """`confirm`, after these queries, each with a function that judges its reply."""
        self._read_back(self._watched_settings(), checks)

    def _watched_settings(self) -> list[_Setting]:
        return [setting for setting in self._settings.values() if setting.watched]

    def _read_back(
        self,
        settings: Iterable[_Setting],
        checks: Mapping[str, Callable[[str], object]] | None = None,
    ) -> None:
        settings, checks = list(settings), checks or {}
        replies = iter(self._replies([*checks, *(setting.query for setting in settings)]))
        for check in checks.values():
            check(next(replies))
        for setting in settings:
            if not setting.matches(reply := next(replies)):
                raise self.link.fault(
                    f"has lost the setting {setting.command!a} and now answers {reply[:80]!a}",
                    advice="It may have restarted or tripped, or someone used its front panel.",
                    command=setting.query,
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
        reply = self._send_and_query(command, query)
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
        self._drain_old_errors()
        self._is_settled = False
        self.link.write(command)
        self._raise_for(self.next_error(), command)

    def send_then_query(self, command: str, query: str, *, operation_s: float = 0.0) -> str:
        """`send` and a query, in one message if the model allows. Errors are asked for last."""
        self._drain_old_errors()
        if self.joins == "everything":
            return self._join_checked(command, [query], operation_s)[0]
        self.link.write(command)
        reply = self.link.query(query, operation_s=operation_s)
        self._raise_for(self.next_error(), command)
        return reply

    def query_together(self, *queries: str) -> list[str]:
        """The reply to each, in one message if the model allows."""
        return list(self._replies(list(queries)))

    def offer(self, *commands: str, unchecked: bool = False) -> bool:
        """Send commands that the model may lack, and say whether it reported no error.

        They are not read back, since an unknown query never returns. With `unchecked` nothing is
        asked at all, so nothing can hold the caller up.
        """
        if not unchecked:
            self._drain_old_errors()
        self._errors_drained = self._is_settled = False
        for command in commands:
            self.link.write(command)
        return unchecked or not self._drain_old_errors()

    def await_settling(self) -> None:
        """Ask `settled_query`, if a setting has been sent since it was last asked."""
        if not self._is_settled and self.settled_query:
            self._note_settled(self.link.query(self.settled_query))

    def next_error(self) -> str | None:
        if self.error_query is None:
            return None
        return self.error_in(self.link.query(self.error_query))

    def error_in(self, reply: str) -> str | None:
        """The error that a reply to `error_query` reports, if any."""
        return None if re.match(r'[+-]?0+\s*(,|$)|"?no error', reply, re.IGNORECASE) else reply

    def number(self, reply: str) -> float:
        """Override this if the model puts units or headers in its replies."""
        return self.link.number(reply)

    def require(self, what: str, value: float, low: float, high: float, unit: str) -> None:
        """Refuse a value that is out of range, before it is sent."""
        if not low <= value <= high:
            if unit == "Hz":
                asked, least, most = (format_quantity(hz, unit) for hz in (value, low, high))
            else:
                asked, most = (f"{each:.10g} {unit}".rstrip() for each in (value, high))
                least = f"{low:.10g}"
            problem = f"{what} {asked} is outside {least} to {most}"
            raise self.link.fault(problem, OutOfRange, command="")

    def _send_and_query(self, command: str, query: str) -> str:
        # An instrument may drop all that follows a command that it does not know, and so never say
        # why. A command therefore goes alone until it has been taken once.
        form = _NUMERIC_ARGUMENT.sub("", command)
        if self.joins != "everything" or form not in self._taken_forms:
            self.send(command)
            self._taken_forms.add(form)
            return self.link.query(query)
        self._drain_old_errors()
        if not self.settled_query:
            return self._join_checked(command, [query])[0]
        # Without the wait between them, some models would answer with the old value.
        settled, reply = self._join_checked(command, [self.settled_query, query])
        self._note_settled(settled)
        return reply

    def _replies(self, queries: list[str]) -> Iterable[str]:
        """One at a time, they are asked only as far as they are used."""
        if self.joins == "nothing" or len(queries) < 2:
            return (self.link.query(query) for query in queries)
        return self._join(queries, len(queries))

    def _join_checked(
        self, command: str, queries: list[str], operation_s: float = 0.0
    ) -> list[str]:
        asked = [*queries, self.error_query] if self.error_query else queries
        replies = self._join([command, *asked], len(asked), operation_s)
        if self.error_query:
            self._raise_for(self.error_in(replies.pop()), command)
        return replies

    def _join(self, parts: list[str], due: int, operation_s: float = 0.0) -> list[str]:
        # Without its colon, a header would be looked up below the one before it.
        message = ";".join(part if part[0] in ":*" else f":{part}" for part in parts)
        reply = self.link.query(message, operation_s=operation_s)
        replies = [each.strip() for each in _UNQUOTED_SEMICOLON.split(reply)]
        if len(replies) != due or not (all(replies) and reply.isascii()):
            raise self.link.fault(f"answered {reply[:120]!a} where {due} replies were due")
        return replies

    def _drain_old_errors(self) -> int:
        """How many there were."""
        count = 0
        while not self._errors_drained and count < _MOST_STALE_ERRORS and self.next_error():
            count += 1
        self._errors_drained = True
        return count

    def _raise_for(self, error: str | None, command: str) -> None:
        if error and _OUT_OF_RANGE.search(error):
            raise self.link.fault(f"refused it: {error}", OutOfRange, command=command)
        if error:
            raise self.link.fault(f"reports the error {error[:120]!a}", command=command)

    def _note_settled(self, reply: str) -> None:
        if self.link.number(reply) != 1:
            raise self.link.fault("did not report that it had settled")
        self._is_settled = True


def _same_word(reply: str, word: str) -> bool:
    """CHAN1 is CHANNEL1, and VOLT:DC is VOLTAGE:DC, with or without quotes."""
    given, due = (text.strip("\"'").upper().split(":") for text in (reply, word))
    return len(given) == len(due) and all(map(_same_keyword, given, due))


def _same_keyword(one: str, other: str) -> bool:
    short, long = (_WORD.fullmatch(each) for each in sorted((one, other), key=len))
    if short and long:
        return long[1].startswith(short[1]) and long[2] == short[2]
    return one == other
