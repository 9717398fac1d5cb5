"""One VISA session. Every call ends by its deadline, or when another thread closes the session.

After opening, every failure is a TimeoutError or a ConnectionError.
"""

import contextlib
import functools
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from humbench.parsing.addresses import parse_address
from humbench.sdk.driver import Connection
from humbench.sdk.visa.serial_port import SerialPort
from humbench.sdk.visa.sockets import CONNECT_S, Sockets, adapt_pyvisa_py

Value = TypeVar("Value")

OPEN_S = 7.0
_CLEAR_S = 2.0
_SERIAL_CLEAR_S = 0.2  # nothing says when it has emptied its input buffer
_CLOSE_S = 0.5
_GRACE_S = 0.5  # in which the library can time out by itself, and the link be closed in order
_POLL_S = 0.05
_LONGEST_LINE = 4_000_000
_LINE_PIECE = 4096
_BLOCK_PIECE = 65536
_loading = threading.Lock()


class NoLibrary(Exception):
    """The VISA library cannot be loaded."""


class Closed(ConnectionError):
    """Another thread has closed the session."""


class VisaSession:
    def __init__(
        self, connection: Connection, ends: Mapping[str, Any], serial: Mapping[str, Any]
    ) -> None:
        self.address = parse_address(connection.resource)
        self.sockets = Sockets()
        self.port = SerialPort({**ends, **serial})
        self.has_replied = False
        self._connection, self._ends = connection, ends
        self._resource: Any = None
        self._piece = _BLOCK_PIECE
        self._timeout_ms: int | None = None
        self._expires = math.inf
        self._errand: Future[Any] | None = None
        self._in_use = threading.Lock()
        self._has_failed = False
        self._closed = threading.Event()

    @property
    def is_serial(self) -> bool:
        return self.address.kind == "serial"

    @property
    def is_stream(self) -> bool:
        """Such a link marks no end of a message, and has no device clear of its own."""
        return self.address.kind in ("socket", "serial")

    def open(self) -> None:
        """Raises whatever the library does."""
        with _loading:
            manager = _manager(self._connection.visa_library)
        with self._turn():
            self._expires = time.monotonic() + OPEN_S
            self._wait_for(lambda: self._open(manager))
        if self._can_be_cut:
            _in_background(self._enforce_deadlines, or_else_here=False)

    def close(self) -> None:
        """Interrupts an exchange. Otherwise it takes leave, since links can run out."""
        if self._closed.is_set():
            return
        self._closed.set()
        if self._in_use.locked():
            self._cut()
        if not wait([_in_background(self._release)], _CLOSE_S).done:
            self._cut()

    @contextlib.contextmanager
    def exchange(self, seconds: float) -> Iterator[None]:
        with self._turn():
            self.allow(seconds)
            yield

    def allow(self, seconds: float) -> None:
        """Set the deadline of the exchange anew."""
        self._expires = time.monotonic() + seconds
        if (timeout_ms := max(round(seconds * 1000), 1)) != self._timeout_ms:
            self._timeout_ms = timeout_ms
            self._call(lambda: setattr(self._resource, "timeout", timeout_ms))

    def clear(self) -> None:
        """End whatever the instrument waits for, and empty its buffers, where that can be done."""
        if self.is_serial and (character := self.port.settings.get("clear")):
            with self.exchange(_CLEAR_S):
                self.write(character)  # as a line, so that it spoils no command if it is unknown
            self._closed.wait(_SERIAL_CLEAR_S)
        elif not self.is_stream:
            with self.exchange(_CLEAR_S):
                self._call(self._clear)

    def write(self, command: str) -> None:
        try:
            self._call(lambda: self._resource.write(command))
        except TimeoutError:
            self.port.cut()  # or a command that flow control holds back could arrive later
            raise

    def read_line(self) -> str:
        line, end = bytearray(), self._read_end.encode("latin-1")
        while len(line) < _LONGEST_LINE:
            piece, is_more = self._read(min(_LINE_PIECE, self._piece))
            line += piece
            if not is_more or line.endswith(end):
                return line.decode("latin-1")
        raise ConnectionError("the reply has no end")

    def read_exactly(self, count: int) -> bytes:
        data = bytearray()
        while len(data) < count:
            data += self._read_some(min(count - len(data), self._piece))
        return bytes(data)

    def read_block(self, count: int, trailing: int) -> tuple[bytes, bytes]:
        """The data, and what follows: `trailing` bytes, or all up to the end of the message."""
        self._stop_at_line_ends(False)  # or each such byte in the data would cost a call
        if self.is_stream or not count:
            data = self.read_exactly(count + trailing)
        else:
            # Only a read that asks for more than is left is sure to meet the end.
            spare = trailing + 2
            data = self.read_exactly(count - 1 if count + spare > self._piece else 0)
            while len(data) < count:
                data += self._read_some(count - len(data) + spare)
        self._stop_at_line_ends(True)
        return data[:count], data[count:]

    @property
    def _read_end(self) -> str:
        return str((self.port.settings if self.is_serial else self._ends)["read_end"][-1])

    @property
    def _can_be_cut(self) -> bool:
        return bool(self.sockets.made) or self.port.can_be_cut

    def _open(self, manager: Any) -> None:
        if self.is_serial:
            self.port.claim(self.address.device)
        with self.sockets.collecting():
            self._resource = resource = manager.open_resource(
                self._connection.resource, open_timeout=round(CONNECT_S * 1000)
            )
        if self.address.kind == "alias":
            self.address = parse_address(resource.resource_name)
        # PyVISA-py's own session is private, so its absence is no error.
        inner = getattr(resource.visalib, "sessions", {}).get(resource.session)
        resource.encoding = "latin-1"
        resource.read_termination = self._read_end
        resource.write_termination = self._ends["write_end"]
        if self.is_serial:
            resource.write_termination = self.port.settings["write_end"]
            self.port.configure(resource, getattr(inner, "interface", None))
        elif self.address.kind == "vxi11":
            # Over a read of several calls, PyVISA-py counts the time that has passed many times.
            self._piece = min(getattr(inner, "max_recv_size", _BLOCK_PIECE), _BLOCK_PIECE)

    def _release(self) -> None:
        # An interrupt can strike before a turn is given back, and the port must be free again.
        if self._in_use.acquire(timeout=2 * _CLOSE_S):
            self._in_use.release()  # no later turn will touch the resource
        if self._errand:
            wait([self._errand])
        with contextlib.suppress(Exception):
            self._resource.close()
        self.sockets.close()
        self.port.release()

    def _clear(self) -> None:
        from pyvisa import constants, errors

        try:
            self._resource.clear()
        except errors.VisaIOError as error:  # not every instrument has one
            if error.error_code == constants.StatusCode.error_timeout:
                raise

    def _stop_at_line_ends(self, stop: bool) -> None:
        from pyvisa.constants import ResourceAttribute

        if not self.is_serial:
            attribute = ResourceAttribute.termchar_enabled
            self._call(lambda: self._resource.set_visa_attribute(attribute, stop))

    def _read_some(self, most: int) -> bytes:
        piece, _ = self._read(most)
        if not piece and not self.is_stream:
            raise ConnectionError("the reply ended early")
        return piece

    def _read(self, most: int) -> tuple[bytes, bool]:
        """A piece, and whether it ended only because it was full."""
        from pyvisa.constants import StatusCode

        def read() -> tuple[bytes, bool]:
            with self._resource.ignore_warning(StatusCode.success_max_count_read):
                piece, status = self._resource.visalib.read(self._resource.session, most)
            return bytes(piece), status == StatusCode.success_max_count_read

        return self._call(read)

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        with self._in_use:
            try:
                self._check(math.inf)
                yield
            except BaseException:
                self._has_failed = True  # before the next thread can take this one's reply
                raise
            finally:
                self._expires = math.inf

    def _call(self, action: Callable[[], Value]) -> Value:
        from pyvisa import constants, errors

        try:
            self._check(self._expires + _GRACE_S)
            return action() if self._can_be_cut else self._wait_for(action)
        except Exception as error:  # backends leak their own errors: RPC, USB, serial
            self._check(self._expires + _GRACE_S)
            if isinstance(error, TimeoutError | ConnectionError):
                raise
            if not isinstance(error, errors.VisaIOError):
                raise ConnectionError(str(error) or type(error).__name__) from error
            if error.error_code == constants.StatusCode.error_timeout:
                raise TimeoutError from error
            raise ConnectionError(error.description.rstrip(".")) from error

    def _wait_for(self, action: Callable[[], Value]) -> Value:
        """A call that nothing can interrupt runs on a thread of its own, which can be left."""
        self._errand = errand = _in_background(action)
        while not wait([errand], _POLL_S).done:
            self._check(self._expires + _GRACE_S)
        return errand.result()

    def _check(self, deadline: float) -> None:
        if self._closed.is_set() or self._has_failed:
            raise Closed
        if time.monotonic() > deadline:
            raise TimeoutError

    def _enforce_deadlines(self) -> None:
        """PyVISA-py times out only while idle, so a trickling reply could hold it for ever."""
        while not self._closed.wait(_GRACE_S / 2):
            if time.monotonic() > self._expires + _GRACE_S:
                self._cut()

    def _cut(self) -> None:
        self.sockets.cut()
        self.port.cut()


@functools.cache
def _manager(library: str) -> Any:
    """One manager a backend, never closed: closing it would end every session."""
    import pyvisa

    try:
        manager = pyvisa.ResourceManager(library)
    except Exception as error:
        raise NoLibrary from error
    if type(manager.visalib).__module__.startswith("pyvisa_py"):
        adapt_pyvisa_py()
    return manager


def _in_background(action: Callable[[], Value], *, or_else_here: bool = True) -> Future[Value]:
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(action())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=run, name="link", daemon=True).start()
    except RuntimeError:  # no thread to be had, and power must go off all the same
        if or_else_here:
            run()
    return future
