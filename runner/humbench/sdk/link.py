"""One VISA session that ends itself at the first doubt."""

import contextlib
import math
import re
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from humbench.sdk.driver import Connection
from humbench.sdk.faults import Doubtful, InstrumentFault, Overload
from humbench.sdk.visa_session import VisaSession

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf)", re.IGNORECASE | re.ASCII)
_OVERLOAD_FROM = 1e30
_LONGEST_BLOCK = 100_000_000
_MOST_BLANK_LINES = 2
_FIRST_REPLY_S = 30.0
_FIRST_REPLY_TIMEOUTS = 6


@dataclass(frozen=True)
class Framing:
    """How a model ends its messages. A bench file's `serial` keys override those given here."""

    write_end: str = "\n"
    read_end: str = "\n"
    # baud, data_bits, parity, stop_bits, flow_control, read_end and write_end on a serial port
    serial: Mapping[str, Any] = field(default_factory=dict)


class Link:
    """After any failure or interrupt the link is closed, so a late reply can never be misread."""

    def __init__(self, connection: Connection, framing: Framing | None = None) -> None:
        self._connection = connection
        self._framing = framing or Framing()
        self._session: VisaSession | None = None
        self._lock = threading.RLock()
        self._command = ""
        self._has_replied = False

    @property
    def is_serial(self) -> bool:
        return self._connection.resource.upper().startswith("ASRL")

    def open(self) -> None:
        """Start a new session. Only a reply proves that anything is there."""
        with self._lock:
            self.close()
            self._command, self._has_replied = "", False
            self._log("note", f"open {self._connection.resource}")
            ends = {"read_end": self._framing.read_end, "write_end": self._framing.write_end}
            serial = {**self._framing.serial, **self._connection.options.get("serial", {})}
            try:
                self._session = VisaSession(
                    self._connection, {**ends, **serial} if self.is_serial else ends
                )
            except Exception as error:  # backends raise plain Exception here
                raise self.fault(f"cannot be opened: {error}") from error

    def close(self) -> None:
        with self._lock:
            session, self._session = self._session, None
            if session:
                session.close()

    def write(self, command: str) -> None:
        with self._exchange(command, 0.0) as session:
            self._send(session, command)

    def query(self, command: str, *, operation_s: float = 0.0) -> str:
        """The reply, stripped. `operation_s` is how long the instrument needs before it answers."""
        with self._exchange(command, operation_s) as session:
            self._send(session, command)
            # A greeting or a block's extra terminator arrives as a blank line.
            for _ in range(_MOST_BLANK_LINES + 1):
                line = session.read_line()
                self._log("read", line)
                if reply := line.strip(" \t\r\n\0"):
                    self._has_replied = True
                    return reply
            raise self.fault("answered with blank lines")

    def query_number(self, command: str, *, operation_s: float = 0.0) -> float:
        return self.number(self.query(command, operation_s=operation_s))

    def query_flag(self, command: str) -> bool:
        reply = self.query(command)
        if reply.upper() not in ("0", "1", "+0", "+1", "ON", "OFF"):
            raise self.fault(f"answered {reply!a} where on or off was due")
        return reply.upper() in ("1", "+1", "ON")

    def query_block(self, command: str, *, trailing: int = 1, operation_s: float = 0.0) -> bytes:
        """A definite-length block, followed by `trailing` line feeds."""
        with self._exchange(command, operation_s) as session:
            self._send(session, command)
            data = session.read_exactly(self._block_length(session))
            self._log("read", data)
            if session.read_exactly(trailing).strip(b"\r\n"):
                raise self.fault("sent more data than its block declared")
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
        self._log("note", problem)
        if issubclass(kind, Doubtful):
            self.close()
        return kind(
            problem,
            role=self._connection.role,
            address=self._connection.resource,
            command=self._command if command is None else command,
            advice=advice,
        )

    @contextlib.contextmanager
    def _exchange(self, command: str, operation_s: float) -> Iterator[VisaSession]:
        with self._lock:
            self._command = command
            session = self._session
            if session is None:
                raise self.fault("is not connected")
            allowed_s = self._connection.timeout_s + self._connection.clock.real_seconds(
                operation_s
            )
            if not self._has_replied and self._connection.resource.upper().startswith("TCPIP"):
                allowed_s += min(_FIRST_REPLY_TIMEOUTS * self._connection.timeout_s, _FIRST_REPLY_S)
            try:
                with session.deadline(allowed_s):
                    yield session
            except TimeoutError as error:
                raise self.fault(f"gave no complete reply within {allowed_s:.3g} s") from error
            except ConnectionError as error:
                raise self.fault(f"the link failed: {error}") from error
            except BaseException:
                self.close()
                raise

    def _send(self, session: VisaSession, command: str) -> None:
        self._log("write", command)
        session.write(command)

    def _block_length(self, session: VisaSession) -> int:
        lead = b""
        while not lead.endswith(b"#"):  # some models repeat a header before the block
            lead += session.read_exactly(1)
            if len(lead) > 32 or (lead.strip() and lead.endswith(b"\n")):
                raise self.fault(f"answered {lead!a} where a data block was due")
        width = session.read_exactly(1)
        length = session.read_exactly(int(width)) if width.isdigit() else b""
        if not length.isdigit() or int(length) > _LONGEST_BLOCK:
            raise self.fault(f"sent a bad block header {b'#' + width + length!a}")
        return int(length)

    def _log(self, kind: str, content: str | bytes) -> None:
        if self._connection.log:
            self._connection.log(self._connection.role, kind, content)
