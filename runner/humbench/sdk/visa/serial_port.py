"""A serial port: its settings, keeping other programs off it, and interrupting a read."""

import contextlib
import os
import sys
from collections.abc import Mapping
from typing import Any

_USUAL = {"baud": 9600, "data_bits": 8, "parity": "none", "stop_bits": 1, "flow_control": "none"}


class SerialPort:
    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.settings = {**_USUAL, **settings}
        self._claim: int | None = None
        self._port: Any = None  # pyserial's, where PyVISA-py is the library

    def __str__(self) -> str:
        keys = self.settings
        frame = f"{keys['data_bits']}{keys['parity'][0].upper()}{keys['stop_bits']:g}"
        return f"{keys['baud']} baud, {frame}, flow control {keys['flow_control']}"

    @property
    def can_be_cut(self) -> bool:
        return hasattr(self._port, "cancel_read")

    def claim(self, path: str) -> None:
        """Windows does this itself. It comes first, since opening resets a port that is in use."""
        if sys.platform != "win32" and path.startswith("/"):
            import fcntl

            self._claim = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def configure(self, resource: Any, port: Any) -> None:
        from pyvisa import constants

        self._port, keys = port, self.settings
        try:
            resource.baud_rate = keys["baud"]
            resource.data_bits = keys["data_bits"]
            if port and keys["parity"] == "mark":  # PyVISA-py refuses it, but pyserial has it
                port.parity = "M"
            else:
                resource.parity = constants.Parity[keys["parity"]]
            resource.stop_bits = constants.StopBits(10 * keys["stop_bits"])
            resource.flow_control = constants.ControlFlow[keys["flow_control"]]
        except Exception as error:
            raise SettingsRefused(str(self)) from error

    def cut(self) -> None:
        """PyVISA-py reads again after a cancelled read, so the next one must fail."""
        if self.can_be_cut:
            self._port.read = _refuse
            with contextlib.suppress(Exception):
                self._port.cancel_read()
                self._port.cancel_write()
                self._port.reset_output_buffer()

    def release(self) -> None:
        claim, self._claim = self._claim, None
        if claim is not None:
            os.close(claim)


class SettingsRefused(Exception):
    """The port's hardware cannot do what the settings ask."""


def _refuse(*_: object) -> bytes:
    raise ConnectionAbortedError
