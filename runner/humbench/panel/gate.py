"""Who gets an answer. The panel can switch 90 V, so every request passes here first."""

import secrets
import socket
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
EVERY_ADDRESS = ("0.0.0.0", "::")

_OWN_PAGES = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# For a report, which anyone who can write a run folder could have written: no script, no
# request, and an origin of its own.
SANDBOX = (
    "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'; "
    "base-uri 'none'; frame-ancestors 'self'"
)
_HEADERS = {
    "Content-Security-Policy": _OWN_PAGES,
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Gate:
    """The token is in every address and in no cookie, which other ports would be sent too."""

    def __init__(self, app: ASGIApp, token: str, host: str) -> None:
        self._app, self._token = app, token.encode()
        self._names = {*_LOOPBACK, bracketed(host).lower()}
        if host in EVERY_ADDRESS:
            self._names = {*_LOOPBACK, socket.gethostname().lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(scope)
        app = PlainTextResponse(refusal, 403) if refusal else self._app
        await app(scope, receive, send_guarded)

    def _refusal(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        hosts = [host.lower() for host in headers.getlist("host")]
        if len(hosts) != 1 or hosts[0] not in self._own_hosts(*scope["server"]):
            return "Refused: this panel does not go by that host name."
        if any(origin.lower() != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return "Refused: the request came from another site."
        given = QueryParams(scope["query_string"]).get("token", "")
        if not secrets.compare_digest(given.encode(errors="replace"), self._token):
            return "Refused: open the whole address that `humbench serve` printed, with its token."
        return None

    def _own_hosts(self, address: str, port: int) -> Iterable[str]:
        """`address` is the one that this request came in at."""
        names = {*self._names, bracketed(address)}
        return {f"{name}:{port}" for name in names} | (names if port == 80 else set())


def bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
