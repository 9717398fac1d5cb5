"""A loopback instrument that no driver is for."""

import contextlib
import socket
import threading
from collections.abc import Iterator

_POLL_S = 0.01


@contextlib.contextmanager
def stranger(reply: bytes) -> Iterator[str]:
    """Its address. It gives `reply` to every line of its first client."""
    done = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(_POLL_S)
        thread = threading.Thread(target=_serve, args=(server, reply, done), daemon=True)
        thread.start()
        try:
            yield f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        finally:
            done.set()
            thread.join()


def _serve(server: socket.socket, reply: bytes, done: threading.Event) -> None:
    client = None
    while client is None and not done.is_set():
        with contextlib.suppress(TimeoutError):
            client, _ = server.accept()
    if client is None:
        return
    with client, contextlib.suppress(OSError):
        client.settimeout(_POLL_S)
        while not done.is_set():
            with contextlib.suppress(TimeoutError):
                if not (received := client.recv(4096)):
                    return
                client.sendall(reply * len(received.splitlines()))
