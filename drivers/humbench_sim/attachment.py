"""A run's end of the control link: the bench's addresses, its clock and its operator."""

import json
import re
import socket
import threading
from dataclasses import asdict
from typing import Any

from humbench.sdk import BenchFault, Clock, DutOutline, Prompt, RealClock

_ADDRESS = re.compile(r"TCPIP0?::(127\.0\.0\.1)::(\d{1,5})::SOCKET", re.IGNORECASE)
_PATIENCE_S = 60.0


class Attachment:
    def __init__(self, control: str, dut: DutOutline | None) -> None:
        address = _ADDRESS.fullmatch(control)
        if not address or int(address[2]) > 65535:
            raise ValueError("`control` must be the loopback address that `humbench sim` gives")
        self._address = address[1], int(address[2])
        self._socket: socket.socket | None = None
        self._lock = threading.Lock()
        welcome = self._call("attach", dut and asdict(dut))
        self.resources: dict[str, str] = welcome["resources"]
        self.clock: Clock = RealClock() if welcome["is_real"] else _VirtualClock(self)

    def act(self, prompt: Prompt) -> float | None:
        reading: float | None = self.call("act", prompt.fields())
        return reading

    def close(self) -> None:
        link, self._socket = self._socket, None
        if link:
            link.close()

    def call(self, name: str, argument: Any) -> Any:
        try:
            return self._call(name, argument)
        except (OSError, ValueError) as error:
            raise BenchFault(f"The virtual bench failed: {error}.") from error

    def _call(self, name: str, argument: Any) -> Any:
        with self._lock:
            link, self._socket = (
                self._socket,
                None,
            )  # an interrupted call must leave no reply behind
            link = link or socket.create_connection(self._address, _PATIENCE_S)
            try:
                link.sendall(json.dumps({"call": name, "argument": argument}).encode() + b"\n")
                line = b""
                while not line.endswith(b"\n"):
                    if not (data := link.recv(65536)):
                        raise ConnectionError("it closed the connection")
                    line += data
            except BaseException:
                link.close()
                raise
            self._socket = link
        reply = json.loads(line)
        if "error" in reply:
            raise ValueError(reply["error"])
        return reply["value"]


class _VirtualClock:
    def __init__(self, attachment: Attachment) -> None:
        self._attachment = attachment

    def now(self) -> float:
        return float(self._attachment.call("sleep", 0.0))

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self._attachment.call("sleep", seconds)

    def real_seconds(self, seconds: float) -> float:
        return 0.0
