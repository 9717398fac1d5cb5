"""A run as it may leave the lab: with no hints, addresses, computers or login names."""

import contextlib
import ipaddress
import re
from collections.abc import Iterable, Mapping
from typing import Any

from humbench.parsing.addresses import parse_address
from humbench.results.result_file import Points
from humbench.results.stored import StoredRun

ADDRESS, NAME, FILE = "[address]", "[name]", "[file]"

_REST = r"""[^\s'"()]*[^\s'"().,:;]"""  # up to the punctuation that ends it
_ADDRESSES = re.compile(
    rf"""\b(?:TCPIP|GPIB|USB|ASRL|VXI|PXI|VICP|PRLGX)[^\s:'"]*::{_REST}"""
    rf"|\b[a-z][a-z0-9+]{{1,20}}://{_REST}"
    r"|(?<![\w.])\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?(?!\.?\d)"
    r"|\b(?:[0-9a-f]{2}[:-]){5}[0-9a-f]{2}\b"
    r"|\b[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)*"
    r"|\b(?-i:COM|ASRL)\d+\b",
    re.IGNORECASE,
)
_MAYBE_IPV6 = re.compile(r"(?<![\w:])(?:[0-9a-fA-F]{0,4}:){2,7}[0-9a-fA-F]{1,4}(?:%\w+)?(?![\w:])")
# A home folder holds a login name, which on Windows may have spaces.
_FILES = re.compile(
    rf"""(?<![\w/\\])(?:[A-Za-z]:[\\/]|\\\\)(?:[^\\/\n:'"]{{0,64}}[\\/])*{_REST}"""
    rf"""|(?<![\w/])~?/(?:[^/\s:'"][^/\n:'"]{{0,63}}/)+{_REST}"""
)
_KEPT = {"calibrations", "floors", "plan", "points", "bench", "sessions"}  # whole, or seen to apart
_TEXTS = {"reason", "cause", "failed", "step", "deviations", "warnings"}  # which may quote a fault


def without_private(run: StoredRun) -> StoredRun:
    result, censor = run.result, _Censor(run)
    public = {key: it if key in _KEPT else censor.within(it, key) for key, it in result.items()}
    public["points"] = points = Points()
    for index, point in enumerate(result["points"]):
        points.put(index, censor.within(point) if "reason" in point else point)
    public["hints"] = public["findings"] = []
    public["bench"] = {**result["bench"], "name": censor.known(result["bench"]["name"])}
    if lot := result.get("lot"):  # named after its folder
        public["lot"] = {**lot, "id": censor.known(lot["id"])}
    public["sessions"] = [_session(session, censor) for session in result["sessions"]]
    return StoredRun(run.folder, public, run.digest)


def _session(session: Mapping[str, Any], censor: "_Censor") -> dict[str, Any]:
    instruments = {
        # A firmware's version can look like an address, so only what is known is taken out.
        role: {**each, "resource": None, "identity": censor.known(each["identity"])}
        for role, each in session["instruments"].items()
    }
    names = {"operator": session["operator"] * _is_named(session), "computer": ""}
    # A driver in YAML goes by its file.
    versions = {re.split(r"[\\/]", name)[-1]: it for name, it in session["versions"].items()}
    return {**censor.within(session), **names, "instruments": instruments, "versions": versions}


def _is_named(session: Mapping[str, Any]) -> bool:
    """Unless a person gave the operator's name, it is a login name."""
    return bool(session.get("operator_named"))


class _Censor:
    def __init__(self, run: StoredRun) -> None:
        sessions, entries = run.result["sessions"], run.bench.instruments
        resources = [each["resource"] for it in sessions for each in it["instruments"].values()]
        resources += [entry.resource for entry in entries.values()]
        addresses = {*filter(None, resources)}
        addresses |= {_host(resource) for resource in addresses}
        computers = {it["computer"].partition(".")[0] for it in sessions}
        computers |= {it["computer"] for it in sessions}
        # An instrument whose host is named after its role must not lose the role.
        roles = {word for role in entries for word in (role, *role.split("_"))}
        self._words = [
            (_any_of(addresses, roles, re.IGNORECASE), ADDRESS),
            (_any_of(computers, roles, re.IGNORECASE), NAME),
            (
                _any_of({it["operator"] for it in sessions if not _is_named(it)}, roles, re.NOFLAG),
                NAME,
            ),
        ]

    def known(self, text: str) -> str:
        """Without the addresses and names that the run itself records."""
        for pattern, stand_in in self._words:
            text = pattern.sub(stand_in, text)
        return text

    def text(self, text: str) -> str:
        text = _FILES.sub(FILE, _ADDRESSES.sub(ADDRESS, text))
        text = self.known(_MAYBE_IPV6.sub(_unless_not_ipv6, text))
        return text.replace(f" at {ADDRESS}", "")

    def within(self, value: Any, key: str = "") -> Any:
        """Parsed JSON, with its free text censored."""
        if isinstance(value, Mapping):
            return {k: self.within(it, k) for k, it in value.items() if k != "traceback"}
        if isinstance(value, list):
            return [self.within(item, key) for item in value]
        return self.text(value) if isinstance(value, str) and key in _TEXTS else value


def _host(resource: str) -> str:
    return parse_address(resource).host.strip("[]")


def _any_of(words: Iterable[str], spared: set[str], flags: re.RegexFlag) -> re.Pattern[str]:
    wanted = sorted((it for it in words if it and it.lower() not in spared), key=len, reverse=True)
    return re.compile(rf"(?<![\w\[])(?:{'|'.join(map(re.escape, wanted)) or '(?!)'})(?!\w)", flags)


def _unless_not_ipv6(match: re.Match[str]) -> str:
    with contextlib.suppress(ValueError):  # a time of day
        ipaddress.IPv6Address(match[0])
        return ADDRESS
    return match[0]
