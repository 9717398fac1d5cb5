"""Instruments on a loopback socket: one that no driver is for, and one that answers as told."""

import contextlib
import re
import select
import socket
import threading
from collections.abc import Callable, Iterator

_POLL_S = 0.01


def stranger(reply: bytes) -> contextlib.AbstractContextManager[str]:
    """Its address. It gives `reply` to every line of its first client."""
    return loopback(lambda _: reply)


@contextlib.contextmanager
def loopback(answer: Callable[[str], bytes]) -> Iterator[str]:
    """Its address. `answer` gets each line of its first client."""
    done = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(_POLL_S)
        thread = threading.Thread(target=_serve, args=(server, answer, done), daemon=True)
        thread.start()
        try:
            yield f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        finally:
            done.set()
            thread.join()


def _serve(server: socket.socket, answer: Callable[[str], bytes], done: threading.Event) -> None:
    client = None
    while client is None and not done.is_set():
        with contextlib.suppress(TimeoutError):
            client, _ = server.accept()
    if client is None:
        return
    with client, contextlib.suppress(OSError):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        unfinished = ""
        while received := _receive(client, done):
            *lines, unfinished = re.split("[\r\n]", unfinished + received.decode("latin-1"))
            for line in filter(None, lines):
                client.sendall(answer(line))


def _receive(client: socket.socket, done: threading.Event) -> bytes:
    """Nothing once the client has gone, or has had its say and is not waited for."""
    while True:
        was_done = done.is_set()
        if select.select([client], [], [], _POLL_S)[0]:
            return client.recv(65536)
        if was_done:
            return b""
