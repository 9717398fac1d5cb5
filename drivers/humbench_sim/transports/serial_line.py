"""A serial line on a pseudo-terminal. The instrument cannot tell when a client comes or goes."""

import contextlib
import os
import selectors
import sys

from humbench_sim.transports.hub import Channel, Hub

_DEVICE_CLEAR = b"\x03"


class SerialLine:
    resource: str
    _ours: int
    _theirs: int  # held open, or ours would fail whenever no client has it

    def __init__(self, hub: Hub, role: str) -> None:
        self._hub = hub
        self._channel = Channel(role, self._send, lambda: None)
        self._output = b""
        if sys.platform == "win32":
            raise ValueError("a serial line needs pseudo-terminals, which Windows lacks")
        else:  # noqa: RET506
            import tty

            self._ours, self._theirs = os.openpty()
            tty.setraw(self._theirs)
            os.set_blocking(self._ours, False)
            self.resource = f"ASRL{os.ttyname(self._theirs)}::INSTR"
        hub.selector.register(self._ours, selectors.EVENT_READ, self)
        hub.join(self._channel)

    def exchange(self) -> None:
        """Move what can be moved, both ways."""
        with contextlib.suppress(BlockingIOError):
            before, clear, after = os.read(self._ours, 65536).partition(_DEVICE_CLEAR)
            self._channel.unread += before
            if clear:
                self._hub.attend(self._channel)
                self._hub.clear(self._channel)
                self._channel.unread, self._output = after.replace(clear, b""), b""
        if self._output or self._hub.selector.get_key(self._ours).events & selectors.EVENT_WRITE:
            self._send(b"", False)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)

    def _send(self, reply: bytes, is_end: bool) -> None:
        self._output += reply
        with contextlib.suppress(BlockingIOError):
            self._output = self._output[os.write(self._ours, self._output) :]
        events = selectors.EVENT_READ | selectors.EVENT_WRITE * bool(self._output)
        self._hub.selector.modify(self._ours, events, self)
