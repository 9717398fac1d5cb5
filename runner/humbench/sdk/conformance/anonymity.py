"""Takes the serial numbers and addresses out of a recording, so that it can be shared."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from humbench.parsing.addresses import parse_address
from humbench.sdk.conformance.recording import Call, Exchange, Recording
from humbench.sdk.simulation import SIMULATED_MARK

_SERIAL, _ADDRESS = "SERIAL", "ADDRESS"
_LABELLED = re.compile(r"\b(?:S/?N|SERIAL(?: NO\.?| NUMBER)?)\s*[=:#]\s*([\w-]+)", re.IGNORECASE)
_ASKS_FOR_IT = re.compile(r"\b(SN|SER(IAL)?|SNUM(BER)?)\?$", re.IGNORECASE)
_VERSION = re.compile(r"[A-Z]?[+-]?\d+(\.\d+)+", re.IGNORECASE)
_NETWORK = re.compile(
    r"(?<![\w.])(\d{1,3}\.){3}\d{1,3}(?![\w.])|\b([\dA-F]{2}[:-]){5}[\dA-F]{2}\b", re.I
)
_SHORTEST_UNIQUE = 5  # anything shorter may also be part of a reading


def anonymous(recording: Recording, resource: str) -> Recording:
    greetings = [call for call in recording.calls if call.name == "connect"]
    serials = {serial for call in greetings for serial in _serials(call.exchanges)} - {"", "0"}
    address = parse_address(resource)
    places = {resource, address.host, address.device if address.kind == "serial" else ""} - {""}

    def cleaned(value: Any, *, is_identity: bool) -> Any:
        due = [each for each in serials if is_identity or len(each) >= _SHORTEST_UNIQUE]
        if isinstance(value, Mapping):
            return {key: cleaned(each, is_identity=is_identity) for key, each in value.items()}
        if isinstance(value, bytes):  # a block keeps its length
            for serial in due:
                value = value.replace(serial.encode("latin-1"), b"X" * len(serial))
        elif isinstance(value, str):
            value = _without(_without(value, list(places), _ADDRESS), due, _SERIAL)
            if not is_identity:  # where a version can look like an address
                value = _NETWORK.sub(_ADDRESS, value)
        return value

    def cleaned_call(call: Call) -> Call:
        is_identity = call.name == "connect"
        return replace(
            call,
            exchanges=[
                Exchange(each.sent, cleaned(each.reply, is_identity=is_identity))
                for each in call.exchanges
            ],
            result=cleaned(call.result, is_identity=is_identity),
            fault=cleaned(call.fault, is_identity=True),
        )

    return replace(
        recording,
        options=cleaned(recording.options, is_identity=False),
        calls=[cleaned_call(call) for call in recording.calls],
        fault=cleaned(recording.fault, is_identity=True),
    )


def _serials(exchanges: list[Exchange]) -> Iterator[str]:
    yield SIMULATED_MARK
    for number, exchange in enumerate(exchanges):
        if not isinstance(reply := exchange.reply, str):
            continue
        if labelled := _LABELLED.findall(reply):
            yield from labelled
        elif _ASKS_FOR_IT.search(exchange.sent):
            yield reply
        elif number == 0:
            fields = [each.strip(' "') for each in reply.split(",")]
            # It is third, unless no comma parts the maker from the model.
            at = 1 if re.search(r"\s\S*\d{3}", fields[0]) else 2
            for field in fields[at : at + 1]:
                if not _VERSION.fullmatch(field):
                    yield field.rpartition("/")[2]  # R&S puts a part number before it


def _without(text: str, secrets: list[str], stand_in: str) -> str:
    for secret in sorted(secrets, key=len, reverse=True):
        text = re.sub(rf"(?<![\w.]){re.escape(secret)}(?!\w|\.\d)", stand_in, text)
    return text
