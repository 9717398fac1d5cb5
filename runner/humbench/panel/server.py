"""The panel put together, and served until it is told to end."""

import contextlib
import errno
import ipaddress
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from humbench.errors import BadInput, Exit
from humbench.panel.bench_pages import BenchPages
from humbench.panel.folders import Folders, Outside
from humbench.panel.gate import EVERY_ADDRESS, Gate, bracketed
from humbench.panel.indexer import Indexer
from humbench.panel.result_pages import ResultPages
from humbench.panel.shelf import Shelf
from humbench.panel.station import Conflict, Station
from humbench.panel.web import Web
from humbench.results.index.passwords import without_passwords

USUAL_PORT = 8016
_STATIC = {"panel.css": "text/css", "panel.js": "text/javascript", "icon.svg": "image/svg+xml"}
# Ctrl-Z too: a suspended panel would leave a run with no STOP button.
_ENDING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGTSTP")
_INDEXING_S = 5.0


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # `serve` has them, since the bench comes first


def serve(
    given: Sequence[Path],
    runs: Path,
    db: str | None,
    sign: Path | None,
    host: str,
    port: int | None,
) -> int:
    folders = Folders(given, runs)
    listener = _listen(host, port)
    token = secrets.token_urlsafe(24)
    shelf, indexer = Shelf(folders), Indexer(folders, db)
    station = Station(folders, shelf, indexer.add)
    web = Web(token, folders, station)
    routes = [
        *BenchPages(web, folders, shelf, station, sign).routes,
        *ResultPages(web, folders, indexer).routes,
        *map(_static, _STATIC),
    ]
    config = uvicorn.Config(
        Gate(_application(web, routes), token, host),
        ws="none",
        lifespan="off",
        log_level="error",
        access_log=False,  # every address holds the token
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    server = _Server(config)

    def end() -> None:
        """The pages stay up meanwhile: there may be a supply to switch off by hand."""
        station.close()
        server.should_exit = True

    for name in _ENDING:
        if number := getattr(signal, name, None):
            signal.signal(number, lambda *_: threading.Thread(target=end, daemon=True).start())
    _announce(web, listener, host, folders)
    indexer.add()
    try:
        server.run([listener])
    finally:
        danger = station.close()
    if danger:
        duties = "".join(f"\n{duty} BY HAND, NOW. ({cause})" for duty, cause in danger.duties)
        print(f"DANGER: {danger.bench_name} MAY STILL BE LIVE.{duties}", file=sys.stderr)
    indexer.wait(_INDEXING_S)
    return Exit.BENCH_FAULT if danger else Exit.OK


def _application(web: Web, routes: Sequence[Route]) -> Starlette:
    async def refuse(request: Request, error: Exception) -> Response:
        status = {Outside: 404, Conflict: 409}.get(type(error), 400)
        words = without_passwords(str(error))
        if isinstance(error, HTTPException):
            status, words = error.status_code, "There is no such page."
        if "text/html" in request.headers.get("accept", ""):
            return web.page("problem", status, problem=words)
        return PlainTextResponse(words.encode(errors="replace"), status)

    handlers = dict.fromkeys((BadInput, OSError, HTTPException), refuse)
    application = Starlette(routes=routes, exception_handlers=handlers)
    application.router.redirect_slashes = False
    return application


def _static(name: str) -> Route:
    data = resources.files("humbench.panel").joinpath("static", name).read_bytes()

    async def file(request: Request) -> Response:
        return Response(data, media_type=_STATIC[name])

    return Route(f"/static/{name}", file)


def _listen(host: str, port: int | None) -> socket.socket:
    """With no port, the usual one if it is free."""
    if not host or not 0 <= (port or 0) <= 65535:
        raise BadInput("--host needs a name or an address, and --port a number from 0 to 65535")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        if port is None and getattr(error, "errno", None) == errno.EADDRINUSE:
            return _listen(host, 0)
        raise BadInput(f"cannot listen on {host}: {error}. Try another --port or --host") from error


def _announce(web: Web, listener: socket.socket, host: str, folders: Folders) -> None:
    address, port = listener.getsockname()[:2]
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    lines = [f"http://{bracketed(name)}:{port}{web.link('/')}"]
    if host in EVERY_ADDRESS:
        lines.append(f"From another device: http://{socket.gethostname()}:{port}{web.link('/')}")
    lines.append("Open that address in a browser. Whoever has it can switch the bench on.")
    if not ipaddress.ip_address(address).is_loopback:
        lines.append("It is open to the network, and not encrypted: use it on a trusted one only.")
    lines.append(f"Runs go to {folders.runs}. Ctrl-C stops any run, and ends the panel.")
    print("\n".join(lines), flush=True)
