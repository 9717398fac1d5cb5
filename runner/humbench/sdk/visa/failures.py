"""What a link's failure means, in words, and the advice that fits its cause."""

import errno
import re
import socket
from collections.abc import Iterator
from typing import NamedTuple

from humbench.sdk.faults import BenchFault
from humbench.sdk.visa.serial_port import SettingsRefused
from humbench.sdk.visa.session import OPEN_S, NoLibrary, VisaSession
from humbench.sdk.visa.sockets import CONNECT_S


class Failure(NamedTuple):
    problem: str
    advice: str


_PORT_MAPPER = 111
_PROTOCOLS = {"vxi11": "VXI-11", "hislip": "HiSLIP"}
_VENDORS_VISA = 'install a vendor\'s VISA and put `visa_library: "@ivi"` in the bench file'
_SWITCHED_OFF = "Check that it is switched on and on this network, and the address on its panel."
_OTHER_CLIENT = (
    "Check that no other client or web page is connected, and give it a few seconds: it may serve "
    "one client at a time."
)
_ABSENT = {
    "gpib": "Check that it is switched on, the GPIB address on its panel, and the bus cable.",
    "usb": "Check that it is switched on and plugged in, and the serial number in its address.",
    "serial": "Check the port's name, and that its USB adapter is plugged in.",
    "alias": "Check the alias in the vendor's VISA, and that the instrument is switched on.",
}
_NO_SUCH_PORT = Failure("there is no such serial port", _ABSENT["serial"])
_PORT_IN_USE = Failure(
    "the serial port is in use by another program",
    "Close that program: a terminal, or another humbench.",
)
_NO_ROOM = Failure(
    "it has no room for another link",
    "Close its other clients. Links that a program left open last until the instrument restarts.",
)
_LOCKED = Failure("another client has locked it", "Close that client, or restart the instrument.")
_NO_DEVICE = Failure(
    "it answers, but has no device of that name",
    "Check the name in the address: usually inst0 or hislip0, or gpib0,N behind a gateway.",
)
# PyVISA-py gives these causes only as text.
_SAYINGS = {
    r"error creating link: 9\b|FatalError|VI_ERROR_ALLOC": _NO_ROOM,
    r"error creating link: 11\b|VI_ERROR_RSRC_LOCKED": _LOCKED,
    r"error creating link: (1|3|5|21)\b": _NO_DEVICE,
}


def failure_to_open(session: VisaSession, library: str, error: Exception) -> Failure:
    if isinstance(error, NoLibrary):
        return Failure(
            f"the VISA library {library!a} is not installed, or does not load",
            "Install a vendor's VISA for this Python (32 or 64 bits), or take `visa_library` out "
            "of the bench file to use the built-in one.",
        )
    causes = list(_causes(error))
    said = " ".join(" ".join(map(repr, causes)).split())
    if session.sockets.failure:
        return _no_connection(session, session.sockets.failure)
    if session.is_serial and (failure := _no_port(causes, said)):
        return failure
    if session.sockets.made:
        return _no_handshake(session, causes, said)
    return _no_instrument(session, library, error, said)


def failure_to_answer(session: VisaSession, error: OSError, allowed_s: float) -> Failure:
    """Until the first reply, nothing has shown that an instrument is there at all."""
    kind, is_late = session.address.kind, isinstance(error, TimeoutError)
    silence = f"gave no complete reply within {allowed_s:.3g} s"
    problem = silence if is_late else f"the link failed: {_words(error)}"
    if session.has_replied:
        if is_late:
            return Failure(problem, "Look for an error on its display, or raise its `timeout`.")
        return Failure(problem, "It may have restarted or lost its cable, or been taken over.")
    if session.is_serial:
        return Failure(
            f"{problem} (at {session.port})",
            "Check that it is switched on and set to its serial port, that `serial` in the bench "
            "file matches its panel, and whether it needs a null-modem cable.",
        )
    if session.address.is_behind_gateway:
        return Failure(
            f"the gateway answers, but the instrument does not: {problem}", _ABSENT["gpib"]
        )
    if kind in _ABSENT:
        return Failure(problem, _ABSENT[kind])
    if is_late:
        advice = f"{_OTHER_CLIENT} Otherwise check the port, and that the driver suits it."
        return Failure(f"accepted the connection, but {silence}", advice)
    return Failure(f"accepted the connection, but never answered: {_words(error)}", _OTHER_CLIENT)


def _no_connection(session: VisaSession, error: OSError) -> Failure:
    address, port = session.address, session.sockets.port
    if address.host.startswith("["):
        return Failure("the built-in VISA has no IPv6", f"Use IPv4, or {_VENDORS_VISA}.")
    if isinstance(error, socket.gaierror):
        return Failure(
            f"the name {address.host!a} is not known on this network",
            "Check its spelling, or use the IP address on the instrument's panel.",
        )
    if isinstance(error, TimeoutError):
        return Failure(f"nothing answered within {CONNECT_S:g} s", _SWITCHED_OFF)
    if not isinstance(error, ConnectionRefusedError):
        return Failure(f"there is no way to that address ({_words(error)})", _SWITCHED_OFF)
    if protocol := _PROTOCOLS.get(address.kind):
        where = "" if port == _PORT_MAPPER else f" on port {port}"
        return _not_offered(f"the host is there, but refused {protocol}{where}", protocol)
    return Failure(
        f"the host is there, but refused the connection to port {port}",
        "Check the port for this model, that its socket server is on, and that no other client "
        "is connected.",
    )


def _not_offered(problem: str, protocol: str) -> Failure:
    return Failure(
        problem,
        f"Switch {protocol} on in its LAN settings, or use its raw socket: "
        "TCPIP::host::PORT::SOCKET.",
    )


def _no_handshake(session: VisaSession, causes: list[BaseException], said: str) -> Failure:
    protocol = _PROTOCOLS.get(session.address.kind, "this link")
    if any(isinstance(cause, ConnectionError) for cause in causes):
        return Failure(
            f"accepted the connection, but closed it before {protocol} began", _OTHER_CLIENT
        )
    if not session.sockets.was_answered:
        return Failure(
            f"accepted the connection, but did not answer in {protocol}",
            f"Check the port and the kind of address. {_OTHER_CLIENT}",
        )
    return _said(said) or _not_offered(
        f"the host is there, but does not offer {protocol}", protocol
    )


def _no_port(causes: list[BaseException], said: str) -> Failure | None:
    numbers = {cause.errno for cause in causes if isinstance(cause, OSError)}
    if isinstance(causes[0], SettingsRefused):
        return Failure(
            f"the serial port cannot do {causes[0]}",
            "Choose other settings, on the instrument and under `serial` in the bench file.",
        )
    # On Windows, pyserial quotes the error, and a port that is in use denies access.
    if numbers & {errno.EAGAIN, errno.EBUSY} or re.search(r": PermissionError\(|RSRC_BUSY", said):
        return _PORT_IN_USE
    if errno.EACCES in numbers:
        return Failure(
            "this user may not use the serial port",
            "Add the user to the port's group, usually dialout, and log in again.",
        )
    if errno.ENOENT in numbers or "FileNotFoundError" in said:
        return _NO_SUCH_PORT
    return None


def _no_instrument(session: VisaSession, library: str, error: Exception, said: str) -> Failure:
    kind = session.address.kind
    advice = _ABSENT.get(kind, _SWITCHED_OFF)
    if library == "@py" and kind in ("gpib", "usb", "alias", "other"):
        extra = {"gpib": "linux-gpib or gpib-ctypes", "usb": "PyUSB and libusb"}.get(kind)
        if not extra:
            return Failure(
                "the built-in VISA does not know this address", f"Correct it, or {_VENDORS_VISA}."
            )
        if re.search(r"install|No backend|library not found", said, re.IGNORECASE):
            return Failure(
                f"the built-in VISA has no {kind.upper()} support on this computer",
                f"Add {extra}, or {_VENDORS_VISA}.",
            )
        advice += f" If a vendor's driver holds it, {_VENDORS_VISA}."
    if isinstance(error, TimeoutError):
        return Failure(f"nothing answered within {OPEN_S:g} s", advice)
    if re.search(r"RSRC_NFOUND|No device found|VI_ERROR_TMO", said):
        return Failure("nothing was found at this address", advice)
    return _said(said) or Failure(_words(error), advice)


def _said(said: str) -> Failure | None:
    return next((it for saying, it in _SAYINGS.items() if re.search(saying, said)), None)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Back to the library's first error, but not to a fault that our caller was handling."""
    while isinstance(error, Exception) and not isinstance(error, BenchFault):
        yield error
        error = error.__cause__ or error.__context__


def _words(error: BaseException) -> str:
    text = getattr(error, "strerror", None) or getattr(error, "description", None) or str(error)
    return " ".join(text.split()).rstrip(".") or type(error).__name__
