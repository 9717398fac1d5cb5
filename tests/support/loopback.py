"""Instruments on a loopback socket: any behaviour, a fixed script, or a store of settings."""

import contextlib
import re
import socket
import socketserver
import threading

from humbench.plugins import installed_plugins
from humbench.sdk import Connection
from support.rf_panel import SteppedClock

OK = 'SYST:ERR? -> +0,"No error"'


def built_in(name):
    return next(each for each in installed_plugins().drivers.values() if each.name == name)


def connection_to(resource, role="voltmeter", **more):
    return Connection(role, resource, **{"clock": SteppedClock(), "timeout_s": 2.0, **more})


@contextlib.contextmanager
def serve_raw(session):
    """Calls `session(socket)` for each client, and yields the address."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with contextlib.suppress(OSError):
                session(self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.002,), daemon=True).start()
        try:
            yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
        finally:
            server.shutdown()


def serve(answer, *, end="\n", greeting=""):
    """`answer(command)` gives a line of text, exact bytes, or None for silence."""

    def session(client):
        client.sendall(greeting.encode())
        with client.makefile("rb") as lines:
            for line in lines:
                reply = answer(line.decode("latin-1").rstrip("\r\n"))
                if reply is not None:
                    client.sendall(reply if isinstance(reply, bytes) else f"{reply}{end}".encode())

    return serve_raw(session)


def settings(*pairs, ok=OK):
    """Each setting, the check for an error, and its read-back."""
    return "".join(f"{sent}\n{ok}\n{sent.split()[0]}? -> {reply}\n" for sent, reply in pairs)


class Script:
    """One exchange a line: `COMMAND`, or `COMMAND -> reply`."""

    def __init__(self, text):
        self.due = [line.strip().split(" -> ") for line in text.splitlines() if line.strip()]
        self.wrong = []

    def __call__(self, command):
        if self.wrong or not self.due or self.due[0][0] != command:
            self.wrong.append(command)
            return "UNEXPECTED"
        _, *reply = self.due.pop(0)
        return reply[0] if reply else None

    def check(self):
        assert not self.wrong, f"sent {self.wrong[0]!r} where {self.due[:1]} was due"
        assert not self.due, f"never sent {self.due}"


@contextlib.contextmanager
def exchange(name, text, *, end="\n", greeting="", **options):
    """A connected driver that must make exactly these exchanges."""
    script, driver = Script(text), built_in(name)
    with serve(script, end=end, greeting=greeting) as resource:
        instrument = driver.create(connection_to(resource, driver.role, options=options))
        try:
            instrument.connect()
            yield instrument
        finally:
            instrument.close()
            script.check()


class Store:
    """Holds the settings that it is given, answers `readings`, and queues an error for all else."""

    def __init__(self, identity, defaults, readings=(), events=()):
        self.defaults = defaults
        self.readings = {"*IDN?": identity, **dict(readings)}
        self.events = events
        self.heard = []
        self.lose = None  # a pattern for writes that never arrive
        self.restart()

    def restart(self):
        self.settings = dict(self.defaults)
        self.errors = []

    def __call__(self, command):
        self.heard.append(command)
        header, _, argument = command.partition(" ")
        if command in self.readings:
            return self.readings[command]
        if command == "SYST:ERR?":
            return self.errors.pop(0) if self.errors else '+0,"No error"'
        if command.endswith("?") and command[:-1] in self.settings:
            return self.settings[command[:-1]]
        if self.lose and re.match(self.lose, command):
            return None
        if header in self.settings and argument:
            self.settings[header] = {"ON": "1", "OFF": "0"}.get(argument, argument)
        elif command not in self.events:
            self.errors.append('-113,"Undefined header"')
        return None


@contextlib.contextmanager
def connected(driver, answer, **more):
    with serve(answer) as resource:
        instrument = driver.create(connection_to(resource, driver.role, **more))
        with contextlib.closing(instrument):
            instrument.connect()
            yield instrument
