"""A port on loopback and its connections, and the plainest of them: a raw socket."""

import contextlib
import math
import selectors
import socket
import struct
from typing import ClassVar

from humbench_sim.transports.hub import CONTROL, Channel, Hub

HOST = "127.0.0.1"
_LONGEST_MESSAGE = 1_000_000
_STALLED_CLIENT_S = 5.0


class Listener:
    def __init__(self, hub: Hub, role: str, kind: type["Peer"]) -> None:
        self.hub, self.role, self._kind = hub, role, kind
        self.peers: list[Peer] = []
        self._socket = socket.create_server((HOST, 0))
        self.port: int = self._socket.getsockname()[1]
        self.resource = kind.address.format(host=HOST, port=self.port)
        hub.selector.register(self._socket, selectors.EVENT_READ, self)

    def accept(self) -> None:
        with contextlib.suppress(OSError):
            peer = self._kind(self, self._socket.accept()[0])
            peer.begin()

    def close(self) -> None:
        for peer in self.peers:
            peer.socket.close()
        self._socket.close()


class Peer:
    address: ClassVar[str]
    expires_s = math.inf  # when, on the wall's clock, `expire` is due

    def __init__(self, listener: Listener, connection: socket.socket) -> None:
        self.listener, self.hub, self.socket = listener, listener.hub, connection
        self.channel = Channel(listener.role, self.send, self.drop)
        self.received = b""
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(_STALLED_CLIENT_S)
        self.hub.selector.register(connection, selectors.EVENT_READ, self)
        listener.peers.append(self)

    def begin(self) -> None:
        """The connection is new."""

    def digest(self) -> None:
        """Take every whole message out of `received`."""
        raise NotImplementedError

    def send(self, reply: bytes, is_end: bool) -> None:
        raise NotImplementedError

    def expire(self) -> None:
        """The client's own timeout has passed."""

    def receive(self) -> None:
        with contextlib.suppress(OSError, ValueError, struct.error):
            if data := self.socket.recv(65536):
                self.received += data
                self.digest()
                if len(self.received) + len(self.channel.unread) <= _LONGEST_MESSAGE:
                    return
        self.hub.attend(self.channel)
        self.drop()

    def drop(self) -> None:
        self.channel.unread = b""
        if self in self.listener.peers:
            self.listener.peers.remove(self)
            self.hub.selector.unregister(self.socket)
            self.socket.close()
            self.hub.leave(self.channel)


class RawSocket(Peer):
    address = "TCPIP::{host}::{port}::SOCKET"
    _has_place = False

    def begin(self) -> None:
        self._has_place = self.hub.join(self.channel)
        if not self._has_place:
            self.drop()
        elif self.channel.role != CONTROL:
            self.socket.sendall(self.hub.lab.instruments[self.channel.role].greeting)

    def digest(self) -> None:
        self.channel.unread += self.received
        self.received = b""

    def send(self, reply: bytes, is_end: bool) -> None:
        self.socket.sendall(reply)

    def drop(self) -> None:
        if self._has_place:  # a socket has no device clear, so closing stands in for one
            self._has_place = False
            self.hub.clear(self.channel)
        super().drop()
