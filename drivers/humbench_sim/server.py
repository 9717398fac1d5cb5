"""Serves a lab on this computer, from one thread, so that every run of a seed is the same."""

import contextlib
import socket
import threading
import time

from humbench_sim.lab import Lab
from humbench_sim.transports.hislip import Hislip
from humbench_sim.transports.hub import CONTROL, Hub
from humbench_sim.transports.serial_line import SerialLine
from humbench_sim.transports.tcp import HOST, Listener, Peer, RawSocket
from humbench_sim.transports.vxi11 import Vxi11

_IDLE_S = 0.25
_PEERS: dict[str, type[Peer]] = {"socket": RawSocket, "vxi11": Vxi11, "hislip": Hislip}


class Server:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._hub = Hub(lab)
        self._listeners: list[Listener] = []
        self._lines: list[SerialLine] = []
        self._closing = False
        try:
            for role, wiring in lab.wiring.items():
                lab.resources[role] = self._offer(role, wiring.transport)
            lab.resources[CONTROL] = self._offer(CONTROL, "socket")
        except BaseException:
            self._release()
            raise
        self._thread = threading.Thread(target=self._serve, name="virtual bench", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        with contextlib.suppress(OSError):  # this wakes the thread
            socket.create_connection((HOST, self._listeners[-1].port), timeout=1).close()
        self._thread.join()

    def _offer(self, role: str, transport: str) -> str:
        if transport == "serial":
            self._lines.append(SerialLine(self._hub, role))
            return self._lines[-1].resource
        self._listeners.append(Listener(self._hub, role, _PEERS[transport]))
        return self._listeners[-1].resource

    def _serve(self) -> None:
        while not self._closing:
            self._take_in([key.data for key, _ in self._hub.selector.select(self._pause_s())])
            self._hub.attend_all()
            for peer in self._peers():
                if peer.expires_s <= time.monotonic():
                    with contextlib.suppress(OSError):
                        peer.expire()
        self._release()

    def _take_in(self, ready: list[object]) -> None:
        heard = [each for each in ready if isinstance(each, Peer)]
        for peer in heard:
            peer.receive()
        # A newcomer waits until its role's clients are silent: one may be about to leave.
        for each in ready:
            if isinstance(each, Listener) and all(peer.listener is not each for peer in heard):
                each.accept()
        for line in self._lines:  # ready or not: a pseudo-terminal is slower to say so
            line.exchange()
        if not ready:
            self._lab.pass_time()

    def _pause_s(self) -> float:
        now_s = time.monotonic()
        timeouts = (peer.expires_s - now_s for peer in self._peers())
        return max(min(self._hub.next_due_s(), _IDLE_S, *timeouts), 0.0)

    def _peers(self) -> list[Peer]:
        return [peer for listener in self._listeners for peer in listener.peers]

    def _release(self) -> None:
        self._hub.selector.close()
        for listener in self._listeners:
            listener.close()
        for line in self._lines:
            line.close()
