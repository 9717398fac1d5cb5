"""VISA addresses: which link one names, and when two name the same place."""

import re
from dataclasses import dataclass
from typing import Literal

from humbench.parsing.problems import quoted

Kind = Literal["socket", "vxi11", "hislip", "serial", "gpib", "usb", "prologix", "alias", "other"]

EXAMPLES = '"TCPIP::name-or-address::INSTR", "GPIB0::22::INSTR" or "ASRL3::INSTR"'
PROLOGIX_REFUSAL = (
    "Prologix adapters are not supported: such an address selects no instrument on the bus, and "
    "the adapter stops listening before a slow reading ends"
)
PROLOGIX_ADVICE = "Use the instrument's LAN or serial port, a VXI-11 gateway or a VISA GPIB adapter"

_LAN = r"TCPIP(?P<board>\d*)::(?P<host>[\w.-]+|\[[\w:.%]+\])"
_FORMS: tuple[tuple[Kind, str], ...] = (
    ("socket", rf"{_LAN}::(?P<port>\d{{1,5}})::SOCKET"),
    ("hislip", rf"{_LAN}::(?P<device>hislip\w*)(?:,(?P<port>\d{{1,5}}))?(?:::INSTR)?"),
    (
        "vxi11",
        rf"{_LAN}(?:,(?P<port>\d{{1,5}}))?"
        r"(?:::(?!SOCKET|INSTR$)(?P<device>[a-z][\w,\[\]:.]*?))?(?:::INSTR)?",
    ),
    ("gpib", r"GPIB(?P<board>\d*)::(?P<device>\d{1,2}(?:::\d{1,3})?)(?:::INSTR)?"),
    (
        "usb",
        r"USB(?P<board>\d*)::(?P<device>\w+::\w+::[^:]+)(?:::(?P<port>\d+))?(?:::INSTR|::RAW)?",
    ),
    ("serial", r"ASRL(?P<device>(?:(?!::)\S)+)(?:::INSTR)?"),
    ("serial", r"ASRL(?P<device>\d*::\S+?)(?:::INSTR)?"),
    ("prologix", r"(?P<device>PRLGX-\S+)"),
    ("other", r"(?P<device>(?:VXI|GPIB-VXI|PXI|VICP)\d*::\S+?|visa://\S+?)(?:::INSTR)?"),
    ("alias", r"(?P<device>[a-z][\w-]*)"),
)
_USUAL_PORTS = {"hislip": 4880, "usb": 0}
_HIGHEST_PORT = 65535


@dataclass(frozen=True)
class Address:
    """With all that VISA assumes written out, so that two spellings of one place are equal."""

    kind: Kind
    board: int = 0
    host: str = ""
    port: int | None = None
    device: str = ""

    @property
    def is_loopback(self) -> bool:
        return re.fullmatch(r"127\.[\d.]+|\[::1\]", self.host) is not None

    @property
    def is_behind_gateway(self) -> bool:
        return self.kind == "vxi11" and not self.device.startswith("inst")


def parse_address(text: str) -> Address:
    """What is no address at all comes back as an alias, which only a vendor's VISA can know."""
    for kind, form in _FORMS:
        if match := re.fullmatch(form, text, re.IGNORECASE):
            return _written_out(kind, match.groupdict(""))
    return Address("alias", device=text.lower())


def address_problem(text: str, *, has_aliases: bool) -> str | None:
    """Why this cannot be an instrument's address, and what to write instead."""
    address = parse_address(text)
    if address.kind == "prologix":
        return f"{PROLOGIX_REFUSAL}. {PROLOGIX_ADVICE}"
    if address.host and (address.port or 0) > _HIGHEST_PORT:
        return f"{quoted(text)} is not a VISA address; a port is at most {_HIGHEST_PORT}"
    is_name = re.fullmatch(r"(?!ASRL.)[a-z][\w-]*", text, re.IGNORECASE)
    if has_aliases if is_name else address.kind != "alias":
        return None
    return f"{quoted(text)} is not a VISA address; {_fix(text)}"


def _written_out(kind: Kind, parts: dict[str, str]) -> Address:
    host, device = parts.get("host", "").lower(), parts.get("device", "")
    if kind in ("serial", "alias") and (com := re.fullmatch(r"COM(\d+)", device, re.IGNORECASE)):
        kind, device = "serial", com[1]
    if not (kind == "serial" and "/" in device):  # only in a path does the case matter
        device = "::".join(map(_plain_number, device.lower().split("::")))
    return Address(
        kind,
        board=0 if host else int(parts.get("board") or 0),  # every LAN board reaches the same host
        host="127.0.0.1" if host == "localhost" else host,
        port=int(parts["port"]) if parts.get("port") else _USUAL_PORTS.get(kind),
        device=device or ("inst0" if kind == "vxi11" else ""),
    )


def _plain_number(field: str) -> str:
    if re.fullmatch(r"0x[0-9a-f]{1,4}|[0-9]{1,5}", field):
        return str(int(field, 16 if "x" in field else 10))
    return field


def _fix(text: str) -> str:
    if port := re.fullmatch(r"COM(\d+)|(/dev/\S+)", text, re.IGNORECASE):
        return f'did you mean "ASRL{port[1] or port[2]}::INSTR"?'
    if raw := re.fullmatch(r"(?:TCPIP\d*::)?([\w.-]+)::?(\d+)(?:::INSTR)?", text):
        return f'for a raw socket, write "TCPIP::{raw[1]}::{raw[2]}::SOCKET"'
    if re.fullmatch(r"[\w-]+(\.[\w-]+)+", text):
        return f'did you mean "TCPIP::{text}::INSTR"?'
    return f"write it as in {EXAMPLES}"
