"""Serves a lab on loopback sockets, from one thread, so that every run of a seed is the same."""

import contextlib
import math
import selectors
import socket
import threading
import traceback
from dataclasses import dataclass

from humbench_sim.lab import HangUp, Lab
from humbench_sim.transports.wiring import Place

HOST = "127.0.0.1"
CONTROL = "control"
_IDLE_S = 0.25
_LONGEST_LINE = 1_000_000
_STALLED_CLIENT_S = 5.0


@dataclass(eq=False)
class _Client:
    role: str
    socket: socket.socket
    unread: bytes = b""
    reply: bytes = b""  # waits until the instrument has done its work
    held_back: bytes = b""


class Server:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        # select() times out to the microsecond; epoll rounds up to a millisecond.
        self._selector = (
            selectors.SelectSelector() if lab.clock.is_real else selectors.DefaultSelector()
        )
        self._clients: list[_Client] = []
        self._places = {
            role: Place(wiring.free_after_s, lab.clock) for role, wiring in lab.wiring.items()
        }
        self._closing = False
        for role in (*lab.instruments, CONTROL):
            listener = socket.create_server((HOST, 0))
            self._selector.register(listener, selectors.EVENT_READ, role)
            self._port = listener.getsockname()[1]
            lab.resources[role] = f"TCPIP::{HOST}::{self._port}::SOCKET"
        self._thread = threading.Thread(target=self._serve, name="virtual bench", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        with contextlib.suppress(OSError):
            socket.create_connection((HOST, self._port), timeout=1).close()  # wakes the thread
        self._thread.join()

    def _serve(self) -> None:
        while not self._closing:
            ready = self._selector.select(self._next_due_s())
            heard = [key.data for key, _ in ready if isinstance(key.data, _Client)]
            for client in heard:
                self._receive(client)
            # A newcomer waits until its role's clients are silent: one may be about to leave.
            for key, _ in ready:
                if isinstance(key.data, str) and all(each.role != key.data for each in heard):
                    self._accept(key.fileobj, key.data)  # type: ignore[arg-type]
            if not ready:
                self._lab.pass_time()
            # Control goes last: what was written before a sleep happened before it.
            for client in sorted(self._clients, key=lambda each: each.role == CONTROL):
                if client.unread or client.reply:
                    self._attend(client)
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()  # type: ignore[union-attr]
        self._selector.close()

    def _next_due_s(self) -> float:
        lab = self._lab
        waiting = (each for each in self._clients if each.reply or b"\n" in each.unread)
        due_s = min((self._ready_s(client) for client in waiting), default=math.inf)
        return min(max(due_s - lab.clock.now(), 0.0), _IDLE_S)

    def _ready_s(self, client: _Client) -> float:
        return 0.0 if client.role == CONTROL else self._lab.instruments[client.role].busy_until_s

    def _accept(self, listener: socket.socket, role: str) -> None:
        with contextlib.suppress(OSError):
            client = _Client(role, listener.accept()[0])
            if role != CONTROL and not self._places[role].take():
                client.socket.close()
                return
            client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.socket.settimeout(_STALLED_CLIENT_S)
            self._selector.register(client.socket, selectors.EVENT_READ, client)
            self._clients.append(client)
            if role != CONTROL:
                self._lab.instruments[role].spend(self._lab.wiring[role].first_reply_s)
                client.socket.sendall(self._lab.instruments[role].greeting)

    def _receive(self, client: _Client) -> None:
        try:
            data = client.socket.recv(65536)
        except OSError:
            data = b""
        client.unread += data
        if not data or len(client.unread) > _LONGEST_LINE:
            self._attend(client)
            self._drop(client)

    def _attend(self, client: _Client) -> None:
        try:
            while client.reply or b"\n" in client.unread:
                if not self._lab.clock.advance(self._ready_s(client)):
                    return
                if client.reply:
                    reply, client.reply = client.reply, b""
                    client.socket.sendall(reply)
                else:
                    self._execute(client)
        except (HangUp, OSError):
            self._drop(client)
        except Exception:  # a mistake in one dialect must not leave the others unreachable
            traceback.print_exc()
            self._drop(client)

    def _execute(self, client: _Client) -> None:
        data, _, client.unread = client.unread.partition(b"\n")
        line = data.decode("latin-1").strip()
        if client.role == CONTROL:
            client.reply = self._lab.control(line)
        elif line:
            reply, held_back = self._lab.exchange(client.role, line)
            client.reply, client.held_back = client.held_back + reply, held_back

    def _drop(self, client: _Client) -> None:
        if client not in self._clients:
            return
        self._clients.remove(client)
        self._selector.unregister(client.socket)
        client.socket.close()
        if client.role != CONTROL:
            self._places[client.role].leave()
            self._lab.instruments[client.role].hang_up()
