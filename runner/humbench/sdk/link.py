"""One link to an instrument, which ends itself at the first doubt."""

import contextlib
import logging
import math
import re
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from humbench.parsing.addresses import PROLOGIX_ADVICE, PROLOGIX_REFUSAL, parse_address
from humbench.sdk.driver import Connection
from humbench.sdk.faults import Doubtful, InstrumentFault, Overload, Unreachable
from humbench.sdk.visa.failures import failure_to_answer, failure_to_open
from humbench.sdk.visa.session import Closed, VisaSession

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf)", re.IGNORECASE | re.ASCII)
_OVERLOAD_FROM = 1e30
_LONGEST_BLOCK = 100_000_000
_MOST_BLANK_LINES = 2
_BLANK = " \t\r\n\0"
_FIRST_REPLY_S = 30.0
_FIRST_REPLY_TIMEOUTS = 6
_MOST_SILENT_STARTS = 2  # after these, a slow start no longer explains it
_REMARK_AFTER_S = 5.0
_QUIET_S = 0.2  # after which a serial line is taken to owe no more replies
_CHATTER_S = 2.0
_IDENTITY_QUERY = "*IDN?"


@dataclass(frozen=True)
class Framing:
    """How a model ends its messages. A bench file's `serial` keys override those given here."""

    write_end: str = "\n"
    read_end: str = "\n"
    # On a serial port: baud, data_bits, parity, stop_bits, flow_control, read_end, write_end, and
    # `clear`, the character that the model takes for a device clear.
    serial: Mapping[str, Any] = field(default_factory=dict)


class _BadReply(Exception):
    pass


class Link:
    """After any failure or interrupt the link is closed, so a late reply can never be misread.

    Threads take turns, but `close` and `open` interrupt another thread's exchange.
    """

    def __init__(self, connection: Connection, framing: Framing | None = None) -> None:
        self._connection = connection
        self._framing = framing or Framing()
        self._address = parse_address(connection.resource)
        self._session: VisaSession | None = None
        self._swapping = threading.Lock()
        self._command = ""
        self._first_replies: dict[str, str] = {}  # of earlier sessions, by query
        self._slowest_start_s: float | None = None
        self._silent_starts = 0
        self._block_endings: set[bytes] = set()

    @property
    def is_serial(self) -> bool:
        return self._address.kind == "serial"

    def open(self) -> None:
        """Start a new session, with a device clear. Only a reply proves that anything is there."""
        self._command = ""
        self._log("note", f"open {self._connection.resource}")
        if self._address.kind == "prologix":
            raise self.fault(PROLOGIX_REFUSAL, InstrumentFault, advice=f"{PROLOGIX_ADVICE}.")
        session = self._start()
        try:
            with self._ending_on_failure(session):
                session.clear()
        except Closed as error:
            raise self._closed_fault() from error
        except OSError:
            self._log("note", "the device clear failed; opening without one")
            self._start()

    def close(self) -> None:
        if session := self._session:
            self._end(session)

    def write(self, command: str) -> None:
        with self._exchange(command, 0.0):
            pass

    def query(self, command: str, *, operation_s: float = 0.0) -> str:
        """The reply, stripped. `operation_s` is how long the instrument needs before it answers."""
        began = time.monotonic()
        with self._exchange(command, operation_s) as session:
            reply = self._next_reply(session)
            if not session.has_replied:
                reply = self._first_replies[command] = self._past_stale(session, command, reply)
                self._slowest_start_s = max(self._slowest_start_s or 0, time.monotonic() - began)
                session.has_replied = True
            return reply

    def query_number(self, command: str, *, operation_s: float = 0.0) -> float:
        return self.number(self.query(command, operation_s=operation_s))

    def query_flag(self, command: str) -> bool:
        reply = self.query(command)
        if reply.upper() not in ("0", "1", "+0", "+1", "ON", "OFF"):
            raise self.fault(f"answered {reply!a} where on or off was due")
        return reply.upper() in ("1", "+1", "ON")

    def query_block(self, command: str, *, trailing: int = 1, operation_s: float = 0.0) -> bytes:
        """A definite-length block, followed by `trailing` line feeds or the end of the message."""
        with self._exchange(command, operation_s) as session:
            data, ending = session.read_block(_block_length(session), trailing)
            self._log("read", data)
            if ending.strip(b"\r\n"):
                raise _BadReply("sent more data than its block declared")
            # A block that is a byte short has its line feed taken for data, and seems to have none.
            is_suspect = len(ending) < trailing and data.endswith((b"\r", b"\n"))
            if is_suspect and ending not in self._block_endings:
                raise _BadReply("sent less data than its block declared")
            self._block_endings.add(ending)
            session.has_replied = True
            return data

    def number(self, text: str) -> float:
        """Parse a reply, or a field of one. Overload markers raise `Overload`."""
        if not _NUMBER.fullmatch(text.strip()):
            raise self.fault(f"answered {text[:80]!a} where a number was due")
        value = float(text)
        if not math.isfinite(value) or abs(value) >= _OVERLOAD_FROM:
            raise self.fault(f"reports an overload ({text.strip()})", Overload)
        return value

    def fault(
        self,
        problem: str,
        kind: type[InstrumentFault] = Doubtful,
        *,
        advice: str = "",
        command: str | None = None,
    ) -> InstrumentFault:
        """An error that names the role, the address and the last command. Doubt ends the link."""
        if issubclass(kind, Doubtful):
            self.close()
        return self._fault(problem, advice, kind, self._command if command is None else command)

    def _fault(
        self, problem: str, advice: str, kind: type[InstrumentFault], command: str
    ) -> InstrumentFault:
        self._log("note", problem)
        role, address = self._connection.role, self._connection.resource
        return kind(problem, role=role, address=address, command=command, advice=advice)

    def _closed_fault(self, command: str = "") -> InstrumentFault:
        return self._fault("is not connected", "Its link has been closed.", Doubtful, command)

    def _start(self) -> VisaSession:
        connection, framing = self._connection, self._framing
        session = VisaSession(
            connection,
            {"read_end": framing.read_end, "write_end": framing.write_end},
            {**framing.serial, **connection.options.get("serial", {})},
        )
        self.close()
        with self._swapping:
            rival, self._session = self._session, session
        if rival:
            rival.close()
        try:
            with self._ending_on_failure(session):
                session.open()
        except Closed as error:
            raise self._closed_fault() from error
        except Exception as error:  # backends raise plain Exception here
            problem, advice = failure_to_open(session, connection.visa_library, error)
            raise self._fault(f"cannot be opened: {problem}", advice, Unreachable, "") from error
        self._address = session.address
        return session

    def _end(self, session: VisaSession) -> None:
        """Only this session: another thread may have opened the next one by now."""
        with self._swapping:
            if self._session is session:
                self._session = None
        session.close()

    @contextlib.contextmanager
    def _ending_on_failure(self, session: VisaSession) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._end(session)
            raise

    @contextlib.contextmanager
    def _exchange(self, command: str, operation_s: float) -> Iterator[VisaSession]:
        self._command = command
        session = self._session
        if session is None:
            raise self._closed_fault(command)
        allowed_s = self._connection.timeout_s + self._connection.clock.real_seconds(operation_s)
        if not session.has_replied:
            allowed_s += self._start_allowance_s()
        try:
            with (
                self._ending_on_failure(session),
                session.exchange(allowed_s),
                self._remarking_on_silence(session, allowed_s),
            ):
                self._log("write", command)
                session.write(command)
                yield session
        except Closed as error:
            raise self._closed_fault(command) from error
        except _BadReply as error:
            raise self._fault(str(error), "", Doubtful, command) from None
        except (TimeoutError, ConnectionError) as error:
            self._silent_starts += isinstance(error, TimeoutError) and not session.has_replied
            problem, advice = failure_to_answer(session, error, allowed_s)
            raise self._fault(problem, advice, Doubtful, command) from error

    @contextlib.contextmanager
    def _remarking_on_silence(self, session: VisaSession, allowed_s: float) -> Iterator[None]:
        """A first reply may be long in coming, and a person should know meanwhile who is late."""
        is_first = self._slowest_start_s is None and not session.has_replied
        if not is_first or allowed_s < 2 * _REMARK_AFTER_S:
            yield
            return
        problem, advice = failure_to_answer(session, TimeoutError(), _REMARK_AFTER_S)
        where = f"{self._connection.role} at {self._connection.resource}"
        words = f"{where}: {problem}. Waiting up to {allowed_s:.0f} s, as some are slow. {advice}"
        timer = threading.Timer(_REMARK_AFTER_S, logging.getLogger(__name__).warning, [words])
        timer.daemon = True
        with contextlib.suppress(RuntimeError):  # no thread to be had
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _start_allowance_s(self) -> float:
        """Some models accept a connection long before they answer on it.

        One that is known to be quick gets no such time, since by then the power may be on.
        """
        if not self._address.host or self._address.is_behind_gateway:
            return 0.0
        longest_s = min(_FIRST_REPLY_TIMEOUTS * self._connection.timeout_s, _FIRST_REPLY_S)
        known_s = self._slowest_start_s
        if known_s is None:
            return longest_s if self._silent_starts < _MOST_SILENT_STARTS else 0.0
        return min(longest_s, 2 * known_s)

    def _next_reply(self, session: VisaSession, lead: str = "") -> str:
        # A greeting or a block's extra terminator arrives as a blank line.
        for _ in range(_MOST_BLANK_LINES + 1):
            line, lead = lead + session.read_line(), ""
            self._log("read", line)
            if reply := line.strip(_BLANK):
                return reply
        raise _BadReply("answered with blank lines")

    def _past_stale(self, session: VisaSession, command: str, reply: str) -> str:
        """Reopening does not stop a reply that a serial line still owes, even behind a socket.

        Replies keep their order, so ours is the last. If none looks right, the last is returned.
        """
        known, is_identity = self._first_replies.get(command), command == _IDENTITY_QUERY
        if not (session.is_serial or (session.is_stream and is_identity and known)):
            return reply
        timeout_s = self._connection.timeout_s
        give_up = time.monotonic() + 2 * timeout_s + _CHATTER_S
        while time.monotonic() < give_up:
            looks_right = reply == known if known else not is_identity or reply.count(",") >= 2
            if looks_right and not session.is_serial:
                return reply
            session.allow(min(_QUIET_S, timeout_s) if looks_right else timeout_s)
            try:
                lead = session.read_exactly(1).decode("latin-1")
            except TimeoutError:
                return reply
            if lead.strip(_BLANK):
                session.allow(timeout_s)
                reply = self._next_reply(session, lead)
        raise _BadReply("keeps sending without being asked")

    def _log(self, kind: str, content: str | bytes) -> None:
        if self._connection.log:
            self._connection.log(self._connection.role, kind, content)


def _block_length(session: VisaSession) -> int:
    lead = b""
    while not lead.endswith(b"#"):  # some models repeat a header before the block
        lead += session.read_exactly(1)
        if len(lead) > 32 or (lead.strip() and lead.endswith(b"\n")):
            raise _BadReply(f"answered {lead!a} where a data block was due")
    width = session.read_exactly(1)
    length = session.read_exactly(int(width)) if width.isdigit() else b""
    if not length.isdigit() or int(length) > _LONGEST_BLOCK:
        raise _BadReply(f"sent a bad block header {b'#' + width + length!a}")
    return int(length)
