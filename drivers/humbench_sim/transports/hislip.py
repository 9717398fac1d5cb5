"""HiSLIP 1.0 in synchronized mode. A session has two connections: one for data, one to clear it."""

import struct

from humbench_sim.transports.tcp import Peer

_HEADER = struct.Struct(">2sBBIQ")
_INITIALIZE, _FATAL_ERROR, _ERROR, _DATA, _DATA_END, _CLEAR_COMPLETE = 0, 2, 3, 6, 7, 8
_ASYNC_SIZE, _ASYNC_INITIALIZE, _ASYNC_CLEAR, _ASYNC_CLEAR_DONE = 15, 17, 19, 23
_TOO_MANY_CLIENTS, _UNKNOWN_MESSAGE = 4, 1
_VERSION = 0x0100
_LONGEST_PAYLOAD = 65536


class Hislip(Peer):
    address = "TCPIP::{host}::hislip0,{port}::INSTR"
    prefers_overlap = False
    _session: int | None = None
    _partner: "Hislip | None" = None
    _message_id = 0

    def digest(self) -> None:
        while len(self.received) >= _HEADER.size:
            prologue, kind, _, parameter, length = _HEADER.unpack_from(self.received)
            if prologue != b"HS":
                raise ValueError("this is not HiSLIP")
            end = _HEADER.size + length
            if len(self.received) < end:
                return
            payload, self.received = self.received[_HEADER.size : end], self.received[end:]
            self._obey(kind, parameter, payload)

    def send(self, reply: bytes, is_end: bool) -> None:
        for start in range(0, len(reply), _LONGEST_PAYLOAD):
            end = start + _LONGEST_PAYLOAD
            kind = _DATA_END if is_end and end >= len(reply) else _DATA
            self._say(kind, 0, self._message_id, reply[start:end])

    def drop(self) -> None:
        super().drop()
        partner, self._partner = self._partner, None
        if partner and self._session is not None:  # the data may still hold a last command
            partner.drop()

    def _initialize(self, kind: int, parameter: int) -> None:
        if kind == _ASYNC_INITIALIZE:
            for peer in self.listener.peers:
                if isinstance(peer, Hislip) and peer._session == parameter:
                    self._partner, peer._partner = peer, self
            self._say(kind + 1)
        elif kind != _INITIALIZE:
            raise ValueError("the session lacks one of its connections")
        elif self.hub.join(self.channel):
            self._session = self.socket.getpeername()[1]
            self._say(kind + 1, self.prefers_overlap, _VERSION << 16 | self._session)
        else:
            self._say(_FATAL_ERROR, _TOO_MANY_CLIENTS)
            raise ConnectionRefusedError

    def _obey(self, kind: int, parameter: int, payload: bytes) -> None:
        # Most answers have the number after their question's.
        if not self._partner:
            self._initialize(kind, parameter)
        elif kind in (_DATA, _DATA_END):
            self._message_id = parameter
            self.channel.hear(payload, kind == _DATA_END)
        elif kind == _ASYNC_SIZE:
            self._say(kind + 1, payload=struct.pack(">Q", _LONGEST_PAYLOAD))
        elif kind == _ASYNC_CLEAR:
            self.hub.clear(self._partner.channel)
            self._say(_ASYNC_CLEAR_DONE)
        elif kind == _CLEAR_COMPLETE:
            self._say(kind + 1)
        else:
            self._say(_ERROR, _UNKNOWN_MESSAGE)

    def _say(self, kind: int, code: int = 0, parameter: int = 0, payload: bytes = b"") -> None:
        self.socket.sendall(_HEADER.pack(b"HS", kind, code, parameter, len(payload)) + payload)
