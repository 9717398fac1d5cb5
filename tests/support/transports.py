"""One virtual instrument behind any transport, with replies that a test can choose."""

import contextlib
import sys

import pytest

from humbench.sdk import Connection, Link, Simulation
from humbench_sim.bench import OwnBench

NEEDS_PTYS = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
SERIAL = pytest.param("serial", marks=NEEDS_PTYS)
WITH_END = ["vxi11", "hislip"]
TRANSPORTS = ["socket", *WITH_END, SERIAL]
_DRIVERS = {"supply": "chroma-61500", "oscilloscope": "keysight-infiniivision"}


class Served(contextlib.ExitStack):
    """`replies` maps a command to what is sent at once and what is held back."""

    def __init__(self, transport, replies=None, role="supply", **settings):
        super().__init__()
        bench = OwnBench(Simulation({"transport": transport, **settings}, {role: _DRIVERS[role]}))
        self.callback(bench.close)
        self.lab, self.role, self.resource = bench.lab, role, bench.resources[role]
        self.replies, usual = dict(replies or {}), bench.lab.exchange

        def exchange(role, line):
            reply = self.replies.get(line)
            return usual(role, line) if reply is None else reply() if callable(reply) else reply

        bench.lab.exchange = exchange

    def link(self, framing=None, **more):
        link = Link(Connection(self.role, self.resource, **more), framing)
        self.callback(link.close)
        link.open()
        return link
