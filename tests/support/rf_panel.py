"""A loopback instrument that remembers its settings and knows only the headers that it is given."""

import contextlib
import socket
import threading

from humbench.sdk import Connection
from humbench_drivers import humbench_drivers


class SteppedClock:
    def __init__(self):
        self.seconds = 0.0

    def now(self):
        return self.seconds

    def sleep(self, seconds):
        self.seconds += seconds

    def real_seconds(self, seconds):
        return 0.0


def block(data, end=b"\n"):
    return b"#9%09d" % len(data) + data + end


class Panel:
    """`HEADER value` stores a setting and `HEADER?` gives it back. Leading colons are dropped.

    `replies` holds further queries, as text, bytes or a function that gives either. `actions`
    holds commands that do something. `stores` turns a value into what the instrument keeps of it.
    `heard` has each command, and `messages` each line as it came.
    """

    def __init__(self, identity, settings, replies=None, actions=None, stores=None):
        self.settings = dict(settings)
        self.replies = {"*IDN?": identity, "*OPC?": "1", "*ESR?": self._status, **(replies or {})}
        self.actions = actions or {}
        self.stores = stores or {}
        self.clock = SteppedClock()
        self.messages, self.heard, self.errors, self.unanswered = [], [], [], []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def next_error(self):
        return self.errors.pop(0) if self.errors else '+0,"No error"'

    def writes(self):
        return [line for line in self.heard if "?" not in line]

    @contextlib.contextmanager
    def driven_by(self, name, timeout_s=5.0, **options):
        """The driver, connected. The panel is shut down afterwards."""
        driver = next(each for each in humbench_drivers() if each.name == name)
        address = self._listener.getsockname()
        resource = f"TCPIP::127.0.0.1::{address[1]}::SOCKET"
        instrument = driver.create(
            Connection(driver.role, resource, options, timeout_s, clock=self.clock)
        )
        try:
            instrument.connect()
            yield instrument
        finally:
            instrument.close()
            with socket.create_connection(address) as last:
                last.sendall(b"quit\n")
                self._thread.join(5)
            self._listener.close()
        assert self.unanswered == []

    def _status(self):
        status = "32" if self.errors else "0"
        self.errors.clear()
        return status

    def _serve(self):
        for _ in range(20):
            client, _ = self._listener.accept()
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with client, client.makefile("rb") as lines, contextlib.suppress(OSError):
                for line in lines:
                    if line == b"quit\n":
                        return
                    reply = self._hear(line.decode("ascii").strip())
                    if reply is not None:
                        client.sendall(reply if isinstance(reply, bytes) else f"{reply}\n".encode())

    def _hear(self, message):
        self.messages.append(message)
        parts = [self._obey(part.lstrip(":")) for part in message.split(";")]
        replies = [part for part in parts if part is not None]
        return ";".join(map(str, replies)) if len(replies) > 1 else next(iter(replies), None)

    def _obey(self, line):
        self.heard.append(line)
        header, _, value = line.partition(" ")
        if line in self.replies:
            reply = self.replies[line]
            return reply() if callable(reply) else reply
        if line in self.actions:
            self.actions[line]()
        elif header.endswith("?"):
            if header[:-1] in self.settings:
                return self.settings[header[:-1]]
            self.unanswered.append(line)
        elif header in self.settings:
            value = {"ON": "1", "OFF": "0"}.get(value, value)
            self.settings[header] = self.stores.get(header, str)(value)
        else:
            self.errors.append('-113,"Undefined header"')
        return None


def with_error_queue(panel):
    panel.replies["SYST:ERR?"] = panel.next_error
    return panel


def unset(headers):
    """Settings that hold whatever the last user left."""
    return dict.fromkeys(headers.split(), "7")
