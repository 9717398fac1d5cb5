"""The core channel of VXI-11, one link to a connection.

The address names the port, since the port mapper's own would need root.
"""

import math
import struct
import time
from dataclasses import dataclass

from humbench_sim.transports.tcp import Peer

_CREATE_LINK, _WRITE, _READ, _CLEAR, _DESTROY_LINK = 10, 11, 12, 15, 23
_NOT_ACCESSIBLE, _BAD_LINK, _NOT_SUPPORTED, _NO_RESOURCES, _TIMEOUT = 3, 4, 8, 9, 15
_END_FLAG, _STOP_FLAG = 8, 128
_FULL, _STOPPED, _ENDED = 1, 2, 4  # why a read returns
_LAST_FRAGMENT = 1 << 31
_LINK = 1
_LONGEST_WRITE = 16384


@dataclass
class _Read:
    call: int
    most: int
    stop: bytes


class Vxi11(Peer):
    address = "TCPIP::{host},{port}::INSTR"
    _is_linked = False
    _record = b""
    _output = b""
    _output_ends = False
    _read: _Read | None = None

    def digest(self) -> None:
        while len(self.received) >= 4:
            (mark,) = struct.unpack_from(">I", self.received)
            end = 4 + mark % _LAST_FRAGMENT
            if len(self.received) < end:
                return
            self._record += self.received[4:end]
            self.received = self.received[end:]
            if mark & _LAST_FRAGMENT:
                record, self._record = self._record, b""
                self._obey(record)

    def send(self, reply: bytes, is_end: bool) -> None:
        self._output, self._output_ends = self._output + reply, is_end
        self._serve_read()

    def expire(self) -> None:
        self._end_read(_TIMEOUT, 0, b"")

    def _obey(self, record: bytes) -> None:
        call, *_, procedure = struct.unpack_from(">6I", record)
        body = record[24:]
        for _credential in range(2):
            _, body = _opaque(body[4:])
        if procedure == _CREATE_LINK:
            self._answer(call, self._link(_opaque(body[12:])[0]), _LINK, 0, _LONGEST_WRITE)
        elif not self._is_linked:
            self._answer(call, _BAD_LINK, 0, 0)
        elif procedure == _WRITE:
            (flags,), (data, _) = struct.unpack_from(">I", body, 12), _opaque(body[16:])
            self.channel.hear(data, bool(flags & _END_FLAG))
            self._answer(call, 0, len(data))
        elif procedure == _READ:
            _, most, timeout_ms, _, flags, stop = struct.unpack_from(">6I", body)
            self._read = _Read(call, most, bytes([stop % 256]) if flags & _STOP_FLAG else b"")
            self.hub.attend(self.channel)
            if self._read:
                self.expires_s = time.monotonic() + timeout_ms / 1000
                self._serve_read()
        elif procedure == _CLEAR:
            self._output = b""
            self.hub.clear(self.channel)
            self._answer(call, 0)
        elif procedure == _DESTROY_LINK:
            self._is_linked = False
            self.hub.attend(self.channel)
            self.hub.leave(self.channel)
            self._answer(call, 0)
        else:
            self._answer(call, _NOT_SUPPORTED, 0)

    def _link(self, device: bytes) -> int:
        if device.lower() != b"inst0":
            return _NOT_ACCESSIBLE
        if self._is_linked or not self.hub.join(self.channel):
            return _NO_RESOURCES
        self._is_linked = True
        return 0

    def _serve_read(self) -> None:
        if not (read := self._read):
            return
        data, reason = self._output[: read.most], 0
        if read.stop and read.stop in data:
            data, reason = data[: data.index(read.stop) + 1], _STOPPED
        reason |= _FULL * (len(data) == read.most)
        reason |= _ENDED * (0 < len(data) == len(self._output) and self._output_ends)
        if reason:
            self._output = self._output[len(data) :]
            self._end_read(0, reason, data)

    def _end_read(self, error: int, reason: int, data: bytes) -> None:
        read, self._read, self.expires_s = self._read, None, math.inf
        if read:
            self._answer(read.call, error, reason, len(data), data=data + bytes(-len(data) % 4))

    def _answer(self, call: int, *words: int, data: bytes = b"") -> None:
        accepted = (1, 0, 0, 0, 0)
        record = struct.pack(f">{6 + len(words)}I", call, *accepted, *words) + data
        self.socket.sendall(struct.pack(">I", _LAST_FRAGMENT | len(record)) + record)


def _opaque(body: bytes) -> tuple[bytes, bytes]:
    """A counted field, padded to four bytes, and all that follows it."""
    (length,) = struct.unpack_from(">I", body)
    return body[4 : 4 + length], body[4 + length + -length % 4 :]
