"""PyVISA with its pitfalls closed: every failure is a TimeoutError or a ConnectionError."""

import contextlib
import functools
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from typing import Any

from humbench.sdk.driver import Connection

_LONGEST_LINE = 4_000_000
_DEADLINE_POLL_S = 0.25


@functools.cache
def _manager(library: str) -> Any:
    """One manager a backend, never closed: closing it would end every session."""
    import pyvisa

    return pyvisa.ResourceManager(library)


class _Socket(socket.socket):
    """PyVISA-py takes a hang-up for "no data yet", and would spin until its timeout."""

    def recv(self, size: int, flags: int = 0) -> bytes:
        if not (data := super().recv(size, flags)):
            raise ConnectionResetError("it closed the connection")
        return data


class VisaSession:
    def __init__(self, connection: Connection, settings: Mapping[str, Any]) -> None:
        self._timeout_ms = round(connection.timeout_s * 1000)
        self._resource = _manager(connection.visa_library).open_resource(
            connection.resource, open_timeout=self._timeout_ms
        )
        self._expires: float | None = None
        self._closed = threading.Event()
        try:
            self._configure(settings)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._closed.set()
        with contextlib.suppress(Exception):
            self._resource.close()

    @contextlib.contextmanager
    def deadline(self, seconds: float) -> Iterator[None]:
        if (timeout_ms := round(seconds * 1000)) != self._timeout_ms:
            with _plain_errors():
                self._resource.timeout = self._timeout_ms = timeout_ms
        self._expires = time.monotonic() + seconds + _DEADLINE_POLL_S
        try:
            yield
        finally:
            self._expires = None

    def write(self, command: str) -> None:
        with _plain_errors():
            self._resource.write(command)

    def read_line(self) -> str:
        from pyvisa.constants import StatusCode

        more = StatusCode.success_max_count_read
        line = bytearray()
        with _plain_errors(), self._resource.ignore_warning(more):
            while len(line) < _LONGEST_LINE:
                piece, status = self._resource.visalib.read(self._resource.session, 4096)
                line += piece
                if status != more:
                    return line.decode("latin-1")
        raise ConnectionError("the reply has no end")

    def read_exactly(self, count: int) -> bytes:
        with _plain_errors():
            return bytes(self._resource.read_bytes(count)) if count else b""

    def _configure(self, settings: Mapping[str, Any]) -> None:
        from pyvisa import constants, resources

        resource = self._resource
        resource.timeout = self._timeout_ms
        resource.encoding = "latin-1"
        resource.read_termination = settings["read_end"][-1]
        resource.write_termination = settings["write_end"]
        if isinstance(resource, resources.SerialInstrument):
            resource.baud_rate = settings.get("baud", 9600)
            resource.data_bits = settings.get("data_bits", 8)
            resource.parity = constants.Parity[settings.get("parity", "none")]
            resource.stop_bits = constants.StopBits(10 * settings.get("stop_bits", 1))
            resource.flow_control = constants.ControlFlow[settings.get("flow_control", "none")]
        if raw := self._raw_socket():
            raw = _Socket(fileno=raw.detach())
            resource.visalib.sessions[resource.session].interface = raw
            # Nagle's algorithm would hold back the query after each write by about 40 ms.
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self._enforce_deadline, args=(raw,), daemon=True).start()

    def _raw_socket(self) -> socket.socket | None:
        """PyVISA-py's own socket. It is private there, so its absence is no error."""
        session = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        interface = getattr(session, "interface", None)
        return interface if isinstance(interface, socket.socket) else None

    def _enforce_deadline(self, raw: socket.socket) -> None:
        """PyVISA-py times out only while idle, so a trickling reply could hold it for ever."""
        while not self._closed.wait(_DEADLINE_POLL_S):
            expires = self._expires
            if expires is not None and time.monotonic() > expires:
                with contextlib.suppress(OSError):
                    raw.shutdown(socket.SHUT_RDWR)


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    from pyvisa import constants, errors

    try:
        yield
    except errors.VisaIOError as error:
        if error.error_code == constants.StatusCode.error_timeout:
            raise TimeoutError from error
        raise ConnectionError(error.description) from error
    except TimeoutError:
        raise
    except Exception as error:  # backends leak their own errors: RPC, USB, serial
        raise ConnectionError(str(error) or type(error).__name__) from error
